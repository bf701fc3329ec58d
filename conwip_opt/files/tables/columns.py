"""Deciding which column holds which key."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from conwip_opt.errors import PlantError
from conwip_opt.files.result import FileFaultsError
from conwip_opt.files.tables.headers import (
    DURATIONS,
    KEYS,
    Meaning,
    Units,
    meanings,
    name_and_units,
)
from conwip_opt.files.tables.layout import Layout, is_called
from conwip_opt.files.tables.remarks import Remarks
from conwip_opt.files.tables.sheet import Cell, letters, shown, some, text_of
from conwip_opt.plant.faults import unknown_key

# Alone, these columns mean something else: the least time observed, a part number, the cost of a job.
_NEEDS = {
    "min_time": "rate_cost",
    "max_time": "rate_cost",
    "exponent": "rate_cost",
    "option_cost": "option",
    "product": "share",
    "share": "product",
}


class Column(NamedTuple):
    """A column and the key that is read from it. `part` picks one of two values in a cell."""

    position: int
    header: str
    key: str
    units: Units
    part: int | None = None


Columns = dict[str, list[Column]]


def choose_columns(layout: Layout, chosen: Mapping[str, str], remarks: Remarks) -> Columns:
    """The columns of each key: those that the user chose, and those that their headers name."""
    columns = {key: _chosen(layout, key, name) for key, name in chosen.items()}
    taken = {column.position for each in columns.values() for column in each}
    ranked: dict[str, list[tuple[int, Column]]] = {}
    for index, header in enumerate(layout.headers):
        for key, rank, units, part in _fitting(layout, index):
            if key not in chosen and (index not in taken or part is not None):
                ranked.setdefault(key, []).append((rank, Column(index, header, key, units, part)))
    _settle_names(ranked, "station" in chosen)
    has_readings = bool(columns.get("samples")) or len(ranked.get("samples", ())) > 1
    faults = []
    for key, found in ranked.items():
        used = [(rank, column) for rank, column in found if layout.filled(column.position)] or found[:1]
        best = min(rank for rank, _ in used)
        surest = [column for rank, column in used if rank == best or key == "time"]
        if key in _NEEDS and not (_NEEDS[key] in ranked or columns.get(_NEEDS[key])):
            continue
        if len(surest) == 1 or key in ("samples", "unit", "scrap"):
            columns[key] = surest
        elif key == "station":
            columns[key] = surest[:1]
        elif not (key == "time" and has_readings):
            faults.append(_rivals(key, surest))
        if key in columns and layout.filled(surest[0].position):
            _note_choice(columns[key][0], best, len(used) > 1, remarks)
    if faults:
        raise FileFaultsError(faults)
    columns = {key: each for key, each in columns.items() if each}
    _attach_unit_columns(columns)
    if "station" not in columns or not columns.keys() & {"time", "rate", "samples"}:
        raise PlantError(_missing(layout, columns))
    _note_unused(layout, columns, remarks)
    return columns


def flag(key: str, header: str) -> str:
    """The option that reads `key` from `header`, as it is typed in a shell."""
    return (
        f"--column {key}={header}" if re.fullmatch(r"[\w.]+", header) else f'--column "{key}={header[:80]}"'
    )


def _chosen(layout: Layout, key: str, name: str) -> list[Column]:
    if key not in KEYS:
        raise PlantError(f"--column {key} {unknown_key(key, KEYS)}")
    headers = layout.headers
    is_list = key == "samples" and not any(is_called(header, name) for header in headers)
    columns = []
    for each in filter(None, map(str.strip, name.split(",") if is_list else [name])):
        found = [i for i, header in enumerate(headers) if header == each]
        found = found or [i for i, header in enumerate(headers) if is_called(header, each)]
        found = found or [i for i in range(len(headers)) if letters(i) == each]
        if not found:
            raise PlantError(f"{flag(key, each)} names no column; the headers are {_listed(headers)}")
        if len(found) > 1:
            raise PlantError(
                f"{flag(key, each)} names two columns; give its letter: {flag(key, letters(found[0]))}"
            )
        header = headers[found[0]]
        own = next((m for m in meanings(header) if m.key == key), Meaning(key, 0, name_and_units(header)[1]))
        columns.append(Column(found[0], header, key, own.units, own.part))
    return columns


def _is_numeric(cells: Sequence[Cell]) -> bool:
    numbers = sum(
        not isinstance(cell, str) or bool(re.match(r"[-+]?[.,]?\d[^a-zA-Z]*(?:[eE][-+]?\d+)?$", cell))
        for cell in cells
    )
    return 2 * numbers > len(cells)


def _is_period(word: str) -> bool:
    """A period that is not supported counts too, so that it is refused and not passed over."""
    return bool(
        name_and_units(f"x {word}")[1].time or re.fullmatch(r"(?i)ms|tmu|(?:week|wk|shift|month)s?", word)
    )


def _fitting(layout: Layout, index: int) -> Sequence[Meaning]:
    """The meanings of a header that suit its cells: "Step" may number the stations or name them."""
    found = meanings(layout.headers[index])
    keys = {meaning.key for meaning in found}
    if "unit" in keys and not any(_is_period(text_of(cell)) for cell in layout.filled(index)):
        return ()
    if "station" not in keys or len(keys) == 1:
        return found
    cells = [re.sub(r"(?i)^(?:op|step)\W?(?=\d)", "", text_of(cell)) for cell in layout.filled(index)]
    if not _is_numeric(cells):
        return [meaning for meaning in found if meaning.key == "station"]
    return [m._replace(rank=m.rank + 10) if m.key == "station" else m for m in found]


def _settle_names(ranked: dict[str, list[tuple[int, Column]]], is_chosen: bool) -> None:
    """Numbers name the stations only when nothing else does, and then they count no machines."""
    if is_chosen or "station" not in ranked:
        return
    names = [(rank, column) for rank, column in ranked["station"] if rank < 10]
    ranked["station"] = names or [min(ranked["station"], key=lambda each: each[0])]
    others = [
        each for each in ranked.pop("machines", ()) if each[1].position != ranked["station"][0][1].position
    ]
    if others:
        ranked["machines"] = others


def _rivals(key: str, columns: Sequence[Column]) -> str:
    headers = [column.header for column in columns]
    names = [c.header if headers.count(c.header) == 1 else letters(c.position) for c in columns[:4]]
    what = "the process time" if key == "time" else key
    return (
        f"{len(columns)} columns could be {what}: {_listed(headers)}; "
        f"choose one with {' or '.join(flag(key, name) for name in names)}"
    )


def _note_choice(column: Column, rank: int, has_rivals: bool, remarks: Remarks) -> None:
    name = name_and_units(column.header)[0]
    if column.key == "time" and ("cycle" in name or name == "ct"):
        remarks.note(f"{column.header} on a station row is its process time, without any waiting")
    elif column.key == "station" and has_rivals:
        remarks.note(f"{column.header} was read as the station's name; --column station=HEADER picks another")
    elif rank and column.key in ("machines", "line", "cv", "lot_size"):
        remarks.note(f"{column.header} was read as {column.key}; --column {column.key}= leaves it out")


def _attach_unit_columns(columns: Columns) -> None:
    """One unit column is the process time's, unless it follows another duration. Several go leftwards."""
    durations = {column.position: key for key in DURATIONS for column in columns.get(key, ())}
    own = "time" if "time" in columns else "samples"
    found = columns.pop("unit", [])
    for column in found:
        before = durations.get(column.position - 1, own)
        is_general = len(found) == 1 and (before in ("sd", "samples") or "time" in column.header.lower())
        key = f"{own if is_general else before}_unit"
        columns.setdefault(key, [column._replace(key=key)])


