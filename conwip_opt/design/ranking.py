"""What improving each station is worth."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from conwip_opt.costs.menus import MachineMenu, Menu, OptionMenu, SpeedMenu
from conwip_opt.costs.space import DesignSpace
from conwip_opt.design.cards.set_cards import set_cards
from conwip_opt.design.compare import compare
from conwip_opt.design.workers import Progress, open_workers, silent
from conwip_opt.evaluators.evaluate import evaluate
from conwip_opt.evaluators.methods import checked_method, checked_seed
from conwip_opt.evaluators.protocol import Method
from conwip_opt.plant.mix import standard_times
from conwip_opt.plant.model import Plant, checked_cards, checked_plant, own_cards, places
from conwip_opt.plant.network import Process
from conwip_opt.plant.station import Station
from conwip_opt.results import wording as w
from conwip_opt.results.stations import Gain, Ranking, StationValue

_FASTER = 1.1
_SECONDS = 6.0


class _Offer(NamedTuple):
    process: Process
    cost: float
    description: str


def rank_stations(
    plant: Plant,
    cards: Sequence[int] | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Ranking:
    """For every station, the throughput gained from 10% more speed, one more machine, no variability or no downtime.

    Args:
        plant: The plant.
        cards: Held fixed throughout; by default the plant's own, or else those that its limits allow.
        method: As in `evaluate`. A change that the exact solver cannot take is simulated, and says so.
        seed: Fixes the random numbers, which all changes share.
        jobs: Local cores to use.
        client: A `dask.distributed.Client` to use in their place.
        progress: Called with a stage's name, the steps done and their number.
    """
    space, method, seed = DesignSpace(checked_plant(plant)), checked_method(method), checked_seed(seed)
    notes = []
    if cards is None and own_cards(plant) is None and any(line.max_cycle_time for line in plant.lines):
        cards = set_cards(plant, None, method, seed).cards
        notes.append(
            f"The plant gives no cards, so those that its limits allow were used: {w.card_list(cards)}."
        )
    counts = checked_cards(plant, cards)
    today = evaluate(plant, counts, method, seed)
    everywhere, menus = places(plant), {menu.position: menu for menu in space.menus}
    levers = [
        _levers(place.station, space.base.processes[i], time / place.station.mean_time, method)
        for i, (place, time) in enumerate(zip(everywhere, standard_times(plant), strict=True))
    ]
    offers = [_offers(menus[i], plant.time_unit) if i in menus else [] for i in range(len(everywhere))]
    changed = list(
        dict.fromkeys(
            p for i in range(len(everywhere)) for p in (*levers[i].values(), *(o.process for o in offers[i]))
        )
    )
    cases = [(space.base.replaced({process.stream: process}), counts) for process in changed]
    with open_workers(jobs, client) as workers:
        _, *found = compare((space.base, counts), cases, method, seed, _SECONDS, workers, progress or silent)
    gains = {process: Gain(*compared.gain) for process, compared in zip(changed, found, strict=True)}

    stations = []
    for place, figures, own_levers, own_offers in zip(
        everywhere, today.stations, levers, offers, strict=True
    ):
        for process, cost, _ in own_offers:
            gain = gains[process]
            gains[process] = replace(gain, cost=cost, per_cost=gain.throughput / cost if cost > 0 else None)
        best = max(own_offers, key=lambda o: gains[o.process].throughput / max(o.cost, 1e-300), default=None)
        values = {lever: gains[process] for lever, process in own_levers.items()}
        stations.append(
            StationValue(
                line=place.line,
                name=place.station.name,
                utilization=figures.utilization,
                speed=values["speed"],
                machine=values.get("machine"),
                variability=values.get("variability"),
                downtime=values.get("downtime"),
                offer=gains[best.process] if best else None,
                offer_description=best.description if best else None,
            )
        )
    notes.append(f"Gains are for one change at a time, with cards held at {w.card_list(counts)}.")
    if method == "approx":
        notes.append("The approximation does not see variability, so removing it is not ranked.")
    stations.sort(key=lambda station: -station.speed.throughput)
    return Ranking(tuple(stations), today, (*notes, *today.notes))


def _levers(station: Station, process: Process, mix_factor: float, method: Method) -> dict[str, Process]:
    keys: dict[str, dict[str, Any]] = {}
    if station.machines != "unlimited":
        keys["machine"] = {"machines": station.machines + 1}
    if process.shape.cv and method != "approx":
        keys["variability"] = {"cv": 0.0}
    if station.mttr or station.availability < 1:
        keys["downtime"] = {"availability": 1.0}
    changed = {
        lever: Process.of(station.replaced(new), process.stream, mix_factor) for lever, new in keys.items()
    }
    return {
        "speed": process.with_time(process.time * (station.mean_time / _FASTER) / station.mean_time),
        **changed,
    }


def _offers(menu: Menu, unit: str | None) -> list[_Offer]:
    """The first steps of an offer: one machine, each option, or 10% more speed as far as that is sold."""
    values: Sequence[float] = []
    if isinstance(menu, MachineMenu):
        values = menu.values[1:2]
    elif isinstance(menu, OptionMenu):
        values = menu.values[1:]
    elif isinstance(menu, SpeedMenu) and menu.fastest < menu.today:
        wanted = max(menu.today / _FASTER, menu.fastest)
        sold = menu.time_for(menu.spend(wanted)) <= wanted * (1 + 1e-9)
        values = [wanted if sold else max(time for time in menu.corners if time < wanted)]
    return [_Offer(menu.process(value), menu.spend(value), menu.describe(value, unit)) for value in values]
