"""Studies: the study file, its steps, the command line and the report."""

from jpmos_base.version import __version__

__all__ = ["__version__"]
