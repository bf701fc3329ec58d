"""Throughput and cycle time against total work in process."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from conwip_opt import limits
from conwip_opt.design.cards.climb import Aim, climb, polish, spread
from conwip_opt.design.cards.probe import Judges
from conwip_opt.design.cards.trade_rules import require_bottleneck
from conwip_opt.design.workers import Progress, open_workers, silent
from conwip_opt.errors import PlantError
from conwip_opt.evaluators.approximation import approximation_notes
from conwip_opt.evaluators.methods import checked_method, checked_seed, evaluator_for
from conwip_opt.evaluators.protocol import DEFAULT_PRECISION, Estimate, Method
from conwip_opt.plant import faults, fields
from conwip_opt.plant.model import Plant, checked_cards, checked_plant, own_cards
from conwip_opt.plant.network import CardCounts, Network
from conwip_opt.results.curves import CurvePoint, WipCurve

_POINTS = 20


def wip_curve(
    plant: Plant,
    totals: Sequence[int] | None = None,
    method: Method = "auto",
    seed: int = 0,
    *,
    recommended: Sequence[int] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> WipCurve:
    """The trade-off between cards and throughput, with the best split between lines at each total.

    Args:
        plant: The plant. Its own cards, if it has them, are marked "today".
        totals: The totals of cards; by default about 20, up to well past the knee of the curve.
        method: As in `evaluate`.
        seed: Fixes the random numbers, which all points share.
        recommended: Cards to mark "recommended", such as those of `set_cards`.
        jobs: Local cores to use.
        progress: Called with a stage's name, the steps done and their number.
    """
    network, method, seed = Network.of(checked_plant(plant)), checked_method(method), checked_seed(seed)
    require_bottleneck(network)
    marks: dict[CardCounts, list[str]] = {}
    chosen = None if recommended is None else checked_cards(plant, recommended)
    for mark, cards in (("today", own_cards(plant)), ("recommended", chosen)):
        if cards:
            marks.setdefault(cards, []).append(mark)
    critical = network.bottleneck_rate * sum(network.raw_times)
    if totals is None:
        most = min(
            max(3 * critical, 4 * network.lines, *(1.4 * sum(cards) for cards in marks)), limits.MAX_CARDS
        )
        totals = np.linspace(network.lines, math.ceil(most), _POINTS).round().astype(int).tolist()
    check = fields.whole(limits.MAX_CARDS, network.lines)
    amounts = sorted({faults.argument("a total of cards", total, check) for total in totals})
    if not amounts:
        raise PlantError("totals must not be empty")
    with open_workers(jobs, None) as workers:
        splits = []
        for cards in workers(partial(_best_split, network, method, seed), amounts):
            splits.append(cards)
            (progress or silent)("Splitting cards", len(splits), len(amounts))
        settings = sorted({*splits, *marks}, key=lambda cards: (sum(cards), cards))
        found = list(workers(partial(_throughput, network, method, seed), settings))
    points = (
        _point(network, cards, estimate, marks) for cards, estimate in zip(settings, found, strict=True)
    )
    notes = approximation_notes(network) if method == "approx" else ()
    return WipCurve(tuple(points), network.bottleneck_rate, critical, plant.time_unit, notes)


def _best_split(network: Network, method: Method, seed: int, total: int) -> CardCounts:
    judges, aim = Judges(network, method, seed, effort=0.15), Aim("cap", total, (1.0,) * network.lines)
    cards = spread(network, total)
    quick = judges.quick(cards)
    cards = climb(quick, aim, cards, 0.2)
    return polish(quick, judges.fine(cards), aim, cards, 0.1) if network.lines <= 3 else cards


def _throughput(network: Network, method: Method, seed: int, cards: CardCounts) -> Estimate:
    return evaluator_for(method, seed, seconds=0.2).throughput(network, cards, DEFAULT_PRECISION)


def _point(
    network: Network, cards: CardCounts, found: Estimate, marks: dict[CardCounts, list[str]]
) -> CurvePoint:
    """The reference lines are those of Hopp and Spearman's Factory Physics, for the average line."""
    wip, raw, rate = (
        sum(cards) / network.lines,
        sum(network.raw_times) / network.lines,
        network.bottleneck_rate,
    )
    best, practical = min(wip / raw, rate), wip / (rate * raw + wip - 1) * rate
    return CurvePoint(
        total_cards=sum(cards),
        cards=cards,
        throughput=found.value,
        half_width=found.half_width,
        method=found.method,
        cycle_time=wip / found.value,
        best_case_throughput=best,
        best_case_cycle_time=wip / best,
        practical_worst_case_throughput=practical,
        practical_worst_case_cycle_time=wip / practical,
        mark=", ".join(marks[cards]) if cards in marks else None,
    )
