"""The parts that a page is made of. The templates know how to show each."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol


class Block(Protocol):
    """Anything that the template has a macro for."""

    @property
    def macro(self) -> str:
        """The name of that macro."""


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    macro: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    macro: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Items:
    """A list."""

    macro: ClassVar[str] = "items"
    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """A few headline figures, each a label and its value."""

    macro: ClassVar[str] = "facts"
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Picture:
    """A PNG figure, held in the page itself."""

    macro: ClassVar[str] = "picture"
    caption: str
    path: Path

    @property
    def source(self) -> str:
        """The figure as a data address."""
        return f"data:image/png;base64,{base64.b64encode(self.path.read_bytes()).decode()}"

    @property
    def is_wide(self) -> bool:
        """Whether it would be too small to read at half the page's width."""
        width = int.from_bytes(self.path.read_bytes()[16:20], "big")  # From the PNG's header.
        return width > 1000


@dataclass(frozen=True)
class Row:
    """Blocks side by side, where the screen is wide enough."""

    macro: ClassVar[str] = "row"
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Folded:
    """Detail that stays closed until the reader opens it."""

    macro: ClassVar[str] = "folded"
    summary: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Chooser:
    """Panels by name, of which the reader sees one at a time.

    Attributes:
        key: Tables and maps that give the same key choose a panel too.
        first: The panel that is shown at first.
    """

    macro: ClassVar[str] = "chooser"
    key: str
    label: str
    panels: Sequence[tuple[str, Sequence[Block]]]
    first: str


@dataclass(frozen=True)
class Section:
    """A section of a page, with an entry in its contents."""

    anchor: str
    title: str
    blocks: Sequence[Block]


def present(*blocks: Block | None) -> list[Block]:
    """The blocks that a study has something for."""
    return [block for block in blocks if block is not None]
