"""Finding all the faults of a plant's raw structure, and wording each with its place."""

import difflib
import reprlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from conwip_opt import limits
from conwip_opt.errors import PlantError, list_faults
from conwip_opt.plant.offers import OFFER_KINDS, Option
from conwip_opt.plant.station import key_conflicts, missing_partners
from conwip_opt.plant.units import parse_duration

T = TypeVar("T")
KeyPath = tuple[str | int, ...]

_ABSENT = object()
_OFFERS = {kind.__name__: kind for kind in OFFER_KINDS}
_ENTRY_WORDS = {"lines": "line", "stations": "station", "products": "product", "options": "option"}
_DURATION_KEYS = {"time", "mttf", "mttr", "setup_time", "max_cycle_time", "min_time", "max_time", "samples"}
_WORDING = {
    "missing": "is missing",
    "model_type": "must be a table of keys",
    "tuple_type": "must be a list",
    "too_long": "must be a pair [time, cost]",
    "invalid_key": "is not a key: keys are text",
}
_short = reprlib.Repr()
_short.maxstring, _short.maxlevel = 60, 2


class Fault(NamedTuple):
    """One thing wrong, at a path of keys and positions into the plant's structure."""

    path: KeyPath
    cause: str
    value: object = _ABSENT


class InvalidPlantError(PlantError):
    """A `PlantError` that keeps its faults apart, so that a reader can place them in its file."""

    def __init__(self, faults: Sequence[Fault], data: Mapping[str, Any]) -> None:
        self.faults, self._data = tuple(faults), data
        self.messages = tuple(_describe(fault, data) for fault in faults)
        super().__init__(list_faults(self.messages, "the plant"))

    def __reduce__(self) -> tuple[type[PlantError], tuple[str]]:
        return PlantError, (str(self),)


def argument(name: str, value: object, check: Callable[[object], T]) -> T:
    """Check one argument of a call the way that a key of a file is checked."""
    try:
        return check(value)
    except ValueError as error:
        raise PlantError(f"{name} = {_shown(value)} {error}") from None


def assembly_label(line_names: Sequence[object]) -> str:
    """The name under which the assembly's stations are shown, which no line has."""
    label = "Assembly"
    while label in line_names:
        label = f"({label})"
    return label


def prepared(data: object) -> dict[str, Any]:
    """A copy of `data` with default line names, and with a time unit where every duration states one."""
    if not isinstance(data, Mapping):
        raise PlantError(f"a plant must be a table of keys with lines in it, not {_shown(data)}")
    result = dict(data)
    if isinstance(lines := result.get("lines"), list | tuple):
        result["lines"] = [
            {"name": f"Line {number}", **line} if isinstance(line, Mapping) else line
            for number, line in enumerate(lines, 1)
        ]
    if isinstance(result.get("products"), list | tuple) and not result["products"]:
        del result["products"]
    written = [parse_duration(v) if isinstance(v, str) else None for v in _durations(result, False, 0)]
    if result.get("time_unit") is None and written and written[0] and all(written):
        result["time_unit"] = written[0][1]
    return result


def _durations(node: object, is_duration: bool, depth: int) -> Iterator[object]:
    if depth > limits.MAX_NESTING:
        raise PlantError(f"the plant is nested past the limit of {limits.MAX_NESTING} levels")
    if isinstance(node, Mapping):
        for key, value in node.items():
            if key == "curve" and isinstance(value, list | tuple):
                yield from (point[0] for point in value if isinstance(point, list | tuple) and point)
            yield from _durations(value, is_duration or key in _DURATION_KEYS or key == "times", depth + 1)
    elif isinstance(node, list | tuple):
        for value in node:
            yield from _durations(value, is_duration, depth + 1)
    elif is_duration and node is not None:
        yield node


def from_validation(
    error: ValidationError, data: Mapping[str, Any], models: Mapping[str, type[BaseModel]]
) -> Iterator[Fault]:
    """The faults of single values. `models` gives the model that stands under each key."""
    owners: dict[str, type[BaseModel]] = {**models, **_OFFERS, "options": Option}
    for entry in error.errors():
        location, kind = entry["loc"], entry["type"]
        path = tuple(step for i, step in enumerate(location) if i == 0 or location[i - 1] != "capacity")
        if kind == "extra_forbidden":
            owner = next((step for step in reversed(location[:-1]) if isinstance(step, str)), "")
            yield Fault(path, unknown_key(str(path[-1]), list(owners[owner].model_fields)), entry["input"])
            continue
        if len(path) == 5 and path[0] == "products" and path[2] == "times":
            path = (*path[:3], str(list(data["products"][path[1]]["times"])[int(path[3])]))
        cause = _WORDING.get(kind, entry["msg"].removeprefix("Value error, "))
        about_whole_entry = kind == "value_error" and len(path) > 1 and path[-2] == "stations"
        yield (
            Fault(path, cause)
            if kind == "missing" or about_whole_entry
            else Fault(path, cause, entry["input"])
        )


