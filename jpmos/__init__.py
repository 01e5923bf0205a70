"""Studies: the study file, its steps, the command line and the report."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from jpmos_base.version import __version__

if TYPE_CHECKING:
    from jpmos.runner import check_study, run_study
else:

    def __getattr__(name):
        # The runner loads pydantic, which the command line must not do just to print its help.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("jpmos.runner"), name)


__all__ = ["__version__", "check_study", "run_study"]