def _note_unused(layout: Layout, columns: Columns, remarks: Remarks) -> None:
    for column in columns.pop("scrap", ()):
        if layout.filled(column.position):
            remarks.note(f"the {column.header} column is not used, so output is overstated")
    used = {column.position for each in columns.values() for column in each}
    for index, header in enumerate(layout.headers):
        if index in used or not layout.filled(index) or any(m.key == "scrap" for m in meanings(header)):
            continue
        free = [key for key in KEYS if key not in columns]
        near = difflib.get_close_matches(name_and_units(header)[0], free, n=1, cutoff=0.8)
        hint = f" (did you mean {near[0]}?)" if near and not meanings(header) else ""
        label = shown(header) if header else layout.sheet.column_name(index)
        remarks.note("columns not used (--column KEY=HEADER reads one)", label + hint)


def _missing(layout: Layout, columns: Columns) -> str:
    """Say what is missing, with a guess from the cells for the user to check."""
    used = {column.position for each in columns.values() for column in each}
    free = {
        i: cells for i, header in enumerate(layout.headers) if i not in used and (cells := layout.filled(i))
    }
    numeric = [i for i, cells in free.items() if _is_numeric(cells) or re.match(r"\d", text_of(cells[0]))]
    whole = [i for i in numeric if all(text_of(cell).isdigit() for cell in free[i])]
    guesses = {}
    if "station" not in columns:
        names = [i for i in free if i not in numeric]
        guesses["station"] = sorted(names, key=lambda i: -len(set(free[i])))
    if not columns.keys() & {"time", "rate", "samples"}:
        guesses["time"] = [i for i in numeric if i not in whole] or whole
    lacking = " or ".join(guesses)
    if (
        guesses.get("time")
        and "machines" not in columns
        and (rest := [i for i in whole if i > guesses["time"][0]])
    ):
        guesses["machines"] = rest
    flags = [
        flag(key, (layout.headers[at[0]] or letters(at[0])) if at else "HEADER")
        for key, at in guesses.items()
    ]
    found = f"no {lacking} column was found; the headers in {layout.sheet.row_name(layout.top)} are"
    if any(re.fullmatch(r"[\d.,]+", header) for header in layout.headers):
        return (
            f"{found} {_listed(layout.headers)}. Put a row of headers, such as station and time, above them"
        )
    return f"{found} {_listed(layout.headers)}. Say which is which, for example: {' '.join(flags)}"


def _listed(headers: Sequence[str]) -> str:
    return some([shown(header) for header in headers if header], 30)