def unknown_key(key: str, known: Sequence[str]) -> str:
    """Say that a key is unknown, and suggest the nearest known one."""
    nearest = difflib.get_close_matches(key[:100].lower(), known, n=1, cutoff=0.5)
    return "is an unknown key; " + (f"did you mean {nearest[0]}?" if nearest else f"use {', '.join(known)}")


def across_keys(data: Mapping[str, Any]) -> Iterator[Fault]:
    """The faults between keys. They are read off the raw structure, so that a bad value hides none."""
    lines = _entries(data, "lines")
    if len(lines) > limits.MAX_LINES:
        return
    if len(lines) > 1 and data.get("assembly") is None:
        yield Fault(("assembly",), "is missing: two or more lines need a station that joins them")
    yield from _repeated_names((), data, "lines")
    groups: list[tuple[KeyPath, object, Any]] = [(("lines", i), line.get("name"), line) for i, line in lines]
    groups.append((("assembly",), assembly_label([name for _, name, _ in groups]), data.get("assembly")))
    stations = sum(len(_entries(group, "stations")) for _, _, group in groups)
    if stations > limits.MAX_STATIONS:
        yield Fault((), f"has {stations:,} stations, past the limit of {limits.MAX_STATIONS:,}")
        return
    cards = [line.get("cards") for _, line in lines]
    total = sum(n for n in cards if isinstance(n, int | float) and n <= limits.MAX_CARDS)
    if total > limits.MAX_TOTAL_CARDS:
        yield Fault((), f"has {total:,.0f} cards, past the limit of {limits.MAX_TOTAL_CARDS:,}")
    for i, line in lines:
        if line.get("cycle_time_percentile") is not None and line.get("max_cycle_time") is None:
            yield Fault(("lines", i), "cycle_time_percentile needs max_cycle_time beside it")
    known: Counter[str] = Counter()
    for path, name, group in groups:
        yield from _repeated_names(path, group, "stations")
        for i, station in _entries(group, "stations"):
            yield from _station_faults((*path, "stations", i), station)
            known.update({str(station.get("name")), f"{name}/{station.get('name')}"})
    yield from _product_faults(data, known)


def _station_faults(path: KeyPath, station: Mapping[str, Any]) -> Iterator[Fault]:
    if station.get("time") is None and station.get("samples") is None:
        yield Fault((*path, "time"), "is missing: give time or samples")
    yield from (Fault(path, cause) for cause in (*key_conflicts(station), *missing_partners(station)))
    yield from _repeated_names((*path, "capacity"), station.get("capacity"), "options")


def _product_faults(data: Mapping[str, Any], known: Counter[str]) -> Iterator[Fault]:
    yield from _repeated_names((), data, "products")
    suggestions = 20  # each one compares against every station
    for i, product in _entries(data, "products"):
        times = product.get("times")
        for key in times if isinstance(times, Mapping) else ():
            path = ("products", i, "times", str(key))
            if known[key] > 1:
                yield Fault(path, f'names {known[key]} stations; write it as "Line/{key}"')
            elif not known[key]:
                suggestions -= 1
                nearest = difflib.get_close_matches(str(key)[:100], known, n=1) if suggestions > 0 else []
                yield Fault(path, "names no station" + (f"; did you mean {nearest[0]!r}?" if nearest else ""))


def _entries(parent: object, key: str) -> list[tuple[int, Mapping[str, Any]]]:
    entries = parent.get(key) if isinstance(parent, Mapping) else None
    if not isinstance(entries, list | tuple):
        return []
    return [(i, entry) for i, entry in enumerate(entries) if isinstance(entry, Mapping)]


def _repeated_names(path: KeyPath, parent: object, key: str) -> Iterator[Fault]:
    seen = set()
    for i, entry in _entries(parent, key):
        if isinstance(name := entry.get("name"), str):
            if name in seen:
                yield Fault((*path, key, i, "name"), f"is taken by an earlier {_ENTRY_WORDS[key]}", name)
            seen.add(name)


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    try:
        return _short.repr(
            value.item() if hasattr(value, "item") and not hasattr(value, "__len__") else value
        )
    except ValueError:  # Python refuses to print an enormous integer
        return "..."


def _describe(fault: Fault, data: Mapping[str, Any]) -> str:
    places: list[str] = []
    key = ""
    node: Any = data
    for previous, step in zip(("", *fault.path), fault.path, strict=False):
        try:
            node = node[step]
        except (KeyError, IndexError, TypeError):
            node = None
        if isinstance(step, int) and previous in _ENTRY_WORDS:
            name = node.get("name") if isinstance(node, Mapping) else None
            if key.startswith("assembly"):
                places.append("assembly")
            places.append(
                f"{_ENTRY_WORDS[str(previous)]} {_shown(name) if isinstance(name, str) else step + 1}"
            )
            key = ""
        elif isinstance(step, int):
            key += f"[{step + 1}]"
        else:
            key += ("." if key else "") + step[:60]
    if fault.value is not _ABSENT:
        key = f"{key} = {_shown(fault.value)}" if key else _shown(fault.value)
    sentence = f"{key} {fault.cause}".strip()
    return f"{', '.join(places)}: {sentence}" if places else sentence
