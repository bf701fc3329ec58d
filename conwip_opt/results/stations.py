"""What each station is worth, and where the bottleneck belongs."""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from conwip_opt.plant.model import Plant
from conwip_opt.plant.units import TimeUnit
from conwip_opt.results import wording as w
from conwip_opt.results.base import Result
from conwip_opt.results.performance import Performance
from conwip_opt.results.table import CERTAINTY_COLUMNS, Column, Table

LEVERS = {
    "speed": "10% more speed",
    "machine": "One more machine",
    "variability": "No variability",
    "downtime": "No downtime",
}


@dataclass(frozen=True)
class Gain:
    """Throughput gained by one change. `cost` and `per_cost` are there where the change is on offer."""

    throughput: float
    half_width: float | None
    method: str
    cost: float | None = None
    per_cost: float | None = None


@dataclass(frozen=True)
class StationValue:
    """What improving one station would gain. A lever that does not apply to it is None.

    `offer` is the step of its offer that gains most for the money, and `offer_description` says which.
    """

    line: str
    name: str
    utilization: float
    speed: Gain
    machine: Gain | None
    variability: Gain | None
    downtime: Gain | None
    offer: Gain | None
    offer_description: str | None


@dataclass(frozen=True, repr=False)
class Ranking(Result):
    """Every station, in falling order of what 10% more speed there gains."""

    stations: tuple[StationValue, ...]
    performance: Performance
    notes: tuple[str, ...]

    @property
    def summary(self) -> tuple[str, ...]:
        best, today = self.stations[0], self.performance
        gain = best.speed
        error = f" {w.error(gain.half_width / today.throughput)}" if gain.half_width else ""
        sentences = [
            f"Speed is worth most at {best.name} ({best.line}): 10% more there adds "
            f"{w.percent(gain.throughput / today.throughput)}{error} to throughput ({w.METHOD_NAMES[gain.method]})."
        ]
        busiest = max(self.stations, key=lambda station: round(station.utilization, 9))
        noise = (gain.half_width or 0.0) + (busiest.speed.half_width or 0.0) + 1e-7 * today.throughput
        if busiest is not best:
            verdict = (
                "is not" if gain.throughput - busiest.speed.throughput > noise else "cannot be told from"
            )
            sentences.append(
                f"It {verdict} the busiest station, {busiest.name} ({busiest.line}), where the same adds "
                f"{w.percent(busiest.speed.throughput / today.throughput)}."
            )
        priced = [
            (s.offer.per_cost, s.offer_description) for s in self.stations if s.offer and s.offer.per_cost
        ]
        if priced:
            sentences.append(f"The best single buy for the money: {max(priced, key=itemgetter(0))[1]}.")
        return tuple(sentences)

    def _tables(self) -> list[Table]:
        today, per = self.performance.throughput, w.per(self.performance.time_unit)
        place = [Column("line", "Line", "text"), Column("name", "Station", "text")]
        overview = [
            *place,
            Column("utilization", "Busy", "percent"),
            *(Column(lever, label, "change") for lever, label in LEVERS.items()),
            Column("relative_half_width", "± at most", "percent"),
            Column("method", "Method", "text"),
        ]
        priced = [
            *place,
            Column("change", "Change", "text"),
            Column("throughput", "Throughput gained", unit=per),
            *CERTAINTY_COLUMNS,
            Column("cost", "Cost", "given"),
            Column("per_cost", "Gain for each unit of money", unit=per),
        ]
        offers = [
            {**vars(s), **vars(s.offer), "change": s.offer_description} for s in self.stations if s.offer
        ]
        offers.sort(key=lambda record: -(record["per_cost"] or 0.0))
        return [
            Table.of(
                "ranking",
                "Throughput gained at each station",
                overview,
                (_shares(s, today) for s in self.stations),
            ),
            Table.of("offers", "Offers, by gain for the money", priced, offers),
        ]


