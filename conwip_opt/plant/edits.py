"""Making one plant from another."""

from collections.abc import Mapping, Sequence
from typing import Any

from conwip_opt.errors import PlantError
from conwip_opt.plant import faults, fields
from conwip_opt.plant.model import Line, Place, Plant, per_line, places
from conwip_opt.plant.station import Station, displaced

_LINE_KEYS = [key for key in Line.model_fields if key not in ("name", "stations")]
_STATION_KEYS = [key for key in Station.model_fields if key != "name"]


def is_named(place: Place, name: str) -> bool:
    """Whether `name` is this station's name, alone or as `Line/Station`."""
    return name in (place.station.name, place.path)


def find_station(plant: Plant, name: str) -> int:
    """The position, among all stations, of the one that `name` names."""
    everywhere = places(plant)
    found = [i for i, place in enumerate(everywhere) if is_named(place, name)]
    if len(found) > 1:
        raise PlantError(f"{name!r} names {len(found)} stations; write it as {everywhere[found[0]].path!r}")
    if not found:
        raise PlantError(f"{name!r} names no station; there are {', '.join(p.path for p in everywhere)}")
    return found[0]


def with_stations(plant: Plant, stations: Sequence[Station]) -> Plant:
    """The plant with every station replaced, in order. Product times follow their station's time."""
    remaining = iter(stations)

    def refilled(group: Any) -> Any:
        return group.model_copy(update={"stations": tuple(next(remaining) for _ in group.stations)})

    update: dict[str, Any] = {"lines": tuple(refilled(line) for line in plant.lines)}
    if plant.assembly:
        update["assembly"] = refilled(plant.assembly)
    if plant.products:
        factors = {
            name: station.mean_time / place.station.mean_time
            for place, station in zip(places(plant), stations, strict=True)
            for name in (place.station.name, place.path)
        }
        update["products"] = tuple(
            product.model_copy(update={"times": tuple((key, t * factors[key]) for key, t in product.times)})
            for product in plant.products
        )
    return plant.model_copy(update=update)


def apply_changes(plant: Plant, changes: Mapping[str, Any]) -> Plant:
    """The plant with keys of its lines and stations replaced, checked afresh."""
    data = plant.to_dict()
    groups = [*data["lines"], *([data["assembly"]] if plant.assembly else [])]
    stations = [station for group in groups for station in group["stations"]]
    edits: dict[int, dict[str, Any]] = {}
    for address, value in changes.items():
        owner, _, key = str(address).rpartition(".")
        if key in _LINE_KEYS:
            for position, each in _line_values(plant, owner, key, value):
                data["lines"][position][key] = each
        elif key not in _STATION_KEYS:
            raise PlantError(f"{address!r}: {key} {faults.unknown_key(key, _LINE_KEYS + _STATION_KEYS)}")
        elif not owner:
            raise PlantError(f"{address!r} needs a station before it, or * for all: '*.{key}'")
        else:
            for position in range(len(stations)) if owner == "*" else [find_station(plant, owner)]:
                edits.setdefault(position, {})[key] = value
    for position, keys in edits.items():
        _edit_station(stations[position], places(plant)[position], keys, plant)
    changed = Plant.from_dict(data)
    if not plant.products:
        return changed
    followed = with_stations(plant, [place.station for place in places(changed)])
    return changed.model_copy(update={"products": followed.products})


def _line_values(plant: Plant, owner: str, key: str, value: Any) -> list[tuple[int, Any]]:
    names = [line.name for line in plant.lines]
    if owner in names:
        return [(names.index(owner), value)]
    if owner not in ("", "*"):
        raise PlantError(f"{owner!r} names no line; there are {', '.join(names)}")
    one_for_all = isinstance(value, str) or not hasattr(value, "__len__")
    return list(enumerate([value] * len(names) if one_for_all else per_line(plant, key, value)))


def _edit_station(raw: dict[str, Any], place: Place, keys: dict[str, Any], plant: Plant) -> None:
    if "time" in keys:
        keys["time"] = faults.argument(
            f"{place.path}.time",
            keys["time"],
            lambda v: fields.positive(fields.in_time_unit(v, plant.time_unit)),
        )
    for key, value in displaced(place.station.samples, keys).items():
        is_reset = key not in keys and value == Station.model_fields[key].default
        if value is None or is_reset:
            raw.pop(key, None)
        else:
            raw[key] = value
