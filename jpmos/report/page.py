"""Writing a page as one file that needs no network."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jpmos.report.blocks import Section
from jpmos_base import __version__
from jpmos_base.files import write_text

SCREENING_CAUTION = (
    "The water levels come from the built-in screening model, which is coarse. They serve to "
    "learn the method and to rehearse a study, and are not for design."
)


def cautions(screening: bool, illustrative: Sequence[str]) -> list[str]:
    """What a reader must know before any number."""
    sentences = (f"{line[:1].upper()}{line[1:].rstrip('.')}." for line in illustrative)
    invented = f"Illustrative values are behind these results. {' '.join(sentences)}"
    return [SCREENING_CAUTION] * screening + [invented] * bool(illustrative)


def write_page(
    path: Path,
    *,
    title: str,
    subtitle: str,
    notices: Sequence[str],
    sections: Sequence[Section],
    warning_count: int = 0,
) -> None:
    """Write a page, with its styles, scripts and figures inside it."""
    environment = Environment(
        loader=PackageLoader("jpmos.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    text = environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        notices=notices,
        sections=sections,
        warning_count=warning_count,
        version=__version__,
        plotly=Markup(plotly.replace("</script", "<\\/script")),
    )
    write_text(path, text)
