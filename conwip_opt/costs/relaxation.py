"""Linear constraints that the mean time between outputs of every design obeys.

It is at least each station's load, and at least each line's raw process time over its cards. Where the true
relation is curved it is convex, and tangents stand in for it, so the bound errs only on the safe side.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from conwip_opt.costs.menus import CurveMenu, MachineMenu, Menu, OptionMenu, RateMenu
from conwip_opt.costs.model import along_curve
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.plant.network import UNLIMITED

_TANGENTS = 24


class Wip(NamedTuple):
    """What the goal says about cards, whatever is bought."""

    cards: tuple[int, ...] | None = None
    total: int | None = None
    mean_limits: tuple[float | None, ...] | None = None


class Cut(NamedTuple):
    """The time between outputs is at least the sum of `slopes` times the effective times. Tight at `plan`."""

    plan: Plan
    slopes: tuple[float, ...]


def add_interval(query: Any, model: Any, space: DesignSpace, wip: Wip, cuts: Sequence[Cut]) -> float:
    """Give `query` the variable `interval` and its constraints. Return the time that one of it stands for."""
    base = space.base
    tick = base.processes[base.bottleneck].load or max(base.raw_times)
    query.interval = pyo.Var(domain=pyo.NonNegativeReals)
    query.slowness = pyo.Var(range(len(space.menus)), domain=pyo.NonNegativeReals)
    times: list[Any] = [process.mean for process in base.processes]
    loads: list[Any] = [process.load for process in base.processes]
    for i, menu in enumerate(space.menus):
        touch = [cut.plan[i] for cut in cuts]
        times[menu.position], loads[menu.position] = _station(
            query, query.slowness[i], model.offers[i], menu, touch
        )
    for load in loads:
        query.rules.add(query.interval >= load / tick)
    raw = [pyo.quicksum(times[s] / tick for s in base.loop(line)) for line in range(base.lines)]
    for line_time, count in zip(raw, wip.cards or (), strict=False):
        query.rules.add(query.interval >= line_time / count)
    if wip.total:
        query.rules.add(query.interval >= pyo.quicksum(raw) / wip.total)
    query.raw = pyo.Var(range(base.lines))
    for line, limit in enumerate(wip.mean_limits or ()):
        if limit is not None:
            query.raw[line].setub(limit / tick * (1 + 1e-8))
            query.rules.add(query.raw[line] >= raw[line])
    for cut in cuts:
        query.rules.add(
            query.interval >= pyo.quicksum(s * t / tick for s, t in zip(cut.slopes, times, strict=True))
        )
    return tick


def _station(query: Any, slowness: Any, block: Any, menu: Menu, touch: list[float]) -> tuple[Any, Any]:
    """Expressions that a station's effective time and its load are never below."""
    base = menu.base
    if isinstance(menu, OptionMenu):
        changes = [(menu.process(number), taken) for number, taken in block.taken.items()]
        return (
            base.mean + pyo.quicksum((process.mean - base.mean) * taken for process, taken in changes),
            base.load + pyo.quicksum((process.load - base.load) * taken for process, taken in changes),
        )
    if isinstance(menu, MachineMenu):
        # The chord between two neighbouring counts lies below today's machines over any other count.
        for count in np.unique(
            np.geomspace(menu.machines, menu.machines + menu.values[-1], 4 * _TANGENTS).round()
        ):
            chord = 1 / count - (menu.machines + block.added - float(count)) / float(count * (count + 1))
            query.rules.add(slowness >= menu.machines * chord)
        return base.mean, base.load * slowness
    assert isinstance(menu, RateMenu | CurveMenu)
    if isinstance(menu, RateMenu):
        level, exponent = 1 + block.growth, menu.exponent
    else:
        level, exponent = along_curve(block, [rate * menu.today for rate in menu.rates]), 1.0
    for time in dict.fromkeys(
        [*np.geomspace(menu.fastest, menu.slowest, _TANGENTS).tolist(), menu.today, *touch]
    ):
        ratio = time / menu.today  # which is level ** (-1 / exponent)
        query.rules.add(slowness >= ratio * (1 + (1 - level * ratio**exponent) / exponent))
    effective = (base.mean - base.setup_time) * slowness + base.setup_time
    return effective, 0.0 if base.machines == UNLIMITED else effective / base.machines