def _shares(station: StationValue, today: float) -> dict[str, Any]:
    gains: dict[str, Gain] = {lever: getattr(station, lever) for lever in LEVERS if getattr(station, lever)}
    widths = [gain.half_width / today for gain in gains.values() if gain.half_width is not None]
    return {
        **vars(station),
        **{lever: gain.throughput / today for lever, gain in gains.items()},
        "relative_half_width": max(widths, default=None),
        "method": ", ".join(sorted({gain.method for gain in gains.values()})),
    }


@dataclass(frozen=True)
class Position:
    """The plant with the bottleneck's capacity exchanged into one station. No figures if the goal fails."""

    line: str
    station: str
    today: bool
    cards: tuple[int, ...] | None
    throughput: float | None
    half_width: float | None
    method: str | None


@dataclass(frozen=True)
class Move:
    """In the best arrangement, `station` gets the capacity that `from_station` has today."""

    line: str
    station: str
    from_line: str
    from_station: str


@dataclass(frozen=True)
class Arrangement:
    """The best arrangement found of all the capacities. `exhaustive`: every arrangement was compared."""

    plant: Plant
    cards: tuple[int, ...]
    throughput: float
    half_width: float | None
    method: str
    moves: tuple[Move, ...]
    exhaustive: bool


@dataclass(frozen=True, repr=False)
class Placement(Result):
    """The bottleneck's capacity tried at every position, best first, and the best arrangement of all."""

    bottleneck: str
    bottleneck_line: str
    goal: str
    positions: tuple[Position, ...]
    best: Arrangement
    time_unit: TimeUnit | None
    notes: tuple[str, ...]

    @property
    def today(self) -> Position:
        """The position that the bottleneck has now."""
        return next(position for position in self.positions if position.today)

    @property
    def summary(self) -> tuple[str, ...]:
        today, top, best = self.today.throughput, self.positions[0], self.best

        def reached(value: float, half_width: float | None, method: str) -> str:
            gain = f", {w.percent(value / today - 1, signed=True)}" if today and value != today else ""
            return f"{w.rate(value, self.time_unit)}{gain}: {w.certainty(method, value, half_width)}"

        here, sentences = f"{self.bottleneck} ({self.bottleneck_line})", []
        if top.throughput is not None:
            outcome = reached(top.throughput, top.half_width, top.method or "")
            start = f"from {w.figure(today)} " if today else ""
            sentences.append(
                f"The bottleneck, {here}, is best left where it is, {self.goal}. Throughput is {outcome}."
                if top.today
                else f"Exchange the capacity of the bottleneck, {here}, with that of {top.station} ({top.line}), "
                f"{self.goal}. Throughput goes {start}to {outcome}."
            )
        subject = f"The best arrangement {'' if best.exhaustive else 'found '}of all the capacities"
        if (best.cards, best.throughput) == (top.cards, top.throughput):
            sentences.append(f"{subject} does no better.")
        else:
            sentences.append(
                f"{subject} moves {len(best.moves)} of them and gives "
                f"{reached(best.throughput, best.half_width, best.method)}."
            )
        return tuple(sentences)

    def _tables(self) -> list[Table]:
        today = self.today.throughput
        place = [Column("line", "Line", "text"), Column("station", "Station", "text")]
        columns = [
            *place,
            Column("cards", "Cards", "text"),
            Column("throughput", "Throughput", unit=w.per(self.time_unit)),
            *CERTAINTY_COLUMNS,
            Column("change", "Against today", "change"),
            Column("today", "Today", "text"),
        ]
        records = [
            {
                **vars(p),
                "cards": w.card_list(p.cards) if p.cards else "goal not met",
                "change": p.throughput / today - 1 if p.throughput and today else None,
            }
            for p in self.positions
        ]
        moves = [
            *place,
            Column("from_station", "Gets the capacity of", "text"),
            Column("from_line", "In", "text"),
        ]
        return [
            Table.of("positions", "The bottleneck's capacity at each position", columns, records),
            Table.of("arrangement", "The best arrangement", moves, map(vars, self.best.moves)),
        ]
