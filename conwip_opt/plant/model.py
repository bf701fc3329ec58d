"""The plant: lines, their assembly and the product mix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, ValidationError, field_serializer, field_validator

from conwip_opt import limits
from conwip_opt.errors import PlantError
from conwip_opt.plant import faults
from conwip_opt.plant import fields as f
from conwip_opt.plant.station import Station
from conwip_opt.plant.units import TimeUnit, unit_named

FORMAT = 1

_Stations = Annotated[tuple[Station, ...], f.listed(limits.MAX_STATIONS)]


class Line(f.Frozen):
    """A fabrication line, whose cards cap its work in process."""

    name: f.Name
    cards: f.Cards | None = None
    max_cycle_time: f.Duration | None = None
    cycle_time_percentile: f.Percentile | None = None
    holding_cost: f.NotNegative | None = None
    stations: _Stations


class Assembly(f.Frozen):
    """The station that joins one part of each line, and the stations after it."""

    stations: _Stations


class Product(f.Frozen):
    """One product of a mix on shared routings. `times` pairs a station with this product's time there."""

    name: f.Name
    share: f.Positive
    times: tuple[tuple[f.Name, f.Duration], ...] = ()

    @field_validator("times", mode="before")
    @classmethod
    def _as_pairs(cls, times: object) -> object:
        if not isinstance(times, Mapping):
            raise ValueError("must be a table of stations and times, such as { Mill = 4.1 }")
        return tuple(times.items())

    @field_serializer("times")
    def _as_table(self, times: tuple[tuple[str, float], ...]) -> dict[str, float]:
        return dict(times)


class Place(NamedTuple):
    """A station and the name of the line, or of the assembly, that it stands in."""

    line: str
    station: Station

    @property
    def path(self) -> str:
        """The text that names this station and no other."""
        return f"{self.line}/{self.station.name}"


def _known_format(value: object) -> int:
    if value != FORMAT or isinstance(value, bool):
        raise ValueError(f"is not a format that this version reads (it reads format {FORMAT})")
    return FORMAT


def _time_unit(value: object) -> TimeUnit:
    unit = unit_named(value) if isinstance(value, str) else None
    if unit is None:
        raise ValueError('must be "s", "min", "h" or "d"')
    return unit


class Plant(f.Frozen):
    """Fabrication lines that feed an assembly. Build one with `load` or `Plant.from_dict`."""

    format: Annotated[Literal[1], BeforeValidator(_known_format)] = 1
    name: f.Name | None = None
    time_unit: Annotated[TimeUnit, BeforeValidator(_time_unit)] | None = None
    lines: Annotated[tuple[Line, ...], f.listed(limits.MAX_LINES)]
    assembly: Assembly | None = None
    products: Annotated[tuple[Product, ...], f.listed(limits.MAX_PRODUCTS)] | None = None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build a plant from the structure of a plant file. A `PlantError` lists every fault."""
        data = faults.prepared(data)
        found = list(faults.across_keys(data))
        unit = data.get("time_unit")
        # A bad time_unit is one fault; it must not fail every duration as well.
        token = f.plant_time_unit.set(None if unit is None else unit_named(str(unit)) or "min")
        try:
            plant = cls.model_validate(data)
        except ValidationError as error:
            found = [*faults.from_validation(error, data, _KEYS), *found]
        finally:
            f.plant_time_unit.reset(token)
        if found:
            raise faults.InvalidPlantError(found, data)
        return plant

    def to_dict(self) -> dict[str, Any]:
        """The structure of a plant file, without the keys that have their default."""
        return {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}

    def with_cards(self, cards: Sequence[int]) -> Self:
        """This plant with other card counts, one for each line."""
        lines = [
            line.model_copy(update={"cards": count})
            for line, count in zip(self.lines, checked_cards(self, cards), strict=True)
        ]
        return self.model_copy(update={"lines": tuple(lines)})

    def with_changes(self, changes: Mapping[str, Any]) -> Plant:
        """This plant with keys replaced, as in `{"Mill.time": "3 min", "Housing.cards": 6}`.

        Before the last dot stands a line, a station, `Line/Station`, or `*` for all of them.
        """
        from conwip_opt.plant.edits import apply_changes

        return apply_changes(self, changes)


_KEYS: dict[str, type[f.Frozen]] = {
    "": Plant,
    "lines": Line,
    "assembly": Assembly,
    "stations": Station,
    "products": Product,
}


def places(plant: Plant) -> tuple[Place, ...]:
    """Every station: the lines in order, then the assembly."""
    found = [Place(line.name, station) for line in plant.lines for station in line.stations]
    if plant.assembly:
        label = faults.assembly_label([line.name for line in plant.lines])
        found += [Place(label, station) for station in plant.assembly.stations]
    return tuple(found)


def station_labels(plant: Plant) -> tuple[str, ...]:
    """What to call each station in a sentence: its name, with its line where the name is shared."""
    everywhere = places(plant)
    names = [place.station.name for place in everywhere]
    return tuple(p.station.name if names.count(p.station.name) == 1 else p.path for p in everywhere)


def checked_cards(plant: Plant, cards: Sequence[int] | None) -> tuple[int, ...]:
    """One valid card count for each line: `cards`, or else the plant's own."""
    if cards is None:
        missing = [repr(line.name) for line in plant.lines if line.cards is None]
        if missing:
            raise PlantError(
                f"no cards are given for line {', '.join(missing)}: set cards in the plant or pass them (--cards)"
            )
        return tuple(line.cards or 0 for line in plant.lines)
    check = f.whole(limits.MAX_CARDS)
    counts = tuple(
        faults.argument(f"line {line.name!r}: cards", count, check)
        for line, count in zip(plant.lines, per_line(plant, "cards", cards), strict=True)
    )
    faults.argument("the total of cards", sum(counts), f.whole(limits.MAX_TOTAL_CARDS))
    return counts


def own_cards(plant: Plant) -> tuple[int, ...] | None:
    """The plant's card counts, if every line has one."""
    return checked_cards(plant, None) if all(line.cards for line in plant.lines) else None


def per_line(plant: Plant, key: str, values: Any) -> list[Any]:
    """`values` as a list, which must have one entry for each line."""
    try:
        entries = [values] if isinstance(values, str) else list(values)
    except TypeError:
        entries = [values]
    if len(entries) != len(plant.lines):
        names = ", ".join(line.name for line in plant.lines)
        raise PlantError(f"{key} needs one value for each line ({names}), but has {len(entries)}")
    return entries


def checked_plant(plant: object) -> Plant:
    """`plant`, after making sure that it is one."""
    if not isinstance(plant, Plant):
        raise PlantError(f"expected a Plant, not a {type(plant).__name__}: use load() or Plant.from_dict()")
    return plant
