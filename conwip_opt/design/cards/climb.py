"""Local search over card counts, for goals that trade throughput against cards.

Throughput is nearly the least of the lines' own, so one more card in one line often gains little until the
others get one too. The moves therefore include whole sets of lines, and start with large steps.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from typing import Literal

from conwip_opt import limits
from conwip_opt.design.cards.probe import Probe, Rate
from conwip_opt.plant.network import CardCounts, Network

Key = tuple[float, ...]

_BOX = 130  # the most settings in the box that is searched round the final one
_DOUBT = 0.005  # by how much a quick run may misjudge one setting against its neighbour
_SLACK = 1e-9


@dataclass(frozen=True)
class Aim:
    """What a search is after.

    "cap": most throughput for a cost of at most `amount`. "target": least cost for a throughput of at least
    `amount`. "profit": most of `amount` times throughput less cost. A line of weight 0 is left as it is.
    """

    kind: Literal["cap", "target", "profit"]
    amount: float
    weights: tuple[float, ...]

    def cost(self, cards: CardCounts) -> float:
        return math.fsum(weight * n for weight, n in zip(self.weights, cards, strict=True))

    def key(self, cards: CardCounts, throughput: float) -> Key:
        """Greater is better."""
        if self.kind == "profit":
            return (self.amount * throughput - self.cost(cards),)
        if self.kind == "cap":
            return throughput, self.cost(cards)
        if throughput < self.amount * (1 - _SLACK):
            return 0.0, throughput
        return 1.0, -float(f"{self.cost(cards):.12g}"), throughput

    def could_beat(self, cards: CardCounts, incumbent: Key) -> bool:
        """Whether a setting is worth evaluating."""
        if min(cards) < 1 or max(cards) > limits.MAX_CARDS:
            return False
        if self.kind == "cap":
            return self.cost(cards) == self.amount
        return self.kind == "profit" or self.key(cards, math.inf) > incumbent


def spread(network: Network, total: int) -> CardCounts:
    """`total` cards shared out in proportion to the lines' raw process times."""
    spare, whole = total - network.lines, sum(network.raw_times)
    edges = [0, *(round(spare * part / whole) for part in accumulate(network.raw_times))]
    return tuple(1 + edges[j + 1] - edges[j] for j in range(network.lines))


def rescaled(cards: CardCounts, total: int) -> CardCounts:
    """`total` cards shared out like `cards`."""
    spare = total - len(cards)
    edges = [0, *(round(spare * part / sum(cards)) for part in accumulate(cards))]
    return tuple(1 + edges[j + 1] - edges[j] for j in range(len(cards)))


def climb(
    probe: Probe, aim: Aim, cards: CardCounts, seconds: float, factor: float = 1.0, step: int = 0
) -> CardCounts:
    """Improve `cards` until no move helps, or until the probe has done `seconds` more of forecast work.

    Throughputs are multiplied by `factor`, which takes out the noise that all settings share.
    """
    step, deadline = step or 1 << max(0, max(cards).bit_length() - 3), probe.seconds + seconds

    def key(setting: CardCounts) -> Key:
        return aim.key(setting, probe.rate(setting) * factor)

    while step and probe.seconds <= deadline:
        incumbent = key(cards)
        moves = [move for move in _moves(probe.rate, aim, cards, step) if aim.could_beat(move, incumbent)]
        best = max(moves, key=key, default=cards)
        if key(best) > incumbent:
            cards = best
        else:
            step //= 2
    return cards


def polish(
    quick: Probe, fine: Probe, aim: Aim, cards: CardCounts, seconds: float, factor: float = 1.0
) -> CardCounts:
    """Settle the last cards: `fine` judges the neighbours that `quick` cannot rule out, likeliest first."""
    deadline, quick_deadline = fine.seconds + seconds, quick.seconds + seconds
    while fine.seconds <= deadline:
        incumbent = aim.key(cards, fine.rate(cards) * factor)
        ratio = fine.rate(cards) * factor / quick.rate(cards)
        near = dict.fromkeys([*_moves(quick.rate, aim, cards, 1), *_box(aim, cards)])
        hopes = {
            move: aim.key(move, quick.rate(move) * ratio * (1 + _DOUBT))
            for move in near
            if aim.could_beat(move, incumbent) and quick.seconds <= quick_deadline
        }
        best, best_key = cards, incumbent
        for move in sorted(hopes, key=hopes.__getitem__, reverse=True):
            if hopes[move] <= best_key or fine.seconds > deadline:
                break
            if (key := aim.key(move, fine.rate(move) * factor)) > best_key:
                best, best_key = move, key
        if best == cards:
            break
        cards = best
    return cards


def _shifted(cards: CardCounts, changes: Sequence[tuple[int, int]]) -> CardCounts:
    moved = list(cards)
    for line, change in changes:
        moved[line] += change
    return tuple(moved)


def _moves(rate: Rate, aim: Aim, cards: CardCounts, step: int) -> Iterator[CardCounts]:
    weights, here = aim.weights, rate(cards)
    lines = [j for j, weight in enumerate(weights) if weight]
    if aim.kind == "cap" and len(lines) == 1:
        return
    gain = {j: (rate(_shifted(cards, [(j, step)])) - here) / weights[j] for j in lines}
    loss = {j: (here - rate(_shifted(cards, [(j, -step)]))) / weights[j] for j in lines if cards[j] > step}
    ups, downs = sorted(gain, key=lambda j: -gain[j]), sorted(loss, key=loss.__getitem__)
    for order, change in ((ups, step), (downs, -step)):
        for count, line in enumerate(order, 1):
            yield _shifted(cards, [(line, change)])
            yield _shifted(cards, [(j, change) for j in order[:count]])

    def exchanges(up: int, down: int) -> list[list[tuple[int, int]]]:
        bought = math.floor(step * weights[down] / weights[up] + _SLACK)
        sold = math.ceil(step * weights[up] / weights[down] - _SLACK)
        return [[(up, bought), (down, -step)], [(up, step), (down, -sold)]]

    pairs = sorted(
        ((up, down) for up in ups for down in downs if up != down), key=lambda p: loss[p[1]] - gain[p[0]]
    )
    for up, down in pairs[: max(6, len(lines))]:
        yield from (_shifted(cards, changes) for changes in exchanges(up, down))
    together: list[tuple[int, int]] = []
    for up, down in zip(ups, downs, strict=False):
        if gain[up] > loss[down]:
            together += exchanges(up, down)[0]
            yield _shifted(cards, together)


def _box(aim: Aim, cards: CardCounts) -> Iterator[CardCounts]:
    """Every setting close by, as far as there are few. The cheapest line takes up what the others leave."""
    lines = sorted((j for j, weight in enumerate(aim.weights) if weight), key=aim.weights.__getitem__)
    filler, free = lines[0], lines if aim.kind == "profit" else lines[1:]
    radius = max(r for r in range(5) if (2 * r + 1) ** len(free) <= _BOX)
    for changes in product(range(-radius, radius + 1), repeat=len(free)):
        moved = _shifted(cards, list(zip(free, changes, strict=True)))
        if aim.kind == "profit":
            yield moved
            continue
        room = math.floor((aim.cost(cards) - aim.cost(moved)) / aim.weights[filler] + _SLACK)
        yield from (_shifted(moved, [(filler, room - fewer)]) for fewer in (0, 1))
