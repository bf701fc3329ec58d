"""The Pyomo model of a plant's offers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from conwip_opt.costs.menus import CurveMenu, MachineMenu, Menu, OptionMenu, RateMenu
from conwip_opt.costs.space import DesignSpace, Plan
from conwip_opt.errors import PlantError
from conwip_opt.plant.edits import find_station
from conwip_opt.plant.model import Plant, checked_plant


class CostModel:
    """What a plant's offers cost, as a mixed-integer linear model.

    Add linear constraints, and variables if they need any, to `model`; then pass this object to a capacity
    search as `cost_model`. A station is named as "Mill", or as "Housing/Mill" where its name is shared.

        costs = CostModel(plant)
        costs.model.floor = pyo.Constraint(expr=4 * costs.machines_added("Mill") + 6 * costs.option("Turn", "CNC") <= 9)

    Attributes:
        model: A `pyomo.environ.ConcreteModel`. Its block `offers` is internal.
    """

    def __init__(self, plant: Plant) -> None:
        self._space = DesignSpace(checked_plant(plant))
        self.model: Any = pyo.ConcreteModel()
        self.model.offers = pyo.Block(range(len(self._space.menus)))
        for i, menu in enumerate(self._space.menus):
            _build(self.model.offers[i], menu)

    def spend(self, station: str | None = None) -> Any:
        """The expression of the spend at one station, or of the total."""
        return total_spend(self.model) if station is None else self._find(station)[1].spend

    def machines_added(self, station: str) -> Any:
        """The integer variable of the machines bought for a station."""
        menu, block = self._find(station)
        if not isinstance(menu, MachineMenu):
            raise PlantError(f"station {station!r} has no machines on offer")
        return block.added

    def option(self, station: str, name: str) -> Any:
        """The binary variable that is 1 when a station's option is taken."""
        menu, block = self._find(station)
        names = [option.name for option in menu.options] if isinstance(menu, OptionMenu) else []
        if name not in names:
            raise PlantError(
                f"station {station!r} has no option {name!r}; it has {', '.join(names) or 'none'}"
            )
        return block.taken[names.index(name) + 1]

    def _find(self, station: str) -> tuple[Menu, Any]:
        position = find_station(self._space.plant, station)
        for i, menu in enumerate(self._space.menus):
            if menu.position == position:
                return menu, self.model.offers[i]
        raise PlantError(f"station {station!r} has no capacity on offer")


def total_spend(model: Any) -> Any:
    return pyo.quicksum(block.spend for block in model.offers.values())


def _build(block: Any, menu: Menu) -> None:
    if isinstance(menu, MachineMenu):
        block.added = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, menu.values[-1]))
        spend = menu.cost * block.added
    elif isinstance(menu, OptionMenu):
        block.taken = pyo.Var(menu.values[1:], domain=pyo.Binary)
        block.at_most_one = pyo.Constraint(expr=pyo.quicksum(block.taken.values()) <= 1)
        spend = pyo.quicksum(menu.spend(value) * taken for value, taken in block.taken.items())
    elif isinstance(menu, RateMenu):
        # In (today / time) ** exponent - 1 the power law is linear, whatever its exponent.
        block.growth = pyo.Var(bounds=tuple(spend / menu.worth for spend in menu.spend_range))
        spend = menu.worth * block.growth
    else:
        # HiGHS has no SOS2, so the segments of a curve fill in order: a segment opens when the last is full.
        assert isinstance(menu, CurveMenu)
        segments = range(len(menu.costs) - 1)
        block.filled = pyo.Var(segments, bounds=(0, 1))
        block.opened = pyo.Var(segments[1:], domain=pyo.Binary)
        block.in_order = pyo.ConstraintList()
        for segment in segments[1:]:
            block.in_order.add(block.filled[segment] <= block.opened[segment])
            block.in_order.add(block.opened[segment] <= block.filled[segment - 1])
        if menu.gap is not None:
            block.filled[menu.gap].domain = pyo.Binary
        spend = along_curve(block, menu.costs)
    block.spend = pyo.Expression(expr=spend)


def along_curve(block: Any, values: list[float]) -> Any:
    """The expression of a quantity that has `values` at a curve's corners."""
    return values[0] + pyo.quicksum(
        (high - low) * block.filled[k] for k, (low, high) in enumerate(pairwise(values))
    )


def settings(model: Any, space: DesignSpace, plan: Plan) -> Iterator[tuple[Any, float]]:
    """The value that a plan gives each of the model's own variables."""
    for block, menu, value in zip(model.offers.values(), space.menus, plan, strict=True):
        if isinstance(menu, MachineMenu):
            yield block.added, value
        elif isinstance(menu, OptionMenu):
            yield from ((taken, float(number == value)) for number, taken in block.taken.items())
        elif isinstance(menu, RateMenu):
            yield block.growth, menu.spend(value) / menu.worth
        elif isinstance(menu, CurveMenu):
            for k, (slow, fast) in enumerate(pairwise(menu.rates)):
                filled = min(max((1 / value - slow) / (fast - slow), 0.0), 1.0)
                yield block.filled[k], filled
                if k:
                    yield block.opened[k], float(filled > 0)


def solved_plan(model: Any, space: DesignSpace) -> Plan:
    """The plan that a solved model holds."""
    values: list[float] = []
    for block, menu in zip(model.offers.values(), space.menus, strict=True):
        if isinstance(menu, MachineMenu):
            values.append(round(block.added.value))
        elif isinstance(menu, OptionMenu):
            values.append(next((number for number, taken in block.taken.items() if taken.value > 0.5), 0))
        elif isinstance(menu, RateMenu | CurveMenu):
            spend, (least, most) = pyo.value(block.spend), menu.spend_range
            # The solver's tolerance must not cost a whole jump on a curve.
            corners = [
                t for t in (menu.today, *menu.corners) if abs(menu.spend(t) - spend) <= 1e-7 * (most - least)
            ]
            values.append(min(corners) if corners else menu.time_for(spend))
    return tuple(values)
