"""What all figures share: the canvas, the palette, and users' text kept as text."""

from __future__ import annotations

from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's (2008) palette, which the colour-blind can tell apart: blue, vermilion, green,
# orange, purple, sky blue, black, yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
GREY = "#666666"


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 6.4, height: float = 4.2
) -> tuple[Figure, list[Axes]]:
    """A figure of the given size in inches, and its axes row by row. It needs no display."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(rows * columns)]
    for one in axes:
        one.set_prop_cycle(color=COLOURS)
        one.grid(color="#e3e3e3", linewidth=0.6)
        one.set_axisbelow(True)
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


def literal(text: object) -> str:
    """A user's name for a label, which Matplotlib neither reads as mathematics nor hides."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def save_figure(figure: Figure, stem: Path) -> None:
    """Write a figure as ``<stem>.png`` and ``<stem>.svg``; the same figure gives the same bytes."""
    figure.savefig(f"{stem}.png", dpi=130, metadata={"Software": None})
    figure.set_layout_engine(None)  # The layout is settled, and is most of the cost.
    with rc_context({"svg.hashsalt": "jpmos", "svg.fonttype": "none"}):
        figure.savefig(f"{stem}.svg", metadata={"Date": None, "Creator": None})
