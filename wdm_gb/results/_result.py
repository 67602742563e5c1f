"""What every result has: a folder, a table, and a description of itself."""

from abc import ABC, abstractmethod
from html import escape
from pathlib import Path

import pandas as pd


class Result(ABC):
    path: Path

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame: ...

    @abstractmethod
    def _description(self) -> tuple[dict[str, str], pd.DataFrame]:
        """Return some lines by label, the title first, and the rows that are most worth a look."""

    def _lines(self) -> tuple[dict[str, str], pd.DataFrame]:
        lines, rows = self._description()
        offered = (name for name in dir(self) if not name.startswith("_") and name != "path")
        return lines | {"Ask for": ", ".join(offered)}, rows

    def __repr__(self) -> str:
        lines, rows = self._lines()
        width = max(map(len, lines)) + 2
        text = "\n".join(f"{label + ':':<{width}}{line}" for label, line in lines.items())
        text += f"\n\n{rows.to_string()}" * bool(len(rows))
        return "".join(x if x.isprintable() or x == "\n" else " " for x in text)

    def _repr_html_(self) -> str:
        lines, rows = self._lines()
        items = "".join(
            f"<b>{escape(label)}:</b> {escape(line)}<br>" for label, line in lines.items()
        )
        return f"<p>{items}</p>" + rows.to_html() * bool(len(rows))
