"""Asking evaluators about one network at many settings of cards, without asking twice."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from conwip_opt.evaluators.approximation import Approximation
from conwip_opt.evaluators.exact import Exact, exact_seconds
from conwip_opt.evaluators.methods import evaluator_for
from conwip_opt.evaluators.protocol import Estimate, Method, Screen
from conwip_opt.evaluators.simulation.numbers import derive_seed
from conwip_opt.evaluators.simulation.run import half_width
from conwip_opt.evaluators.simulation.short_runs import ShortRuns
from conwip_opt.evaluators.simulation.simulator import Simulation
from conwip_opt.plant.network import CardCounts, Floats, Network

Rate = Callable[[CardCounts], float]
_Question = tuple[CardCounts] | tuple[CardCounts, int, float]

_PRECISIONS = (0.01, 0.003, 0.001, 0.0003)
_RUN_SECONDS = 1.0
_MANY_STATIONS = 48
_SLOW_SECONDS = 0.05  # where a typical run takes longer than this, even a rough one is worth carrying over


class Probe:
    """Throughputs and percentiles of one network. A higher `level` asks for more precision."""

    def __init__(
        self,
        network: Network,
        evaluator: Screen,
        precisions: tuple[float, ...] = (0.0,),
        simulator: Simulation | ShortRuns | None = None,
    ) -> None:
        self.network, self.evaluator, self._precisions = network, evaluator, precisions
        self._simulator = evaluator if isinstance(evaluator, ShortRuns) else simulator
        self._known: dict[_Question, tuple[int, Estimate]] = {}
        self.seconds = 0.0  # the forecast work done so far

    @property
    def levels(self) -> int:
        return len(self._precisions)

    def at(self, cards: CardCounts, level: int = 0) -> Estimate:
        """The throughput."""
        return self._ask(
            (cards,), level, lambda precision: self.evaluator.throughput(self.network, cards, precision)
        )

    def rate(self, cards: CardCounts) -> float:
        """The throughput as a bare number."""
        return self.at(cards).value

    def cycle_time(self, cards: CardCounts, line: int, percentile: float | None, level: int = 0) -> Estimate:
        """A line's mean cycle time, or a percentile. Where there is no simulator the mean stands in for it."""
        simulator = self._simulator
        if percentile is not None and simulator is not None:
            key = cards, line, percentile
            return self._ask(
                key, level, lambda p: simulator.percentile(self.network, cards, line, percentile, p)
            )
        value, error, method = self.at(cards, level)
        return Estimate(cards[line] / value, error and cards[line] * error / value**2, method)

    def reaches(self, cards: CardCounts, rate: float) -> bool | None:
        """Whether the throughput is at least `rate`; None if that is too close to call."""
        for level in range(self.levels):
            found = self.at(cards, level)
            if found.low >= rate * (1 - 1e-9) or found.high < rate * (1 - 1e-9):
                return found.low >= rate * (1 - 1e-9)
        return None

    def _ask(self, key: _Question, level: int, find: Callable[[float], Estimate]) -> Estimate:
        known = self._known.get(key)
        if known is None or (known[0] < level and known[1].half_width):
            known = self._known[key] = level, find(self._precisions[min(level, self.levels - 1)])
            self.seconds += self.evaluator.seconds(self.network, key[0])
        return known[1]


