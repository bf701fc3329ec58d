"""Reading the cells of a table as numbers, fractions and durations."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from conwip_opt.errors import PlantError
from conwip_opt.files.result import Choices
from conwip_opt.files.tables.columns import Column, Columns
from conwip_opt.files.tables.headers import DURATIONS, name_and_units, time_unit_of
from conwip_opt.files.tables.layout import Layout
from conwip_opt.files.tables.notation import (
    CLOCK,
    LONGEST,
    PLUS_MINUS,
    QUANTITY,
    amount_per,
    quantities,
    readings,
    units_in,
)
from conwip_opt.files.tables.numerals import NUMBER, Numerals, ascii_signs
from conwip_opt.files.tables.remarks import Remarks
from conwip_opt.files.tables.sheet import Cell, Percentage, Seconds, is_blank, shown, text_of
from conwip_opt.plant.fields import positive
from conwip_opt.plant.units import SECONDS, TimeUnit, convert

MAX_READINGS = 300_000
NAMES = ("plant", "line", "station", "step", "option", "product")
FRACTIONS = ("rework", "availability", "downtime", "cv", "share")

_MONEY = ("machine_cost", "option_cost", "rate_cost", "holding_cost")
_CURRENCY = re.compile(r"(?:US|R)?[$€£¥₹]|\b(?:USD|EUR|GBP|CHF)\b")
_UNLIMITED = ("unlimited", "infinite", "infinity", "inf", "∞", "no limit")
_BETWEEN_TWO = re.compile(r"\+/?-|[/±;|&(]")

Stated = tuple[float, TimeUnit | None]


class Values:
    """The cells of one table. A bad cell is recorded as a fault and reads as NaN, so reading goes on."""

    def __init__(
        self, layout: Layout, columns: Columns, rows: list[int], choices: Choices, remarks: Remarks
    ) -> None:
        self.layout, self.columns, self.remarks, self._rows = layout, columns, remarks, rows
        self._check_readings()
        numeric = [column for key, each in columns.items() if key not in NAMES for column in each]
        texts = (cell for column in numeric for cell in self._cells(column) if isinstance(cell, str))
        self._numerals = Numerals(texts, choices.decimal, layout.sheet.separator, remarks.note)
        self._given = layout.stated_unit or choices.time_unit
        own = list(dict.fromkeys(unit for key in ("time", "samples", "rate") for unit in self._stated(key)))
        self._own = own[0] if len(own) == 1 else None
        self.unit = own[0] if own else self._given
        if self.unit is None:
            self._refuse_units_elsewhere()
        self.used_given = not own
        self.units_read: dict[Column, dict[TimeUnit, None]] = {}
        self._in_percent = {
            column: any(self._exceeds_one(cell) for cell in self._cells(column))
            for key in FRACTIONS
            for column in columns.get(key, ())
        }

    def cell(self, row: int, column: Column) -> Cell:
        """A cell, or its half if it holds two values."""
        cell = self.layout.body[row][column.position]
        if column.part is None or is_blank(cell):
            return cell
        if not isinstance(cell, str):
            return "" if column.part else cell
        halves = _BETWEEN_TWO.split(re.sub(r"(?i)\bn/a\b", "-", ascii_signs(cell)), maxsplit=1)
        return [*halves, ""][column.part].strip(" )")

    def place(self, row: int, column: Column) -> str:
        """A cell and its value, to stand before what is wrong with it."""
        sheet = self.layout.sheet
        cell = self.layout.body[row][column.position]
        value = "an empty cell" if cell == "" else shown(cell)
        half = "" if column.part is None else f" as {column.key}"
        return f"{sheet.row_name(row)}, {sheet.column_name(column.position)} ({column.header}): {value}{half}"

    def of_row(self, row: int) -> dict[str, Any]:
        """Every number that a row gives, by key. Durations are in the plant's unit."""
        found: dict[str, Any] = {}
        for key, columns in self.columns.items():
            for column in columns:
                if key in NAMES or key.endswith("_unit") or is_blank(cell := self.cell(row, column)):
                    continue
                if key == "time" and isinstance(cell, str) and len(halves := PLUS_MINUS.split(cell)) == 2:
                    self.remarks.note("the number after ± was read as the standard deviation")
                    unit = re.search(r"(?<=[\d ])[a-zA-Z]+$", halves[1])
                    cell = halves[0].strip() + (unit[0] if unit and halves[0].strip()[-1:].isdigit() else "")
                    found["sd"] = self._checked(row, column._replace(key="sd"), halves[1].strip())
                value = self._checked(row, column, cell)
                if key == "samples":
                    found.setdefault(key, []).extend(value if isinstance(value, list) else [value])
                else:
                    found[key] = value
        return found

    def _checked(self, row: int, column: Column, cell: Cell) -> Any:
        try:
            return self._value(row, column, ascii_signs(cell) if isinstance(cell, str) else cell)
        except ValueError as error:
            self.remarks.fault(row, f"{self.place(row, column)} {error}")
            return math.nan

    def _value(self, row: int, column: Column, cell: Cell) -> Any:
        key = column.key
        if key == "machines" and text_of(cell).lower() in _UNLIMITED:
            return "unlimited"
        if key == "samples":
            return [self._duration(row, column, each) for each in readings(cell)]
        if key == "curve":
            points = [point.split(":") for point in text_of(cell).split(";") if point.strip()]
            if any(len(point) != 2 for point in points):
                raise ValueError("must list time: cost points, as in 3: 0; 2.5: 80")
            return [[self._duration(row, column, t.strip()), self._money(cost)] for t, cost in points]
        if key in DURATIONS:
            return self._duration(row, column, cell)
        if key in FRACTIONS:
            return self._fraction(column, cell)
        if key == "variance":
            return self._duration(row, column._replace(key="sd"), math.sqrt(self._not_negative(cell))) ** 2
        if key in ("rate", "holding_cost"):
            return self._per_time(column, cell)
        if key == "cycle_time_percentile":
            return _shifted(cell, 2) if isinstance(cell, Percentage) else self._number(_without(cell, "%"))
        if key == "scv":
            return self._not_negative(cell)
        return self._money(cell) if key in _MONEY else self._number(cell)

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, Seconds):
            raise ValueError("is formatted as a time, but must be a plain number")
        value = self._numerals.read(cell) if isinstance(cell, str) else float(cell)
        if not abs(value) < 1e100:
            raise ValueError("must be a finite number")
        return value

    def _not_negative(self, cell: Cell) -> float:
        if (value := self._number(cell)) < 0:
            raise ValueError("must be 0 or more")
        return value

    def _money(self, cell: Cell) -> float:
        return self._number(_CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell)

    def _exceeds_one(self, cell: Cell) -> bool:
        return bool(re.fullmatch(r"0*(?:[2-9]|[1-9]\d+|1[.,]0*[1-9])[\d.,]*", text_of(cell)))

    def _fraction(self, column: Column, cell: Cell) -> float:
        if isinstance(cell, Percentage):
            return self._number(cell)
        value = self._number(_without(cell, "%"))
        if text_of(cell).endswith("%"):
            return _shifted(value, -2)
        if column.key == "availability" and value <= 1:
            if column.units.percent or self._in_percent[column]:
                self.remarks.note(f"in {column.header}, numbers up to 1 were read as fractions: 0.9 is 90%")
            return value
        if column.units.percent:
            return _shifted(value, -2)
        if column.key == "downtime" and value:
            raise ValueError("needs a % sign to be a share of the time; --column downtime= leaves it out")
        if column.key in ("availability", "rework") and self._in_percent[column]:
            self.remarks.note(f"{column.header} has numbers above 1, so it was read as percentages")
            return _shifted(value, -2)
        return value

    def _per_time(self, column: Column, cell: Cell) -> float:
        amount, per = amount_per(cell)
        value = self._money(amount)
        per = per or column.units.per
        if column.key == "rate":
            positive(value)
            per = per or self._assumed(column)
        return convert(value, self.unit, per) if per and self.unit else value

    def _duration(self, row: int, column: Column, cell: Cell) -> float:
        if isinstance(cell, Percentage):
            raise ValueError("is formatted as a percentage, but must be a time")
        value, unit = self._with_unit(row, column, cell)
        if column.key == "sd" and value < 0:
            raise ValueError("must be 0 or more")
        if unit is None and value:
            unit = self._column_unit(row, column) or self._unit_beside(row, column) or self._assumed(column)
        if unit is None or self.unit is None:
            return value
        self.units_read.setdefault(column, {})[unit] = None
        return convert(value, unit, self.unit)

    def _with_unit(self, row: int, column: Column, cell: Cell) -> Stated:
        if isinstance(cell, Seconds):
            clock = f"{cell // 3600:.0f}:{cell % 3600 // 60:02.0f}:{cell % 60:02g}"
            if cell >= 3600 and not cell % 60:
                self.remarks.note("cells formatted as times were read as hours:minutes:seconds", clock)
            return float(cell), "s"
        if not isinstance(cell, str) or len(cell) > LONGEST or re.fullmatch(NUMBER, cell):
            return self._number(cell), None
        if clock_parts := CLOCK.fullmatch(cell):
            return self._clock(row, column, clock_parts), "s"
        parts = quantities(cell)
        if not parts:
            is_quantity = QUANTITY.fullmatch(cell)
            raise ValueError("has a unit other than s, min, h or d" if is_quantity else "is not a number")
        last = parts[-1][1]
        return math.fsum(convert(self._number(token), unit, last) for token, unit in parts), last

    def _clock(self, row: int, column: Column, parts: re.Match[str]) -> float:
        days, hours, first, second = (float((part or "0").replace(",", ".")) for part in parts.groups())
        if parts[2] is not None:
            return days * 86400 + hours * 3600 + first * 60 + second
        unit = column.units.clock or self._column_unit(row, column)
        if unit is None:
            unit, self.used_given = self._given, True
        if unit is None:
            raise ValueError("could be minutes:seconds (--time-unit min) or hours:minutes (--time-unit h)")
        in_hours = SECONDS[unit] >= 3600
        if not column.units.clock:
            self.remarks.note(
                f"{column.header} was read as {'hours:minutes' if in_hours else 'minutes:seconds'}"
            )
        return days * 86400 + (first * 60 + second) * (60 if in_hours else 1)

    def _column_unit(self, row: int, column: Column) -> TimeUnit | None:
        """The unit that the row's unit cell, or else the header, gives."""
        for beside in self.columns.get(f"{column.key}_unit", ()):
            if not is_blank(cell := self.cell(row, beside)):
                if unit := time_unit_of(text_of(cell)) or name_and_units(f"x {cell}")[1].time:
                    return unit
                raise ValueError(f"is in {shown(cell)}, which is not s, min, h or d")
        return column.units.time

    def _unit_beside(self, row: int, column: Column) -> TimeUnit | None:
        """A spread, a reading or a bound is in the unit of the time in its row."""
        if column.key not in ("sd", "samples", "min_time", "max_time") or "time" not in self.columns:
            return None
        time = self.columns["time"][0]
        mean = PLUS_MINUS.split(text_of(self.cell(row, time)))[0].strip()
        parts = quantities(ascii_signs(mean))
        return parts[-1][1] if parts else self._column_unit(row, time)

    def _assumed(self, column: Column) -> TimeUnit | None:
        if self._given:
            self.used_given = True
            return self._given
        if self.unit and not self._own:
            raise ValueError("has no unit, and the table uses several; give it one, or pass --time-unit")
        # A limit on the cycle time is stated in the plant's unit as a matter of course.
        if self._own and column.key != "max_cycle_time":
            note = (
                f"numbers without a unit were read in {self._own}, like the times (--time-unit gives another)"
            )
            self.remarks.note(note, column.header)
        return self._own

    def _cells(self, column: Column) -> Iterator[Cell]:
        return (cell for row in self._rows if not is_blank(cell := self.cell(row, column)))

    def _stated(self, key: str) -> Iterator[TimeUnit]:
        """Every unit that the headers and cells of a key state, the header's first."""
        for column in self.columns.get(key, ()):
            if unit := column.units.time or column.units.per:
                yield unit
                continue
            for beside in self.columns.get(f"{key}_unit", ()):
                yield from filter(None, (name_and_units(f"x {cell}")[1].time for cell in self._cells(beside)))
            for cell in self._cells(column):
                yield from filter(None, [amount_per(cell)[1]] if key not in DURATIONS else units_in(cell))

    def _check_readings(self) -> None:
        count = 0
        for column in self.columns.get("samples", ()):
            for cell in self._cells(column):
                if (count := count + len(readings(cell))) > MAX_READINGS:
                    raise PlantError(f"it has more readings than the limit of {MAX_READINGS:,}")

    def _refuse_units_elsewhere(self) -> None:
        for key in (*DURATIONS, "holding_cost"):
            if (
                key in self.columns
                and any(self._stated(key))
                and any(True for _ in self._cells(self.columns[key][0]))
            ):
                raise PlantError(
                    f"{self.columns[key][0].header} has a unit but the process times have none; "
                    "put theirs in the header, as in 'time (min)', or pass --time-unit"
                )


def _shifted(value: float, places: int) -> float:
    """Move the decimal point, so that 7% is 0.07 to the last digit."""
    return float(Decimal(repr(float(value))).scaleb(places))


def _without(cell: Cell, sign: str) -> Cell:
    return cell.removesuffix(sign).strip() if isinstance(cell, str) else cell
