"""How long to warm up and how long to run at least, worked out from the plant before any number is drawn.

A run cannot tell that it has missed a rare breakdown or a slow drift of its queues; the plant's data can.
"""

import math
from dataclasses import replace

from conwip_opt.evaluators.simulation.engines import is_crowded
from conwip_opt.plant.network import CardCounts, Network, Process

_RELAXATIONS = 4
_EVENTS_NEEDED = 400
_LEAST_UNITS = 16_000


def warm_up(network: Network, cards: CardCounts) -> float:
    """The units after which a replication has forgotten how it started."""
    tick, most = 1 / network.best_case(cards), max(cards)
    bottleneck = network.bottleneck
    pace = _wander(network.processes[bottleneck], tick, most)
    settled = is_crowded(network, cards) and bottleneck <= network.starts[-1]
    slowest = 0.0
    for position, process in enumerate(network.processes):
        shape, slack = process.shape, 1 - process.load / tick
        if position != bottleneck or slack > 1e-9:
            # Cards cross between this queue and the bottleneck's by drift or, if the two are balanced, by chance.
            spread = pace + _wander(process, tick, most)
            by_chance = 2 * most**2 / (math.pi**2 * spread) if spread else math.inf
            by_drift = (2 * spread / slack**2 if settled else most / slack / 2) if slack > 1e-9 else math.inf
            if math.isfinite(crossing := min(by_chance, by_drift)):
                slowest = max(slowest, crossing)
        if process.machines > 1:
            # One machine can be caught in a long stoppage while the others go on.
            stoppage = (
                max(shape.cv**2, shape.repair if shape.failure_rate else 0.0, shape.setup) * process.time
            )
            slowest = max(slowest, stoppage / tick)
    return 40 + 2 * most + _RELAXATIONS * slowest


def _wander(process: Process, tick: float, cards: int) -> float:
    """Variance that a station adds to a queue's length with each unit. No stoppage moves more than all the cards."""
    shape, longest = process.shape, cards * tick * process.machines / process.time / 2
    cut = replace(
        shape,
        cv=min(shape.cv, math.sqrt(longest)),
        repair=min(shape.repair, longest),
        setup=min(shape.setup, longest),
    )
    return cut.variance * (process.time / process.machines / tick) ** 2


def least_units(network: Network, cards: CardCounts, precision: float) -> float:
    """The units, over all lanes, in which every rare event that matters comes often enough to be averaged."""
    rate, least = network.best_case(cards), float(_LEAST_UNITS)
    for process in network.processes:
        shape = process.shape
        least = max(least, _EVENTS_NEEDED * shape.cv**2)
        for chance, length in ((shape.failure_rate, shape.repair), (shape.setup_chance, shape.setup)):
            if chance * length * process.time * rate > precision / 10:
                least = max(least, _EVENTS_NEEDED / chance)
    return least