class _AnchoredProbe(Probe):
    """Pays for one long simulation, the anchor, and carries its precision over to other settings of cards.

    Two short runs on shared numbers give the ratio of a figure at two settings far more sharply than either.
    """

    def __init__(
        self,
        network: Network,
        evaluator: Screen,
        simulator: Simulation,
        runs: Callable[[CardCounts], ShortRuns],
    ) -> None:
        super().__init__(network, evaluator, _PRECISIONS, simulator)
        self._runs = runs
        self._anchors: dict[bool, tuple[CardCounts, ShortRuns]] = {}  # for percentiles, and for throughput

        @cache
        def samples(runs: ShortRuns, cards: CardCounts, percentile: tuple[int, float] | None) -> Floats:
            if percentile is None:
                return 1 / runs.intervals(network, cards)
            return runs.percentile_by_group(network, cards, *percentile)

        self._samples = samples

    def at(self, cards: CardCounts, level: int = 0) -> Estimate:
        return self._carried(cards, None, level, super().at)

    def cycle_time(self, cards: CardCounts, line: int, percentile: float | None, level: int = 0) -> Estimate:
        direct = super().cycle_time
        if percentile is None:
            return direct(cards, line, None, level)
        return self._carried(cards, (line, percentile), level, lambda c, at: direct(c, line, percentile, at))

    def _carried(
        self,
        cards: CardCounts,
        percentile: tuple[int, float] | None,
        level: int,
        direct: Callable[[CardCounts, int], Estimate],
    ) -> Estimate:
        kind = percentile is not None
        long_level = 1 if kind else 2  # a percentile needs a far longer run for the same precision
        anchor, runs = self._anchors.get(kind, (None, None))
        if anchor is not None and runs is not None and anchor != cards:
            here, there = self._samples(runs, cards, percentile), self._samples(runs, anchor, percentile)
            ratio = float(here.mean() / there.mean())
            added = (
                half_width(here - ratio * there) / float(here.mean()) if len(here) == len(there) else math.inf
            )
            if added <= _PRECISIONS[min(level, long_level)] * (1.5 if kind else 0.7):
                value, error, method = direct(anchor, level)
                return Estimate(value * ratio, ratio * math.hypot(error or 0.0, added * value), method)
        found = direct(cards, level)
        if found.half_width and (
            level >= long_level or self.evaluator.seconds(self.network, cards) > _SLOW_SECONDS
        ):
            self._anchors[kind] = cards, self._runs(cards)
        return found


@dataclass(frozen=True)
class Judges:
    """The evaluators that settle one network's cards. `effort` scales the work that they may do."""

    network: Network
    method: Method
    seed: int
    effort: float = 1.0

    @cached_property
    def sure(self) -> Probe:
        """Exact, or simulation that runs longer on request."""
        seed, seconds = derive_seed(self.seed, "decide"), _RUN_SECONDS * self.effort
        if self.effort >= 1:
            # A small plant has few close calls, each worth much throughput, so its last word may take longer.
            seconds *= min(max(_MANY_STATIONS / len(self.network.processes), 1), 3)
        evaluator = evaluator_for(self.method, seed, seconds=seconds)
        if self.method == "approx":
            return Probe(self.network, evaluator)
        return _AnchoredProbe(self.network, evaluator, Simulation(seed, seconds=seconds), self._fine_runs)

    def quick(self, near: CardCounts) -> Probe:
        """Cheap enough to try hundreds of settings like `near`, on shared noise."""
        if self.method == "approx" or (self._may_solve and exact_seconds(self.network, near) == 0):
            return self.fine(near)
        return Probe(self.network, self._runs(near, "quick", 100_000, 0.002))

    def fine(self, near: CardCounts) -> Probe:
        """Good enough to tell neighbours of `near` apart."""
        if self.method == "approx":
            return Probe(self.network, Approximation())
        affordable = exact_seconds(self.network, tuple(n + 2 for n in near)) <= 0.25 * self.effort
        if self.method == "exact" or (self._may_solve and affordable):
            return Probe(self.network, Exact())
        return Probe(self.network, self._fine_runs(near))

    def _fine_runs(self, near: CardCounts) -> ShortRuns:
        return self._runs(near, "fine", 1_500_000, 0.02 * self.effort)

    @property
    def _may_solve(self) -> bool:
        return self.method != "simulation"

    def _runs(self, near: CardCounts, use: str, units: int, seconds: float) -> ShortRuns:
        return ShortRuns.sized(self.network, near, derive_seed(self.seed, use), units, seconds, spare=0.2)
