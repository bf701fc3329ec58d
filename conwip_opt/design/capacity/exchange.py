"""Local search that moves money between offers.

Each round measures every single change at the present cards, adds those effects up to forecast combinations
of sales and purchases, and sets cards properly only for the most promising.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from conwip_opt.costs.space import DesignSpace, Plan, with_value
from conwip_opt.design.capacity.board import Board

_SHORTLIST = 12
_TRIED_OF_EACH_SIZE = 5
_HALVINGS = 5
_IMPROVEMENT = 1e-6
_NEAR = 0.03  # a design this far behind may still win on longer runs


class Move(NamedTuple):
    menu: int
    value: float
    spend: float
    gain: float


def improve(
    board: Board,
    plan: Plan,
    budget: float,
    allowed: Callable[[Plan], bool],
    seconds: float,
    *,
    fine: bool = False,
) -> Plan:
    """The best design that exchanges reach from `plan` within about `seconds` of forecast work."""
    space, deadline = board.space, board.seconds + seconds
    money = min(budget, space.most_spend) - space.least_spend
    widest = max(
        (high - low for low, high in (menu.spend_range for menu in space.speeds.values())), default=0.0
    )
    step = min(money / max(2 * len(space.speeds), 3), widest / 2) / (8 if fine else 1)
    halvings = (_HALVINGS - 3 * fine) if space.speeds else 0
    here = board.choice(plan)
    while board.seconds < deadline:
        singles = [
            (i, value) for i, menu in enumerate(space.menus) for value in menu.neighbours(plan[i], step)
        ]
        singles = [
            (i, v)
            for i, v in singles
            if space.menus[i].spend(v) - space.menus[i].spend_range[0] <= money * (1 + 1e-9)
        ]
        base, *rates = board.rates([plan, *(with_value(plan, i, value) for i, value in singles)], here.cards)
        moves = [
            Move(i, value, space.menus[i].spend(value) - space.menus[i].spend(plan[i]), rate / base - 1)
            for (i, value), rate in zip(singles, rates, strict=True)
        ]
        candidates = [
            c for c in dict.fromkeys(_candidates(space, plan, budget, moves, step, allowed)) if c != plan
        ]
        choices = board.score(candidates, here.cards, here.score - _NEAR * here.scale)
        best = max(zip(choices, candidates, strict=True), key=lambda pair: pair[0].score, default=None)
        if best and not best[0].pruned and best[0].score > here.score + _IMPROVEMENT * here.scale:
            small = best[0].score < here.score + 1e-4 * here.scale and math.isfinite(
                space.distance(plan, best[1])
            )
            here, plan = best
            if not small:
                continue
        if halvings == 0:
            break
        step, halvings = step / 2, halvings - 1
    return plan


def _candidates(
    space: DesignSpace,
    plan: Plan,
    budget: float,
    moves: Sequence[Move],
    step: float,
    allowed: Callable[[Plan], bool],
) -> Iterator[Plan]:
    def value_for_money(move: Move) -> float:
        return move.gain / move.spend if move.spend else math.copysign(math.inf, move.gain)

    buys = sorted((m for m in moves if m.spend >= 0 and m.gain > 0), key=value_for_money, reverse=True)
    sales = sorted((m for m in moves if m.spend < 0), key=value_for_money)
    # Money left over, or lacking, goes to or comes from the continuous offers, in these orders.
    filling = [m for m in buys if m.menu in space.speeds and m.spend]
    draining = [m for m in sales if m.menu in space.speeds]
    left = budget - space.spend(plan)
    slack = sum(menu.spend(plan[i]) - menu.spend_range[0] for i, menu in space.speeds.items())
    fill_rate = value_for_money(filling[min(1, len(filling) - 1)]) / 2 if filling else 0.0
    drain_rate = value_for_money(draining[min(1, len(draining) - 1)]) * 1.5 if draining else 0.0

    def applied(chosen: Sequence[Move]) -> Iterator[Plan]:
        if len({move.menu for move in chosen}) < len(chosen):
            return
        changed = plan
        for move in chosen:
            changed = with_value(changed, move.menu, move.value)
        ranked = filling if space.affords(changed, budget) else draining
        touched = {move.menu for move in chosen}
        order = sorted(dict.fromkeys(m.menu for m in ranked), key=touched.__contains__)
        for option in (space.fitted(changed, budget, order, step), changed):
            if option is not None and space.affords(option, budget) and allowed(option):
                yield option
                return

    biggest = sorted(buys, key=lambda move: -move.gain)[: _SHORTLIST // 2]
    bought = _subsets(list(dict.fromkeys([*buys[:_SHORTLIST], *biggest])), 2)
    sold = _subsets(sales[:_SHORTLIST], 3)
    spends, gains, sizes = (
        np.add.outer(_totals(bought, field), _totals(sold, field)) for field in ("spend", "gain", None)
    )
    over = spends - left
    forecast = np.where(over > 0, gains - drain_rate * over, gains - fill_rate * over)
    forecast[over > slack + 1e-9 * abs(budget)] = -np.inf
    for size in range(6):
        found = 0
        places = np.flatnonzero((sizes == size) & (forecast > -_NEAR / 3))
        for place in places[np.argsort(-forecast.ravel()[places], kind="stable")][: 20 * _TRIED_OF_EACH_SIZE]:
            buy, sale = divmod(int(place), len(sold))
            if (buy or filling) and found < _TRIED_OF_EACH_SIZE * (1 + (size in (2, 3))):
                for option in applied([*bought[buy], *sold[sale]]):
                    found += 1
                    yield option
    for count in (2, 4, 8, 16, 32):
        yield from applied(_wholesale(buys, sales, left, count))


def _subsets(moves: list[Move], most: int) -> list[tuple[Move, ...]]:
    subsets = (chosen for size in range(most + 1) for chosen in combinations(moves, size))
    return [chosen for chosen in subsets if len({move.menu for move in chosen}) == len(chosen)]


def _totals(subsets: list[tuple[Move, ...]], field: str | None) -> list[float]:
    return [sum(getattr(move, field) if field else 1 for move in chosen) for chosen in subsets]


def _wholesale(buys: Sequence[Move], sales: Sequence[Move], left: float, count: int) -> list[Move]:
    """Up to `count` of the best buys, paid for by the sales that lose less than they gain."""
    chosen: dict[int, Move] = {}
    for buy in buys:
        if count == 0 or buy.menu in chosen:
            continue
        paying: dict[int, Move] = {}
        for sale in sales:
            if left - sum(m.spend for m in paying.values()) >= buy.spend * (1 - 1e-9):
                break
            if sale.menu not in {buy.menu, *chosen, *paying}:
                paying[sale.menu] = sale
        deal = [buy, *paying.values()]
        if sum(m.spend for m in deal) <= left + 1e-9 * buy.spend and sum(m.gain for m in deal) > 0:
            chosen.update((move.menu, move) for move in deal)
            left, count = left - sum(m.spend for m in deal), count - 1
    return list(chosen.values())
