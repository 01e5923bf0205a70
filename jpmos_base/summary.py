"""How a result shows itself in a terminal and in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20


class Summarised(ABC):
    """A result whose repr is a headline and a short table.

    A dataclass that derives from this needs ``repr=False``.
    """

    @abstractmethod
    def _headline(self) -> str:
        """One line that says what this is."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a plain table."""

    def _summary_frame(self) -> pd.DataFrame:
        """The table to show; by default the whole result, cut in the middle."""
        return self.to_frame()

    def __repr__(self) -> str:
        table = self._summary_frame().to_string(max_rows=_MOST_ROWS, float_format=_short)
        return f"{self._headline()}\n{table}"

    def _repr_html_(self) -> str:
        table = self._summary_frame().to_html(max_rows=_MOST_ROWS, float_format=_short)
        return f"<p><strong>{escape(self._headline())}</strong></p>{table}"


def _short(value: float) -> str:
    return f"{value:.4g}"
