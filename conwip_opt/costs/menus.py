"""Each offer as a menu of values: what a value costs, and what it does to the station."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from conwip_opt.plant.network import Process
from conwip_opt.plant.offers import CurveOffer, MachineOffer, OptionsOffer, RateOffer
from conwip_opt.plant.station import Station
from conwip_opt.results import wording as w


class Menu(ABC):
    """The offer of the station at `position`. The value `today` costs nothing."""

    today: float

    def __init__(self, position: int, station: Station, label: str, mix_factor: float) -> None:
        self.position, self.station, self.label, self._mix_factor = position, station, label, mix_factor
        self.base = Process.of(station, position, mix_factor)

    @property
    @abstractmethod
    def spend_range(self) -> tuple[float, float]: ...

    @abstractmethod
    def spend(self, value: float) -> float: ...

    @abstractmethod
    def keys(self, value: float) -> dict[str, Any]:
        """The station keys that a value other than today's replaces."""

    @abstractmethod
    def process(self, value: float) -> Process: ...

    @abstractmethod
    def neighbours(self, value: float, step: float) -> list[float]:
        """Other values worth trying from `value`; a continuous menu moves by `step` of money."""

    @abstractmethod
    def describe(self, value: float, unit: str | None) -> str:
        """What to do, as a phrase."""

    def upgraded(self, value: float) -> Station:
        """The station with this value bought and its offer gone."""
        return self.station.replaced({} if value == self.today else self.keys(value))


class CountedMenu(Menu):
    """A menu of the values 0, 1, 2, ... where 0 is today."""

    today = 0

    def __init__(self, position: int, station: Station, label: str, mix_factor: float, count: int) -> None:
        super().__init__(position, station, label, mix_factor)
        self.values = range(count)
        self._processes: dict[float, Process] = {}

    def process(self, value: float) -> Process:
        if value not in self._processes:
            self._processes[value] = Process.of(self.upgraded(value), self.position, self._mix_factor)
        return self._processes[value]

    @abstractmethod
    def better(self, value: float) -> Sequence[int]:
        """Values that are sure to do as well as `value`: faster or more machines never hurt."""


class MachineMenu(CountedMenu):
    """The value is the number of machines added."""

    def __init__(
        self, position: int, station: Station, label: str, mix_factor: float, offer: MachineOffer
    ) -> None:
        self.machines, self.cost = int(station.machines), offer.machine_cost
        super().__init__(position, station, label, mix_factor, offer.max_machines - self.machines + 1)

    @property
    def spend_range(self) -> tuple[float, float]:
        return 0.0, self.spend(self.values[-1])

    def spend(self, value: float) -> float:
        return self.cost * value

    def keys(self, value: float) -> dict[str, Any]:
        return {"machines": self.machines + int(value)}

    def neighbours(self, value: float, step: float) -> list[float]:
        stride = math.ceil((self.machines + value) / 10)
        near = {value + change for change in (1, -1, 2, stride, -stride)} | {0}
        return sorted(v for v in near if v != value and v in self.values)

    def better(self, value: float) -> Sequence[int]:
        return self.values[int(value) + 1 : int(value) + 2]

    def describe(self, value: float, unit: str | None) -> str:
        if not value:
            return f"add no machine at {self.label}"
        added = w.counted(int(value), "machine")
        return f"add {added} at {self.label} ({self.machines} to {self.machines + int(value)})"


class OptionMenu(CountedMenu):
    """The value is the number of the option, from 1."""

    def __init__(
        self, position: int, station: Station, label: str, mix_factor: float, offer: OptionsOffer
    ) -> None:
        self.options = offer.options
        super().__init__(position, station, label, mix_factor, len(offer.options) + 1)

    @property
    def spend_range(self) -> tuple[float, float]:
        return 0.0, max(option.cost for option in self.options)

    def spend(self, value: float) -> float:
        return self.options[int(value) - 1].cost if value else 0.0

    def keys(self, value: float) -> dict[str, Any]:
        return self.options[int(value) - 1].replaces

    def neighbours(self, value: float, step: float) -> list[float]:
        return [v for v in self.values if v != value]

    def better(self, value: float) -> Sequence[int]:
        return self._better[int(value)]

    @cached_property
    def _better(self) -> list[list[int]]:
        def outdoes(one: Process, other: Process) -> bool:
            faster = one.time <= other.time and one.machines >= other.machines
            return faster and (one.time, one.machines) != (other.time, other.machines)

        rest = [self.upgraded(v).model_dump(exclude={"time", "machines"}) for v in self.values]
        return [
            [
                v
                for v in self.values
                if rest[v] == rest[value] and outdoes(self.process(v), self.process(value))
            ]
            for value in self.values
        ]

    def describe(self, value: float, unit: str | None) -> str:
        return f"take {f'option {self.options[int(value) - 1].name!r}' if value else 'no option'} at {self.label}"


