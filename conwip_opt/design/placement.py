"""Where the bottleneck belongs (Duenyas and Hopp 1992, section 6)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from conwip_opt.design.arrangements import Arranger, Order, arranged, exchanged, movable
from conwip_opt.design.cards.choice import Choice, Rule
from conwip_opt.design.cards.probe import Judges
from conwip_opt.design.cards.rules import default_goal, rule_for, worth
from conwip_opt.design.cards.trade_rules import FixedRule, require_bottleneck
from conwip_opt.design.compare import compare
from conwip_opt.design.goals import FixedCards, Goal
from conwip_opt.design.workers import Progress, open_workers, silent
from conwip_opt.errors import InfeasibleError, PlantError
from conwip_opt.evaluators.approximation import Approximation, approximation_notes
from conwip_opt.evaluators.exact import exact_seconds
from conwip_opt.evaluators.methods import checked_method, checked_seed
from conwip_opt.evaluators.protocol import Estimate, Method, Screen
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.evaluators.simulation.short_runs import ShortRuns
from conwip_opt.plant import mix
from conwip_opt.plant.edits import with_stations
from conwip_opt.plant.model import Plant, checked_plant, own_cards, places, station_labels
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.results import wording as w
from conwip_opt.results.stations import Arrangement, Move, Placement, Position

_SECONDS = 5.0
_WINDOW = 0.015  # how far behind on the screen an arrangement may be and still be confirmed
_FINALISTS = 8


def place_bottleneck(
    plant: Plant,
    cards: Sequence[int] | None = None,
    goal: Goal | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    jobs: int = 1,
    client: Any = None,
    progress: Progress | None = None,
) -> Placement:
    """Exchange the bottleneck's capacity with every other position, and search all arrangements.

    A capacity is all of a station but its name and place: time, machines, variability and stoppages.

    Args:
        plant: The plant.
        cards: Hold these cards fixed; by default the plant's own.
        goal: Set cards again for each arrangement. A plant with no cards uses its limits.
        method: As in `evaluate`.
        seed: Fixes the random numbers, which all arrangements share.
        jobs: Local cores to use.
        client: A `dask.distributed.Client` to use in their place.
        progress: Called with a stage's name, the steps done, and their number or None.
    """
    network, method, seed = Network.of(checked_plant(plant)), checked_method(method), checked_seed(seed)
    if cards is not None:
        if goal not in (None, FixedCards()):
            raise PlantError("give cards to hold fixed or a goal to set them by, not both")
        plant = plant.with_cards(cards)
    rule, notes = rule_for(plant, goal or (FixedCards() if own_cards(plant) else default_goal(plant)), method)
    require_bottleneck(network)
    progress, start = progress or silent, rule.guess(network)
    screen: Screen = Approximation()
    if method != "approx":
        screen = ShortRuns.sized(network, start, derive_seed(seed, "arrange"), 128_000, 0.002, spare=0.3)
    with open_workers(jobs, client) as workers:
        arranger = Arranger(network, rule, screen, start, workers, progress)
        exhaustive = arranger.search(seed)
        swaps = {
            p: arranger.simplest(exchanged(arranger.today, network.bottleneck, p)) for p in movable(network)
        }
        orders = list(dict.fromkeys([arranger.today, *swaps.values(), *_leaders(arranger, network, method)]))
        decide = partial(_cards, network, rule, method, seed, min(0.25, 3 / len(orders)))
        settings: dict[Order, CardCounts] = {}
        for done, (order, found) in enumerate(zip(orders, workers(decide, orders), strict=True), 1):
            settings.update({order: found} if found else {})
            progress("Setting cards", done, len(orders))
        if not settings:
            judges = Judges(network, method, seed)
            raise InfeasibleError(
                f"no arrangement meets the goal. As it is, {rule.shortfall(judges, rule.decide(judges))}"
            )
        first, *rest = [(arranged(network, order), counts) for order, counts in settings.items()]
        compared = compare(
            first,
            rest,
            method,
            seed,
            2 * _SECONDS if exact_seconds(*first) < 1 else _SECONDS,
            workers,
            progress,
        )
    rates = {order: found.throughput for order, found in zip(settings, compared, strict=True)}

    def merit(order: Order) -> tuple[float, float, int]:
        if order not in settings:
            return -math.inf, 0.0, 0
        rate = float(f"{rates[order].value:.8g}")  # symmetric plants tie; then fewer moves win
        return worth(rule, settings[order], rate), rate, sum(p == source for p, source in enumerate(order))

    everywhere, bottleneck = places(plant), network.bottleneck
    ranked = sorted(swaps, key=lambda p: (merit(swaps[p]), p == bottleneck), reverse=True)
    positions = tuple(
        Position(
            everywhere[p].line,
            everywhere[p].station.name,
            p == bottleneck,
            settings.get(swaps[p]),
            *rates.get(swaps[p], (None, None, None)),
        )
        for p in ranked
    )
    best = max(settings, key=merit)
    if fixed := [label for p, label in enumerate(station_labels(plant)) if p not in swaps]:
        notes += (f"Unlimited machines are no capacity to exchange, so {w.listing(fixed)} stayed in place.",)
    return Placement(
        bottleneck=everywhere[bottleneck].station.name,
        bottleneck_line=everywhere[bottleneck].line,
        goal=f"with cards {w.card_list(rule.cards)}"
        if isinstance(rule, FixedRule)
        else f"with cards set again, {rule.phrase}",
        positions=positions,
        best=_arrangement(plant, best, settings[best], rates[best], exhaustive),
        time_unit=plant.time_unit,
        notes=(*notes, *(approximation_notes(network) if method == "approx" else ())),
    )


def _leaders(arranger: Arranger, network: Network, method: Method) -> list[Order]:
    """The arrangements to confirm: many where the exact solver is quick, since close ones differ very little."""
    choices = arranger.choices
    ranked = sorted(choices, key=lambda order: -choices[order].score)
    best = choices[ranked[0]]
    affordable = (
        _SECONDS / 2 / (exact_seconds(network, best.cards) + 0.01) if method in ("auto", "exact") else 0
    )
    close = [order for order in ranked if choices[order].hope >= best.score - _WINDOW * best.scale]
    return close[: max(_FINALISTS, int(affordable))]


def _cards(
    network: Network, rule: Rule, method: Method, seed: int, effort: float, order: Order
) -> CardCounts | None:
    if isinstance(rule, FixedRule):
        return rule.cards
    choice: Choice = rule.decide(Judges(arranged(network, order), method, seed, effort))
    return choice.cards if choice.feasible else None


def _arrangement(
    plant: Plant, order: Order, cards: CardCounts, rate: Estimate, exhaustive: bool
) -> Arrangement:
    everywhere = places(plant)
    stations = [
        everywhere[source].station.model_copy(update={"name": place.station.name})
        for place, source in zip(everywhere, order, strict=True)
    ]
    moved = with_stations(plant, stations).with_cards(cards)
    if plant.products:  # a product's own times move with the capacity
        products = tuple(
            product.model_copy(
                update={
                    "times": tuple(
                        (place.path, times[source]) for place, source in zip(everywhere, order, strict=True)
                    )
                }
            )
            for product, times in zip(plant.products, mix.product_times(plant), strict=True)
        )
        moved = moved.model_copy(update={"products": products})
    moves = tuple(
        Move(place.line, place.station.name, everywhere[source].line, everywhere[source].station.name)
        for position, (place, source) in enumerate(zip(everywhere, order, strict=True))
        if source != position
    )
    return Arrangement(moved, cards, rate.value, rate.half_width, rate.method, moves, exhaustive)
