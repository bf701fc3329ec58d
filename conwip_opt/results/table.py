"""A table of figures that knows its headings and units, for any medium to draw."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from conwip_opt.results import wording

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["text", "count", "figure", "given", "error", "percent", "change"]


@dataclass(frozen=True)
class Column:
    """`key` names the column in a frame. `kind` says how its values are shown."""

    key: str
    label: str
    kind: Kind = "figure"
    unit: str | None = None
    brief: bool = True  # False: left out of a terminal, where width is short

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def show(self, value: Any) -> str:
        """One value as text."""
        if value is None:
            return "-"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str):
            return wording.printable(value)
        if self.kind in ("percent", "change"):
            return wording.percent(value, signed=self.kind == "change")
        if self.kind in ("count", "given"):
            return wording.given(value)
        return wording.figure(value, 2 if self.kind == "error" else 4)


CERTAINTY_COLUMNS = (Column("half_width", "±", "error"), Column("method", "Method", "text"))


@dataclass(frozen=True)
class Table:
    """Rows of plain values: numbers, text, booleans or None."""

    name: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Any, ...], ...]
    brief: bool = True  # False: left out of a terminal, where the decision must not scroll away

    @classmethod
    def of(
        cls, name: str, title: str, columns: Iterable[Column], records: Iterable[Mapping[str, Any]]
    ) -> Table:
        """A table of the keys of `records` that `columns` name."""
        kept = tuple(columns)
        return cls(name, title, kept, tuple(tuple(record.get(c.key) for c in kept) for record in records))

    def shown(self, *, brief: bool = False) -> Table:
        """The table without the columns that are empty, and without the lesser ones if `brief`."""
        kept = [
            i
            for i, column in enumerate(self.columns)
            if (column.brief or not brief)
            and any(row[i] is not None for row in self.rows)
            and not (brief and column.kind == "error" and not any(row[i] for row in self.rows))
        ]
        rows = tuple(tuple(row[i] for i in kept) for row in self.rows)
        return Table(self.name, self.title, tuple(self.columns[i] for i in kept), rows)

    def cells(self) -> list[list[str]]:
        """Every value as text."""
        return [
            [column.show(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows
        ]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=[column.key for column in self.columns])
