"""All the designs that a plant's offers allow."""

import math
from collections.abc import Callable, Iterable, Sequence

from conwip_opt.costs.menus import CountedMenu, CurveMenu, MachineMenu, SpeedMenu, menu_for
from conwip_opt.plant.edits import with_stations
from conwip_opt.plant.mix import standard_times
from conwip_opt.plant.model import Plant, places, station_labels
from conwip_opt.plant.network import Network
from conwip_opt.results import wording as w

Plan = tuple[float, ...]
"""One value for each menu."""


class DesignSpace:
    """The menus of one plant, and what a plan of them costs and makes."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.base = plant, Network.of(plant)
        stations = zip(places(plant), station_labels(plant), standard_times(plant), strict=True)
        menus = (
            menu_for(i, p.station, label, time / p.station.mean_time)
            for i, (p, label, time) in enumerate(stations)
        )
        self.menus = [menu for menu in menus if menu is not None]
        self.speeds = {i: menu for i, menu in enumerate(self.menus) if isinstance(menu, SpeedMenu)}
        self.today: Plan = tuple(menu.today for menu in self.menus)
        self.least_spend = math.fsum(menu.spend_range[0] for menu in self.menus)
        self.most_spend = math.fsum(menu.spend_range[1] for menu in self.menus)

    @property
    def notes(self) -> list[str]:
        """What was assumed about the offers."""
        notes = []
        for menu in self.menus:
            if isinstance(menu, CurveMenu) and menu.gap is not None:
                notes.append(
                    f"The curve of {menu.label} does not reach today's time; the times between are not on offer."
                )
            elif isinstance(menu, CurveMenu) and abs(menu.listed_today) > 1e-9 * menu.spend_range[1]:
                notes.append(
                    f"The curve of {menu.label} lists {w.given(menu.listed_today)} at today's time; "
                    "spend is counted from there."
                )
        return notes

    def spend(self, plan: Plan) -> float:
        return math.fsum(menu.spend(value) for menu, value in zip(self.menus, plan, strict=True))

    def affords(self, plan: Plan, budget: float) -> bool:
        """Whether a plan is within budget, where three purchases at 0.1 are within 0.3."""
        return self.spend(plan) <= budget + 1e-12 * abs(budget)

    def network(self, plan: Plan) -> Network:
        return self.base.replaced(
            {m.position: m.process(value) for m, value in zip(self.menus, plan, strict=True)}
        )

    def upgraded(self, plan: Plan) -> Plant:
        """The plant with a plan bought and every offer gone."""
        stations = [place.station for place in places(self.plant)]
        for menu, value in zip(self.menus, plan, strict=True):
            stations[menu.position] = menu.upgraded(value)
        return with_stations(self.plant, stations)

    def distance(self, one: Plan, other: Plan) -> float:
        """The money that differs between two plans' continuous offers; infinite if anything else differs."""
        if any(a != b for i, (a, b) in enumerate(zip(one, other, strict=True)) if i not in self.speeds):
            return math.inf
        return sum(abs(menu.spend(one[i]) - menu.spend(other[i])) for i, menu in self.speeds.items())

    def fitted(
        self, plan: Plan, budget: float, order: Sequence[int] | None = None, step: float = 0.0
    ) -> Plan | None:
        """The plan with its continuous offers moved to spend the budget exactly, as far as they can.

        They move evenly, or else in `order` and by at least `step` each. None if the plan stays too dear.
        """
        values = list(plan)
        for _ in range(12):
            before = list(values)
            share = abs(budget - self.spend(tuple(values))) / max(1, len(self.speeds) if order is None else 3)
            left = budget - self.spend(tuple(values))
            for i in self.speeds if order is None else order:
                if abs(left) > 1e-9 * max(abs(budget), share, step) or left < 0:
                    left -= self._move(values, i, math.copysign(min(abs(left), max(share, step)), left))
            if values == before:
                break
            step = max(2 * step, share)
        for i in self.speeds if order is None else order:
            if (over := self.spend(tuple(values)) - budget) > 0:
                self._move(values, i, -over - 1e-11 * max(abs(budget), share))
        return tuple(values) if self.affords(tuple(values), budget) else None

    def _move(self, values: list[float], i: int, money: float) -> float:
        menu = self.speeds[i]
        spent = menu.spend(values[i])
        values[i] = menu.time_for(spent + money)
        return menu.spend(values[i]) - spent

    def affordable(self, budget: float, most: int) -> list[Plan] | None:
        """Every plan within the budget; None if there are more than `most`, or endlessly many."""
        room = (budget - self.least_spend) * (1 + 1e-12)
        if self.speeds and room > 0:
            return None
        plans: list[tuple[Plan, float]] = [((), 0.0)] if room >= 0 else []
        for menu in self.menus:
            if isinstance(menu, SpeedMenu):
                plans = [((*plan, menu.time_for(menu.spend_range[0])), spend) for plan, spend in plans]
                continue
            assert isinstance(menu, CountedMenu)
            longer = []
            for plan, spend in plans:
                for value in menu.values:
                    if spend + menu.spend(value) <= room:
                        longer.append(((*plan, value), spend + menu.spend(value)))
                    elif isinstance(menu, MachineMenu):
                        break
                if len(longer) > most:
                    return None
            plans = longer
        return [plan for plan, _ in plans]

    def undominated(self, plans: Iterable[Plan], allowed: Callable[[Plan], bool]) -> list[Plan]:
        """The allowed plans that no other of them is sure to match by one better purchase."""
        kept = dict.fromkeys(filter(allowed, plans))
        counted = [(i, menu) for i, menu in enumerate(self.menus) if isinstance(menu, CountedMenu)]
        return [
            plan
            for plan in kept
            if not any(
                with_value(plan, i, value) in kept for i, menu in counted for value in menu.better(plan[i])
            )
        ]


def with_value(plan: Plan, index: int, value: float) -> Plan:
    """A plan with one menu's value replaced."""
    return (*plan[:index], value, *plan[index + 1 :])