class SpeedMenu(Menu):
    """The value is the station's time, anywhere from `fastest` to `slowest`."""

    fastest: float
    slowest: float
    corners: tuple[float, ...] = ()

    def __init__(self, position: int, station: Station, label: str, mix_factor: float) -> None:
        super().__init__(position, station, label, mix_factor)
        self.today = station.mean_time

    @cached_property
    def spend_range(self) -> tuple[float, float]:
        return self.spend(self.slowest), self.spend(self.fastest)

    def time_for(self, spend: float) -> float:
        """The shortest time that costs no more than `spend`, or the slowest if none does."""
        least, most = self.spend_range
        if spend >= most:
            return self.fastest
        time = min(max(self._time_for(max(spend, least)), self.fastest), self.slowest)
        # Rounding must neither overspend nor leave a change too small to mean anything.
        if abs(time / self.today - 1) < 1e-7 and spend > -1e-12 * (most - least):
            return self.today
        return min(time * (1 + 1e-13), self.slowest) if self.spend(time) > spend else time

    @abstractmethod
    def _time_for(self, spend: float) -> float: ...

    def keys(self, value: float) -> dict[str, Any]:
        return {"time": value}

    def process(self, value: float) -> Process:
        return self.base if value == self.today else self.base.with_time(self.base.time * value / self.today)

    def neighbours(self, value: float, step: float) -> list[float]:
        spend = self.spend(value)
        # A concave curve can make a far corner a bargain that small steps never see.
        corners = sorted(self.corners, key=lambda time: abs(math.log(time / value)))[:5]
        return sorted({self.time_for(spend + step), self.time_for(spend - step), *corners} - {value})

    def describe(self, value: float, unit: str | None) -> str:
        if value == self.today:
            return f"leave {self.label} as it is"
        verb = "speed up" if value < self.today else "slow down"
        return (
            f"{verb} {self.label} from {w.given(self.today)} to {w.figure(value)}{f' {unit}' if unit else ''}"
        )


class RateMenu(SpeedMenu):
    """A power law of the rate."""

    def __init__(
        self, position: int, station: Station, label: str, mix_factor: float, offer: RateOffer
    ) -> None:
        super().__init__(position, station, label, mix_factor)
        self.fastest, self.slowest = offer.min_time, offer.max_time or self.today
        self.exponent = offer.exponent
        self.worth: float = offer.rate_cost * self.today**-offer.exponent  # what today's rate would cost

    def spend(self, value: float) -> float:
        return self.worth * math.expm1(self.exponent * math.log(self.today / value))

    def _time_for(self, spend: float) -> float:
        if spend <= self.spend_range[0]:
            return self.slowest
        return self.today * math.exp(-math.log1p(spend / self.worth) / self.exponent)


class CurveMenu(SpeedMenu):
    """Points from slow to fast. Where today's time is off the curve, the stretch between them is not on offer."""

    def __init__(
        self, position: int, station: Station, label: str, mix_factor: float, offer: CurveOffer
    ) -> None:
        super().__init__(position, station, label, mix_factor)
        points = sorted(offer.curve, reverse=True)
        self.gap: int | None = None
        self.listed_today = 0.0  # what the curve lists for today's time, and is taken off every cost
        if points[-1][0] <= self.today <= points[0][0]:
            self.listed_today = float(
                np.interp(1 / self.today, [1 / t for t, _ in points], [c for _, c in points])
            )
        else:
            self.gap = 0 if self.today > points[0][0] else len(points) - 1
        costs = {time: cost - self.listed_today for time, cost in points} | {self.today: 0.0}
        self.corners = tuple(sorted(costs, reverse=True))
        self.costs = [costs[time] for time in self.corners]
        self.rates = [1 / time for time in self.corners]
        self.slowest, self.fastest = self.corners[0], self.corners[-1]

    def spend(self, value: float) -> float:
        return float(np.interp(1 / value, self.rates, self.costs))

    def _time_for(self, spend: float) -> float:
        for segment, (low, high) in enumerate(pairwise(self.costs)):
            if spend < high:
                if segment == self.gap or spend <= low:
                    return self.corners[segment]
                slow, fast = self.rates[segment : segment + 2]
                return 1 / (slow + (fast - slow) * (spend - low) / (high - low))
        return self.fastest


def menu_for(position: int, station: Station, label: str, mix_factor: float) -> Menu | None:
    """The menu of a station's offer, if it has one."""
    offer = station.capacity
    if isinstance(offer, MachineOffer):
        return MachineMenu(position, station, label, mix_factor, offer)
    if isinstance(offer, OptionsOffer):
        return OptionMenu(position, station, label, mix_factor, offer)
    if isinstance(offer, RateOffer):
        return RateMenu(position, station, label, mix_factor, offer)
    return None if offer is None else CurveMenu(position, station, label, mix_factor, offer)
