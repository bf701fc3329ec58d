"""A plant as the algorithms see it: numbers without names, made once and cheap to vary."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from conwip_opt.plant.mix import standard_times
from conwip_opt.plant.model import Plant, places
from conwip_opt.plant.station import Station

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
CardCounts = tuple[int, ...]

UNLIMITED = 2**40  # as a machine count: more than any number of cards

# Below this a gamma time is constant for every purpose, and its shape parameter would lose precision.
_NEGLIGIBLE_CV = 1e-3


@dataclass(frozen=True)
class Shape:
    """The distribution of a station's time with a job, in multiples of its mean process time."""

    cv: float = 1.0
    samples: tuple[float, ...] = field(default=(), repr=False)
    rework: float = 0.0
    failure_rate: float = 0.0
    repair: float = 0.0
    setup_chance: float = 0.0
    setup: float = 0.0

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.cv, self.samples, self.rework, self.failure_rate, self.repair, self.setup))

    @cached_property
    def mean(self) -> float:
        """Mean time that a job holds a machine."""
        return (1 + self.failure_rate * self.repair) / (1 - self.rework) + self.setup_chance * self.setup

    @property
    def variance(self) -> float:
        """Variance of the time that a job holds a machine."""
        passes = 1 / (1 - self.rework)
        processing = passes * self.cv**2 + self.rework * passes**2
        repairs = 2 * passes * self.failure_rate * self.repair**2
        setups = self.setup_chance * (1 - self.setup_chance) * self.setup**2
        return processing * (1 + self.failure_rate * self.repair) ** 2 + repairs + setups

    @property
    def is_exponential(self) -> bool:
        """Rework is allowed: a geometric sum of exponential times is exponential."""
        return self.cv == 1 and not (self.samples or self.failure_rate or self.setup_chance)


@dataclass(frozen=True)
class Process:
    """What one station does to jobs. `stream` picks its random numbers, and moves with it."""

    time: float
    machines: int
    shape: Shape
    stream: int

    @classmethod
    def of(cls, station: Station, stream: int, mix_factor: float = 1.0) -> Process:
        """The process of a station whose standard job takes `mix_factor` times its own time."""
        time = station.mean_time * mix_factor / station.availability
        samples = np.array(station.samples or (), dtype=np.float64) / station.mean_time
        cv = float(samples.std()) if station.samples else station.cv
        varies = cv >= _NEGLIGIBLE_CV
        shape = Shape(
            cv=cv if varies else 0.0,
            samples=tuple(samples.tolist()) if varies else (),
            rework=station.rework,
            failure_rate=time / station.mttf if station.mttf and station.mttr else 0.0,
            repair=(station.mttr or 0.0) / time,
            setup_chance=1 / station.lot_size if station.lot_size and station.setup_time else 0.0,
            setup=(station.setup_time or 0.0) / time,
        )
        return cls(time, UNLIMITED if station.machines == "unlimited" else station.machines, shape, stream)

    @cached_property
    def mean(self) -> float:
        """Effective time: processing, rework, repairs and setups together."""
        return self.time * self.shape.mean

    @property
    def setup_time(self) -> float:
        """The part of the effective time that setups take, which no change of speed touches."""
        return self.time * self.shape.setup_chance * self.shape.setup

    def with_time(self, time: float) -> Process:
        """The same station at another speed. Failures, repairs and setups keep their own durations."""
        shape, factor = self.shape, time / self.time
        if shape.failure_rate or shape.setup_chance:
            shape = replace(
                shape,
                failure_rate=shape.failure_rate * factor,
                repair=shape.repair / factor,
                setup=shape.setup / factor,
            )
        return Process(time, self.machines, shape, self.stream)

    @property
    def effective_cv(self) -> float:
        """Coefficient of variation of the effective time."""
        return math.sqrt(self.shape.variance) / self.shape.mean

    @cached_property
    def is_delay(self) -> bool:
        """Whether every job takes the same time here and none waits, as in an oven."""
        return self.machines == UNLIMITED and self.shape == Shape(cv=0.0)

    @cached_property
    def load(self) -> float:
        """Time between outputs when the station is never starved; 0 with unlimited machines."""
        return 0.0 if self.machines == UNLIMITED else self.mean / self.machines


@dataclass(frozen=True)
class Network:
    """All processes, lines first. Line j is `starts[j]:starts[j + 1]`; the assembly is the rest."""

    processes: tuple[Process, ...]
    starts: tuple[int, ...]

    @classmethod
    def of(cls, plant: Plant) -> Network:
        """The network of a plant's standard job."""
        processes = (
            Process.of(place.station, stream, time / place.station.mean_time)
            for stream, (place, time) in enumerate(zip(places(plant), standard_times(plant), strict=True))
        )
        starts = np.cumsum([0, *(len(line.stations) for line in plant.lines)])
        return cls(tuple(processes), tuple(starts.tolist()))

    def replaced(self, changes: Mapping[int, Process]) -> Network:
        """This network with the processes at some positions replaced."""
        return Network(
            tuple(changes.get(i, process) for i, process in enumerate(self.processes)), self.starts
        )

    @property
    def lines(self) -> int:
        return len(self.starts) - 1

    @property
    def assembly(self) -> range:
        """Positions of the assembly's stations. Empty for a single line that has none."""
        return range(self.starts[-1], len(self.processes))

    def line(self, line: int) -> range:
        """Positions of a line's own stations."""
        return range(self.starts[line], self.starts[line + 1])

    def loop(self, line: int) -> list[int]:
        """Positions of the stations that a line's cards pass."""
        return [*self.line(line), *self.assembly]

    @cached_property
    def start_array(self) -> Ints:
        return np.array(self.starts, dtype=np.int64)

    @cached_property
    def servers(self) -> tuple[int, ...]:
        """The machines of each station; none at a pure delay."""
        return tuple(0 if process.is_delay else process.machines for process in self.processes)

    @cached_property
    def times(self) -> Floats:
        return np.array([process.time for process in self.processes])

    @cached_property
    def means(self) -> Floats:
        return np.array([process.mean for process in self.processes])

    @cached_property
    def machines(self) -> Ints:
        return np.array([process.machines for process in self.processes], dtype=np.int64)

    @cached_property
    def bottleneck(self) -> int:
        """Position of the station with the least capacity."""
        loads = [process.load for process in self.processes]
        return loads.index(max(loads))

    @property
    def bottleneck_rate(self) -> float:
        """The most that any number of cards can put through; infinite if no station has a limit."""
        load = self.processes[self.bottleneck].load
        return 1 / load if load else math.inf

    @cached_property
    def raw_times(self) -> tuple[float, ...]:
        """For each line, the mean time round its loop with no waiting."""
        return tuple(sum(self.processes[s].mean for s in self.loop(j)) for j in range(self.lines))

    @cached_property
    def is_exponential(self) -> bool:
        """Whether the plant is a Markov chain in its job counts alone.

        In a single line the times at unlimited machines may have any distribution: only their mean counts.
        """
        return all(
            process.shape.is_exponential or (self.lines == 1 and process.machines == UNLIMITED)
            for process in self.processes
        )

    @cached_property
    def is_constant(self) -> bool:
        """Whether nothing is random."""
        return all(process.shape.variance == 0 for process in self.processes)

    def best_case(self, cards: Sequence[int]) -> float:
        """Throughput with no variability, which no distribution of the same means can beat."""
        return min(self.bottleneck_rate, *(n / raw for n, raw in zip(cards, self.raw_times, strict=True)))
