"""Finding the table in a sheet: its header, the titles above it and the rows under it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from conwip_opt.files.tables.headers import meanings, name_and_units, time_unit_of
from conwip_opt.files.tables.sheet import Cell, Sheet, is_blank, text_of
from conwip_opt.plant.units import TimeUnit

_HEADER_DEPTH = 100
_HEADER_CELLS = 20_000
_STATED_UNIT = re.compile(
    r"\b(?:times?(?: are)?(?: given)? in|time[ _]units?\W*)\s+\(?([a-z]{1,10})", re.IGNORECASE
)
_TIME_KEYS = {"time", "rate", "samples"}


@dataclass(frozen=True)
class Layout:
    """Where a table stands in its sheet. The header fills the rows from `top` to before `start`."""

    sheet: Sheet
    top: int
    start: int
    headers: Sequence[str]
    is_complete: bool

    @cached_property
    def body(self) -> dict[int, list[Cell]]:
        """The rows under the header that hold anything. A merged cell is repeated down its rows."""
        width = len(self.headers)
        rows = {
            r: [*row, *[""] * (width - len(row))] for r, row in enumerate(self.sheet.rows) if r >= self.start
        }
        rows = {r: row for r, row in rows.items() if not all(map(is_blank, row))}
        filled_to: dict[int, int] = {}
        for (first, column), (last, _) in sorted((tuple(a), tuple(b)) for a, b in self.sheet.merged):
            if first in rows and 0 <= column < width and first > filled_to.get(column, -1):
                filled_to[column] = last
                for row in range(first + 1, min(last + 1, len(self.sheet.rows))):
                    if row in rows:
                        rows[row][column] = rows[first][column]
        return rows

    def filled(self, column: int) -> list[Cell]:
        """The cells of a column that hold anything."""
        return [row[column] for row in self.body.values() if not is_blank(row[column])]

    @cached_property
    def titles(self) -> list[str]:
        """The text of each row above the header."""
        rows = (
            " ".join(text_of(cell) for cell in row if not is_blank(cell))
            for row in self.sheet.rows[: self.top]
        )
        return [row for row in rows if row]

    @property
    def stated_unit(self) -> TimeUnit | None:
        """The unit that a title such as "All times in minutes" gives."""
        found = (_STATED_UNIT.search(title[:500]) for title in self.titles)
        return next((unit for match in found if match and (unit := time_unit_of(match[1]))), None)


def find_layout(sheet: Sheet, chosen: Mapping[str, str]) -> Layout | None:
    """The likeliest header of a sheet; None if the sheet is empty. `chosen` is from --column."""
    tops = [r for r, row in enumerate(sheet.rows) if not all(map(is_blank, row))][:_HEADER_DEPTH]
    if not tops:
        return None
    width = max(map(len, sheet.rows))
    scored = []
    for top in tops[: _HEADER_CELLS // width]:
        upper = [" ".join(text_of(sheet.cell(top, c)).split()) for c in range(width)]
        lower = [text_of(sheet.cell(top + 1, c)) for c in range(width)]
        joined = _joined(upper, lower)
        upper = _numbered_readings(upper)
        for headers, depth in ((joined, 2), (upper, 1)) if joined else ((upper, 1),):
            known = [found for header in headers if (found := meanings(header))]
            keys = {meaning.key for found in known for meaning in found}
            keys |= {key for key, name in chosen.items() if any(is_called(each, name) for each in headers)}
            complete = "station" in keys and bool(keys & _TIME_KEYS)
            # One known word may be a station's name, so it does not make its row the header.
            score = (complete, len(known) if len(known) > 1 else 0, min(2, sum(map(bool, headers))))
            scored.append((score, Layout(sheet, top, top + depth, headers, complete)))
    return max(scored, key=lambda each: each[0])[1]


def is_called(header: str, name: str) -> bool:
    """Whether the user's `name` is this header, with or without its unit."""
    wanted = " ".join(name.split()).casefold()
    return bool(wanted) and wanted in (header.casefold(), re.split(r" ?[(\[]", header)[0].casefold())


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """A header in two rows as one: units under names, or names and numbered readings under a heading."""
    below = [cell for cell in lower if not is_blank(cell)]
    if not below:
        return None
    if all(map(_is_unit, below)):
        pairs = zip(upper, lower, strict=True)
        return [_with_unit(name, unit) for name, unit in pairs]
    numbers = [cell for cell in below if cell.isdigit()]
    if not _counts_up(numbers) or len(numbers) == 1:
        return None
    if not all(cell.isdigit() or meanings(cell) or not re.search(r"\d", cell) for cell in below):
        return None
    headers, heading, spans = [], "", False
    for above, under in zip(upper, lower, strict=True):
        heading = above or heading
        # Only a heading that stretches over known names tells a second header row from a first station.
        if under.isdigit():
            both = re.sub(r"^[^(\[]*", f"Reading {under} ", heading).strip()
            spans |= not above and any(meaning.key in _TIME_KEYS for meaning in meanings(heading))
        else:
            both = _under_heading(heading, under) if under else above
            spans |= bool(under and not above and meanings(both)) and any(map(meanings, upper))
        headers.append(both)
    names_station = any(
        m.key == "station" for a, u in zip(upper, lower, strict=True) if u for m in meanings(a)[:1]
    )
    return headers if spans and not names_station and sum(map(bool, upper)) > 1 else None


def _with_unit(name: str, unit: str) -> str:
    both = f"{name} ({unit.strip('()[]')})"
    return name if is_blank(unit) or name_and_units(name)[1] == name_and_units(f"x {unit}")[1] else both


def _numbered_readings(headers: list[str]) -> list[str]:
    """Time-study sheets head their readings 1, 2, 3 and so on."""
    numbers = [header for header in headers if header.isdigit()]
    if len(numbers) < 3 or not _counts_up(numbers) or not any(map(meanings, headers)):
        return headers
    return [f"Reading {header}" if header.isdigit() else header for header in headers]


def _counts_up(numbers: list[str]) -> bool:
    return numbers == [str(n) for n in range(1, len(numbers) + 1)]


def _under_heading(heading: str, name: str) -> str:
    unit = name_and_units(heading)[1].time
    with_unit = f"{name} ({unit})"
    return with_unit if unit and meanings(with_unit) else name


def _is_unit(cell: str) -> bool:
    name, units = name_and_units(f"x {cell}")
    is_word = re.fullmatch(r"x(?:no|pcs|parts|units|jobs|qty|count|ea)?", name)
    return bool(is_word) and (any(units) or name != "x" or cell.strip("()[]") in ("$", "€", "£"))
