"""Building a plant from the rows of a table, and placing its faults in their cells."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from conwip_opt.errors import PlantError
from conwip_opt.files.result import FileFaultsError
from conwip_opt.files.tables.sheet import is_blank, shown, text_of
from conwip_opt.files.tables.stations import option_keys, station_keys
from conwip_opt.files.tables.values import Values
from conwip_opt.plant.faults import Fault, InvalidPlantError, KeyPath
from conwip_opt.plant.model import Plant

LINE_KEYS = ("cards", "max_cycle_time", "cycle_time_percentile", "holding_cost")

_ASSEMBLY = re.compile(r"(?:final[ _-]*)?(?:assembly|assy\.?)", re.IGNORECASE)
_STEP_NUMBER = re.compile(r"\d{1,20}(?:[.,]\d{1,20})?(?:[eE][-+]?\d{1,2})?")
_DITTO = ('"', "〃", "''", "”", "ditto")
# The columns that a key of the plant may have been read from, the likeliest first.
_SOURCES = {
    "time": ("time", "rate", "samples"),
    "machines": ("machines", "rate"),
    "cv": ("cv", "scv", "sd", "variance", "time"),
    "availability": ("availability", "downtime"),
    "cost": ("option_cost",),
    "times": ("time",),
}


@dataclass
class _Entry:
    """A line, a station, an option or a product, and the row that each of its keys came from."""

    kind: str
    row: int
    keys: dict[str, Any]
    rows: dict[str, int] = field(default_factory=dict)
    parts: list["_Entry"] = field(default_factory=list)


def is_assembly(line: str) -> bool:
    """Whether a line of this name is the assembly."""
    return _ASSEMBLY.fullmatch(line) is not None


class Builder:
    """Gathers rows into lines, stations, options and products."""

    def __init__(self, values: Values) -> None:
        self._values, self._columns, self._remarks = values, values.columns, values.remarks
        self._sheet = values.layout.sheet
        self._plant = _Entry("plant", 0, {"time_unit": values.unit})
        self._lines: dict[str, _Entry] = {}
        self._stations: dict[tuple[str, str], _Entry] = {}
        self._products: dict[str, _Entry] = {}
        self._origins: dict[KeyPath, _Entry] = {(): self._plant}
        self._line = self._station = ""

    def add(self, row: int) -> None:
        found = self._values.of_row(row)
        if name := self._text(row, "plant"):
            self._set_once(self._plant, "name", name, row)
        if product := self._text(row, "product"):
            self._add_product(row, product, found)
            return
        self._line = self._text(row, "line") or self._line
        line = self._lines.setdefault(
            self._line, _Entry("line", row, {"name": self._line} if self._line else {})
        )
        for key in LINE_KEYS:
            if key in found:
                self._set_once(line, key, found.pop(key), row)
        name = self._text(row, "station")
        if option := self._text(row, "option"):
            self._add_option(row, name or self._station, option, found)
        elif name or found:
            self._add_station(row, line, name, found)

    def plant(self) -> Plant:
        """The plant of all the rows added, or an error that lists every fault."""
        data = self._structure()
        try:
            plant = Plant.from_dict(data)
        except InvalidPlantError as error:
            for fault, message in zip(error.faults, error.messages, strict=True):
                self._place(fault, message)
        if faults := self._remarks.faults:
            raise FileFaultsError(faults)
        return plant

    def _text(self, row: int, key: str) -> str:
        cell = self._values.cell(row, self._columns[key][0]) if key in self._columns else ""
        if isinstance(cell, str) and re.fullmatch(r"#(?:N/A|NAME\?|[A-Z/0]+!)", cell):
            self._fault(row, key, "is a spreadsheet error")
        return "" if is_blank(cell) or cell in _DITTO else text_of(cell)

    def _fault(self, row: int, key: str, cause: str) -> None:
        self._remarks.fault(row, f"{self._values.place(row, self._columns[key][0])} {cause}")

    def _set_once(self, entry: _Entry, key: str, value: Any, row: int) -> None:
        earlier = entry.keys.setdefault(key, value)
        first = entry.rows.setdefault(key, row)
        if earlier != value and not _is_reported([earlier, value]):
            cause = f"differs from {self._sheet.row_name(first)}; a {entry.kind} has one value for {key}"
            source = entry.kind if key == "name" else key
            self._fault(row, source, f"{cause} (--column {source}= leaves the column out)")

    def _add_station(self, row: int, line: _Entry, name: str, found: dict[str, Any]) -> None:
        earlier = self._stations.get((self._line, name or self._station))
        # Without a name, a row of several readings is more likely a row of totals.
        is_reading = found.keys() == {"samples"} and (name or len(self._columns["samples"]) == 1)
        if earlier and is_reading and "samples" in earlier.keys:
            self._remarks.note("readings in several rows were put together", shown(name or self._station))
            earlier.keys["samples"] += found["samples"]
            return
        for key, owner in (("option_cost", "option"), ("share", "product")):
            if key in found:
                self._remarks.note(
                    f"{key} was not used in rows that name no {owner}", self._sheet.row_name(row)
                )
        station = _Entry("station", row, {"name": name, **found} if name else found)
        self._station, self._stations[self._line, name] = name, station
        line.parts.append(station)

    def _add_option(self, row: int, station: str, name: str, found: dict[str, Any]) -> None:
        if owner := self._stations.get((self._line, station)):
            owner.parts.append(_Entry("option", row, {"name": name, **found}))
        else:
            self._fault(row, "option", "is an option, so its station needs a row of its own above it")

    def _add_product(self, row: int, name: str, found: dict[str, Any]) -> None:
        product = self._products.setdefault(name, _Entry("product", row, {"name": name, "times": {}}))
        if "share" in found:
            self._set_once(product, "share", found.pop("share"), row)
        if station := self._text(row, "station"):
            path = f"{line}/{station}" if (line := self._text(row, "line")) else station
            if path in product.keys["times"] or "time" not in found:
                self._fault(row, "station", f"needs exactly one time for product {shown(name)}")
            product.keys["times"][path], product.rows[f"times/{path}"] = found.pop("time", math.nan), row
        for key in found.keys() & self._columns.keys():
            self._fault(
                row, key, "cannot be set in a product's row, which takes a share, a station and its time"
            )

    def _structure(self) -> dict[str, Any]:
        lines, assembly = self._sorted_lines()
        data = {**self._plant.keys, "lines": []}
        for i, line in enumerate(lines):
            self._origins["lines", i] = line
            data["lines"].append({**line.keys, "stations": self._listed(("lines", i), self._in_order(line))})
        if assembly:
            stations = [station for line in assembly for station in self._in_order(line)]
            data["assembly"] = {"stations": self._listed(("assembly",), stations)}
        data["products"] = [product.keys for product in self._products.values()]
        self._origins.update({("products", i): each for i, each in enumerate(self._products.values())})
        return data

    def _sorted_lines(self) -> tuple[list[_Entry], list[_Entry]]:
        """The fabrication lines, and the lines that make up the assembly."""
        note = self._remarks.note
        named = {name: line for name, line in self._lines.items() if line.parts}
        for name, line in self._lines.items():
            if not line.parts:
                note(
                    "rows that describe no station were skipped",
                    f"{self._sheet.row_name(line.row)} ({shown(name)})",
                )
        if not named:
            need = "; each needs a row of its own, without a product" if self._products else ""
            raise PlantError(f"there are no stations under the header{need}")
        if "" in named and len(named) > 1:
            self._fault(named[""].row, "line", "leaves the first station without a line")
        if len({name.casefold() for name in named}) < len(named):
            note("lines whose names differ only in case were read as different lines")
        lines = [line for name, line in named.items() if not is_assembly(name)]
        assembly = [line for name, line in named.items() if is_assembly(name)]
        if not lines:
            note(f"no line feeds {shown(assembly[0].keys['name'])}, so it was read as a line itself")
            lines, assembly = assembly[:1], assembly[1:]
        for line in assembly:
            if len(assembly) > 1:
                note("these were read as one assembly, in this order", shown(line.keys["name"]))
            for key in line.rows:
                note("the assembly has no keys of a line, so these were not used in its rows", key)
        return lines, assembly

    def _in_order(self, line: _Entry) -> list[_Entry]:
        steps = [_STEP_NUMBER.findall(self._text(each.row, "step")) for each in line.parts]
        if not any(steps):
            return line.parts
        header, name = self._columns["step"][0].header, shown(line.keys.get("name", "Line 1"))
        if not all(steps):
            self._remarks.note(
                f"some stations have no number in {header}, so the rows' order was kept in", name
            )
            return line.parts
        numbers = [tuple(float(part.replace(",", ".")) for part in step) for step in steps]
        if len(set(numbers)) < len(numbers):
            self._remarks.note(f"stations with the same {header} were read one after the other in", name)
        if numbers != sorted(numbers):
            self._remarks.note(f"stations were put in the order of {header} in", name)
        return [line.parts[i] for i in sorted(range(len(numbers)), key=numbers.__getitem__)]

    def _listed(self, group: KeyPath, stations: list[_Entry]) -> list[dict[str, Any]]:
        return [self._station_structure((*group, "stations", i), each) for i, each in enumerate(stations)]

    def _station_structure(self, path: KeyPath, station: _Entry) -> dict[str, Any]:
        def note(text: str) -> None:
            self._remarks.note(text, shown(station.keys.get("name", "")))

        per_machine = any(column.units.per_machine for column in self._columns.get("rate", ()))
        keys = station_keys(station.keys, per_machine, note)
        self._origins[path] = station
        for i, option in enumerate(station.parts):
            self._origins[(*path, "capacity", "options", i)] = option
            keys.setdefault("capacity", {}).setdefault("options", []).append(
                option_keys(option.keys, keys, note)
            )
        return keys

    def _place(self, fault: Fault, message: str) -> None:
        if _is_reported(fault.value):
            return
        depth = max(n for n in range(len(fault.path) + 1) if fault.path[:n] in self._origins)
        entry = self._origins[fault.path[:depth]]
        steps = [step for step in fault.path[depth:] if isinstance(step, str) and step != "capacity"]
        if entry is self._plant and steps != ["name"]:
            hint = '; name its line "Assembly"' if steps == ["assembly"] else ""
            self._remarks.fault(len(self._sheet.rows), ("" if steps else "the plant ") + message + hint)
            return
        if not steps and _is_reported(list(entry.keys.values())):
            return
        key = steps[0] if steps else ""
        row = entry.rows.get("/".join(steps), entry.row)
        sources = (entry.kind,) if key == "name" else _SOURCES.get(key, (key,))
        if key == "times" and fault.cause.startswith("names"):
            sources = ("station",)
        columns = [column for source in sources for column in self._columns.get(source, ())]
        filled = [column for column in columns if not is_blank(self._values.cell(row, column))]
        if key == "samples":
            filled = [
                c for c in filled if re.match(r"-|0[.,0]*\b(?![.,])", text_of(self._values.cell(row, c)))
            ] or filled
        where, cause = self._sheet.row_name(row), fault.cause.replace("capacity.", "")
        if not columns:
            subject = key or ("the offer" if "capacity" in fault.path[depth:] else "")
            self._remarks.fault(row, f"{where}: {subject} {cause}" if subject else f"{where}: {cause}")
            return
        column = (filled or columns)[0]
        if cause.startswith("is missing"):
            cause = f"leaves the {entry.kind} without its {key}"
        elif column.key not in (key, *sources[:1]):
            cause = f"gives a value for {key} that {cause}"
        self._remarks.fault(row, f"{self._values.place(row, column)} {cause}")


def _is_reported(value: object) -> bool:
    """Whether a value comes from a bad cell, which has its own fault already."""
    if isinstance(value, list):
        return any(map(_is_reported, value))
    return isinstance(value, float) and math.isnan(value)
