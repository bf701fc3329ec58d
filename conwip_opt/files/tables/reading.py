"""From the sheets of a file to a plant."""

from collections.abc import Sequence

from conwip_opt.errors import PlantError
from conwip_opt.files.result import Choices, ColumnUse, Reading
from conwip_opt.files.tables.building import Builder
from conwip_opt.files.tables.columns import Column, choose_columns
from conwip_opt.files.tables.guide import GUIDE_SHEET
from conwip_opt.files.tables.headers import DURATIONS
from conwip_opt.files.tables.layout import Layout, find_layout
from conwip_opt.files.tables.remarks import Remarks
from conwip_opt.files.tables.rows import plant_rows
from conwip_opt.files.tables.sheet import MAX_COLUMNS, Sheet, shown, some
from conwip_opt.files.tables.values import Values
from conwip_opt.plant.model import Plant, places

_READ_AS = {
    "plant": "the plant's name",
    "step": "the order of stations",
    "sd": "standard deviation, for cv",
    "scv": "cv squared",
    "variance": "variance, for cv",
    "downtime": "downtime, for availability",
}


def read_sheets(sheets: Sequence[Sheet], choices: Choices) -> Reading:
    """The plant in the one sheet that holds a station table."""
    remarks = Remarks()
    layout = _choose_sheet(sheets, choices, remarks)
    if layout.sheet.turned:
        remarks.note("the stations run across the sheet, so each column was read as a station")
    for title in layout.titles:
        remarks.note("text before the header was skipped", shown(title))
    columns = choose_columns(layout, choices.columns, remarks)
    rows = plant_rows(layout, columns, remarks)
    values = Values(layout, columns, rows, choices, remarks)
    builder = Builder(values)
    for row in rows:
        builder.add(row)
    plant = builder.plant()
    if layout.stated_unit and values.used_given:
        remarks.note(f"numbers without a unit were read in {layout.stated_unit}, as the title says")
    if choices.time_unit and (layout.stated_unit or not values.used_given):
        remarks.note("--time-unit has no effect: the table states its own units")
    return Reading(plant, remarks.notes, _uses(values, plant))


def _choose_sheet(sheets: Sequence[Sheet], choices: Choices, remarks: Remarks) -> Layout:
    if choices.sheet is not None and sheets and sheets[0].name:
        sheets = [_named(sheets, choices.sheet)]
        visible = sheets
    else:
        visible = [sheet for sheet in sheets if not sheet.hidden]
    layouts = [layout for sheet in visible if (layout := find_layout(sheet, choices.columns))]
    tables = [layout for layout in layouts if layout.is_complete]
    if not tables:
        short = [layout.sheet for layout in layouts if len(layout.sheet.rows) <= MAX_COLUMNS]
        turned = (find_layout(sheet.transposed(), choices.columns) for sheet in short)
        tables = [each for each in turned if each and each.is_complete and each.sheet.name != GUIDE_SHEET]
    tables = [layout for layout in tables if layout.body] or tables
    if len(tables) > 1:
        names = [shown(layout.sheet.name) for layout in tables]
        raise PlantError(f"{len(names)} sheets hold a station table: {some(names)}; choose one with --sheet")
    filled = [sheet for sheet in sheets if any(cell != "" for row in sheet.rows for cell in row)]
    if not tables and (len(filled) > 1 or len(layouts) < len(filled)) and sheets[0].name:
        raise PlantError(
            f"no visible sheet has a station and a time column; choose one of {_labels(filled)} with --sheet"
        )
    if not layouts:
        raise PlantError("it holds no table")
    layout = (tables or layouts)[0]
    if others := [sheet for sheet in filled if sheet.name not in (layout.sheet.name, GUIDE_SHEET)]:
        remarks.note(
            f"sheet {shown(layout.sheet.name)} was read, and not {_labels(others)}; --sheet picks another"
        )
    return layout


def _named(sheets: Sequence[Sheet], name: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.name == name]
    found = found or [sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()]
    if not found:
        raise PlantError(f"--sheet {shown(name)} names no sheet; there are {_labels(sheets)}")
    return found[0]


def _labels(sheets: Sequence[Sheet]) -> str:
    return some([shown(sheet.name) + (" (hidden)" if sheet.hidden else "") for sheet in sheets], 20)


def _uses(values: Values, plant: Plant) -> tuple[ColumnUse, ...]:
    layout = values.layout
    read_as: dict[int, list[str]] = {}
    for columns in values.columns.values():
        for column in columns:
            words = _idle(column, values, plant) or _described(column, values)
            read_as.setdefault(column.position, []).append(words)
    return tuple(
        ColumnUse(header or layout.sheet.column_name(i), " and ".join(read_as.get(i, ["not used"])))
        for i, header in enumerate(layout.headers)
        if header or layout.filled(i)
    )


def _idle(column: Column, values: Values, plant: Plant) -> str | None:
    """Why a known column came to nothing, if it did."""
    if column.key == "setup_time" and "lot_size" not in values.columns:
        return "not used: setup_time needs lot_size"
    is_spare = column.key == "time" and not values.columns.keys() & {"option", "product"}
    if is_spare and all(place.station.samples for place in places(plant)):
        return "not used: the readings give the time"
    return None


def _described(column: Column, values: Values) -> str:
    key = column.key
    if key.endswith("_unit"):
        return f"the unit of {key.removesuffix('_unit')}"
    words = _READ_AS.get(key, key)
    if key == "rate":
        words = "rate of one machine" if column.units.per_machine else "rate of the station"
    if key in DURATIONS and (units := values.units_read.get(column)):
        return f"{words}, in {' or '.join(units)}"
    if column.units.per or column.units.time:
        return f"{words}, per {column.units.per}" if column.units.per else f"{words}, in {column.units.time}"
    return f"{words}, in %" if column.units.percent else words
