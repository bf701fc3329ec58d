"""The plant as written, as tables."""

from collections.abc import Mapping
from typing import Any

from conwip_opt.plant.model import Place, Plant, places
from conwip_opt.plant.offers import CurveOffer, MachineOffer, Offer, OptionsOffer
from conwip_opt.results import wording as w
from conwip_opt.results.table import Column, Table


def input_tables(plant: Plant | None) -> list[Table]:
    """Lines, stations, offers and products, without the columns and tables that the plant does not use."""
    if plant is None:
        return []
    unit, everywhere = plant.time_unit, places(plant)
    place = [Column("line", "Line", "text"), Column("name", "Station", "text")]
    lines = [
        Column("name", "Line", "text"),
        Column("cards", "Cards", "count"),
        Column("max_cycle_time", "Cycle time limit", "given", unit),
        Column("cycle_time_percentile", "On percentile", "given"),
        Column("holding_cost", "Holding cost", "given", w.per(unit)),
    ]
    stations = [
        *place,
        Column("time", "Time", "given", unit),
        Column("machines", "Machines", "count"),
        Column("cv", "cv", "given"),
        Column("samples", "Observed times", "count"),
        Column("rework", "Rework", "percent"),
        Column("mttf", "MTTF", "given", unit),
        Column("mttr", "MTTR", "given", unit),
        Column("availability", "Availability", "percent"),
        Column("setup_time", "Setup time", "given", unit),
        Column("lot_size", "Lot size", "given"),
    ]
    products = [
        Column("name", "Product", "text"),
        Column("share", "Share", "given"),
        Column("times", "Own times", "text", unit),
    ]
    offers = [
        {"line": line, "name": station.name, "offer": _offer_text(station.capacity)}
        for line, station in everywhere
        if station.capacity
    ]
    mix = [
        {**vars(product), "times": _pairs(dict(product.times)) or None} for product in plant.products or ()
    ]
    tables = [
        Table.of("input_lines", "Lines as written", lines, map(vars, plant.lines)),
        Table.of("input_stations", "Stations as written", stations, map(_station_record, everywhere)),
        Table.of("input_offers", "Offers as written", [*place, Column("offer", "Offer", "text")], offers),
        Table.of("input_products", "Products as written", products, mix),
    ]
    return [table.shown() for table in tables if table.rows]


def _station_record(place: Place) -> dict[str, Any]:
    station = place.station
    return {
        **station.model_dump(exclude_defaults=True),
        "line": place.line,
        "time": station.mean_time,
        "machines": station.machines,
        "cv": None if station.samples else station.cv,
        "samples": len(station.samples) if station.samples else None,
    }


def _offer_text(offer: Offer) -> str:
    if isinstance(offer, MachineOffer):
        return f"{w.given(offer.machine_cost)} for each added machine, up to {offer.max_machines:,} in all"
    if isinstance(offer, OptionsOffer):
        return "; ".join(f"{o.name} for {w.given(o.cost)} ({_pairs(o.replaces)})" for o in offer.options)
    if isinstance(offer, CurveOffer):
        return "; ".join(f"time {w.given(time)} for {w.given(cost)}" for time, cost in offer.curve)
    return _pairs(offer.model_dump(exclude_none=True))


def _pairs(keys: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, tuple):
            return w.counted(len(value), "observed time")
        return value if isinstance(value, str) else w.given(value)

    return ", ".join(f"{key} = {shown(value)}" for key, value in keys.items())
