"""The most cards that meet cycle-time limits (Duenyas and Hopp 1992, section 6).

Throughput rises with every line's cards, so the settings that meet the limits have a greatest one, and it is
the best. It must be reached from above: fewer cards can be infeasible where more are not. For the same reason
cards are only taken away when even an optimistic estimate says so.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from conwip_opt import limits as most
from conwip_opt.design.cards.probe import Probe
from conwip_opt.errors import PlantError
from conwip_opt.evaluators.loops import loop_throughputs, upper_bound
from conwip_opt.evaluators.protocol import CERTAINTY
from conwip_opt.plant.network import CardCounts, Network

_ROUNDING = 1 + 1e-9  # a limit that is met exactly is met
_MOST_CLOSE_CALLS = 2  # that get the full precision; later ones take the safe side sooner


class Limit(NamedTuple):
    """A limit on a line's mean cycle time, or on a percentile of it."""

    time: float
    percentile: float | None = None


Limits = Sequence[Limit | None]


class Descent(NamedTuple):
    """Where a descent stopped. `excess` is the greatest ratio of cycle time to limit there, if it failed."""

    cards: CardCounts
    feasible: bool
    excess: float = 0.0
    too_close: tuple[int, ...] = ()
    pruned: bool = False


def ceiling(network: Network, limits: Limits, free_cards: CardCounts) -> CardCounts:
    """Cards that no feasible setting has more of, from bounds alone. Lines with no limit get `free_cards`."""
    cards = tuple(
        n
        if limit is None
        else _allowed(limit.time * network.bottleneck_rate * (1.5 if limit.percentile else 1))
        for n, limit in zip(free_cards, limits, strict=True)
    )
    if max(cards) > most.MAX_CARDS or sum(cards) > most.MAX_TOTAL_CARDS:
        raise PlantError(
            f"the cycle-time limits allow {max(cards):,} cards in a line and {sum(cards):,} in all, past the "
            f"limits of {most.MAX_CARDS:,} and {most.MAX_TOTAL_CARDS:,}; check their unit"
        )
    for _ in range(50):
        rate = upper_bound(network, cards)
        lowered = tuple(
            n if limit is None or limit.percentile else min(n, _allowed(limit.time * rate))
            for n, limit in zip(cards, limits, strict=True)
        )
        if lowered == cards:
            break
        cards = lowered
    return cards


def _allowed(cards: float) -> int:
    return max(1, math.floor(cards * _ROUNDING))


def descend(
    probe: Probe, limits: Limits, cards: CardCounts, *, lean: float | None = None, cutoff: float = 0.0
) -> Descent:
    """Take cards away until every limit is met.

    Without `lean`, a close call is run longer and then settled on the safe side. With it, cycle times are
    taken as that many half-widths shorter than estimated. The descent gives up below a throughput of `cutoff`.
    """
    cards = _above_percentile_limits(probe, limits, cards)
    nearest, too_close = Descent(cards, False, math.inf), set[int]()
    level, close_calls = 0, 0
    while True:
        if cutoff > 0 and probe.at(cards).high < cutoff:
            return Descent(cards, False, pruned=True)
        hoped, safe, excess = list(cards), list(cards), 0.0
        for line, limit in enumerate(limits):
            if limit is not None:
                time, half_width, _ = probe.cycle_time(cards, line, limit.percentile, level)
                low, high = (-CERTAINTY, CERTAINTY) if lean is None else (-lean, -lean)
                hoped[line] = _within(cards[line], time + low * (half_width or 0.0), limit)
                safe[line] = _within(cards[line], time + high * (half_width or 0.0), limit)
                excess = max(excess, time / limit.time)
        if tuple(safe) == cards:
            return Descent(cards, True, too_close=tuple(sorted(too_close)))
        if excess < nearest.excess:
            nearest = Descent(cards, False, excess)
        if tuple(hoped) == cards:
            if level + 1 < probe.levels - (close_calls >= _MOST_CLOSE_CALLS):
                level += 1
                continue
            too_close.update(line for line, n in enumerate(safe) if n < cards[line])
            hoped, close_calls = safe, close_calls + 1
        lowered = tuple(max(n, 1) for n in hoped)
        if any(n < 1 and now == 1 for n, now in zip(hoped, cards, strict=True)):
            return nearest._replace(too_close=tuple(sorted(too_close)))
        cards, level = lowered, 0


def _within(cards: int, cycle_time: float, limit: Limit) -> int:
    """The most cards that a line can keep, given its cycle time with `cards`."""
    if cycle_time <= limit.time * _ROUNDING:
        return cards
    # A cycle time falls no faster than the cards do. That is proven for the mean, so a percentile rounds up.
    scaled = cards * limit.time / cycle_time
    return min(cards - 1, math.ceil(scaled) if limit.percentile else math.floor(scaled * _ROUNDING))


def _above_percentile_limits(probe: Probe, limits: Limits, cards: CardCounts) -> CardCounts:
    """Rare long delays can put a percentile far below the mean, so the ceiling may have to be raised."""
    for _ in range(3):
        within = [
            limit is not None
            and limit.percentile is not None
            and probe.cycle_time(cards, line, limit.percentile).value <= limit.time
            and cards[line] > limit.time * probe.network.bottleneck_rate
            for line, limit in enumerate(limits)
        ]
        if not any(within):
            break
        cards = tuple(2 * n if raise_it else n for n, raise_it in zip(cards, within, strict=True))
    return cards


def paper_descent(probe: Probe, limits: Limits, cards: CardCounts) -> Descent:
    """The paper's algorithm, from any `cards` that are high enough, on mean cycle times.

    Start each line at the most that its own loop allows; then take one card from every line over its limit.
    """
    times = [math.inf if limit is None else limit.time for limit in limits]
    while True:
        rates = loop_throughputs(probe.network, cards)
        lowered = tuple(
            _allowed(min(n, time * rate)) for n, time, rate in zip(cards, times, rates, strict=True)
        )
        if lowered == cards:
            break
        cards = lowered
    nearest = Descent(cards, False, math.inf)
    while True:
        ratios = [n / probe.rate(cards) / time for n, time in zip(cards, times, strict=True)]
        if max(ratios) <= _ROUNDING:
            return Descent(cards, True)
        if max(ratios) < nearest.excess:
            nearest = Descent(cards, False, max(ratios))
        cards = tuple(n - (ratio > _ROUNDING) for n, ratio in zip(cards, ratios, strict=True))
        if min(cards) < 1:
            return nearest
