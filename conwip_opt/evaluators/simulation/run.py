"""One simulation that chooses its own length, and can be taken further when more precision is needed."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from conwip_opt import limits
from conwip_opt.errors import PlantError
from conwip_opt.evaluators.protocol import Estimate, Measurement
from conwip_opt.evaluators.simulation import engines, histogram, planning
from conwip_opt.evaluators.simulation.numbers import Numbers
from conwip_opt.plant.network import CardCounts, Floats, Network

# Budgets are forecasts, not readings of a clock, so the same seed gives the same figures on any machine.
RUN_SECONDS = 20.0
_WARM_UP_SECONDS = 4.0
_ROUNDING = 2e-5  # relative error that 32-bit clocks can leave
_STOPPING = 1.05  # a run tends to stop when its spread happens to look small, so its interval is widened


def half_width(values: Floats) -> float:
    """Half the width of the 95% interval for the mean of independent values."""
    count = len(values)
    deviations = values - values.sum() / count
    return _student(count - 1) * math.sqrt(float(deviations @ deviations) / (count * (count - 1)))


@cache
def _student(degrees: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees, 0.975))


def check_size(network: Network, cards: CardCounts) -> None:
    """Refuse a plant whose simulation would not fit in memory."""
    if max(cards) * len(network.processes) > limits.MAX_SIMULATED:
        raise PlantError(
            f"{len(network.processes):,} stations with {max(cards):,} cards are past the simulator's limit of "
            f'{limits.MAX_SIMULATED:,} stations times cards: use method "approx" (--method approx)'
        )


def line_quantiles(engine: engines.Engine, line: int, which: list[float]) -> tuple[Floats, Floats]:
    """Percentiles of a line's cycle time over all lanes of a detailed engine, and in each group of lanes."""
    pooled, grouped = histogram.quantiles(engine.counts[line, : engine.lanes], which)
    scale = engine.tick / float(engine.factors[line])
    return pooled * scale, grouped * scale


def percentiles(engine: engines.Engine, line: int, which: list[float]) -> dict[float, Estimate]:
    """The same as estimates."""
    pooled, grouped = line_quantiles(engine, line, which)
    resolution = 0.0 if engine.network.is_constant else histogram.RESOLUTION
    return {
        percentile: Estimate(value, math.hypot(half_width(groups), resolution * value), "simulation")
        for percentile, value, groups in zip(which, pooled.tolist(), grouped.T, strict=True)
    }


class Run:
    """Warmed-up replications of one network, with the statistics gathered so far."""

    def __init__(self, engine: engines.Engine, seconds: float = RUN_SECONDS) -> None:
        self.engine = engine
        network, cards = engine.network, engine.cards
        step_seconds = engine.lanes * engines.unit_seconds(network, cards, drawing=True)
        wanted = planning.warm_up(network, cards)
        affordable = max(min(_WARM_UP_SECONDS, seconds) / step_seconds, 2 * max(cards))
        self._cut_short = wanted > affordable
        self._most_units = max(int(seconds / step_seconds), 2 * max(cards), 50)
        self.units, self._elapsed = 0, np.zeros(engine.lanes)
        self._too_rare = False
        engine.advance(math.ceil(min(wanted, affordable)))
        engine.forget()

    @classmethod
    def start(
        cls,
        network: Network,
        cards: CardCounts,
        numbers: Numbers,
        *,
        detailed: bool = False,
        seconds: float = RUN_SECONDS,
    ) -> "Run":
        """A run on the faster engine for this network."""
        check_size(network, cards)
        return cls(engines.start(network, cards, numbers, detailed=detailed), seconds)

    def refine(self, precision: float, figure: Callable[[], Estimate] | None = None) -> Estimate:
        """Run until `figure`, by default the throughput, is known to `precision` or the budget is spent."""
        engine = self.engine
        needed = planning.least_units(engine.network, engine.cards, precision) / engine.lanes
        self._too_rare = needed > self._most_units
        needed = max(needed, 4 * max(engine.cards))
        while True:
            if (more := math.ceil(min(needed, self._most_units)) - self.units) > 0:
                self._elapsed += engine.advance(more)
                self.units += more
            estimate = (figure or self.throughput)()
            excess = (estimate.half_width or 0.0) / (precision * estimate.value)
            if excess <= 1 or self.units >= self._most_units:
                return estimate
            needed = self.units * min(1.15 * excess**2, 30)

    def throughput(self) -> Estimate:
        """Units over time, across the lanes."""
        best_case, mean = 1 / self.engine.tick, float(self._elapsed.mean())
        if self.engine.network.is_constant:
            return Estimate(best_case, 0.0, "simulation")
        value = self.units / mean
        relative = max(_STOPPING * half_width(self._elapsed) / mean, _ROUNDING)
        return Estimate(min(value, best_case), min(value, best_case) * relative, "simulation")

    def measurement(self, precision: float, which: list[float], bound: float) -> Measurement:
        """Every figure of a detailed run. The throughput is kept to `bound`, which the truth cannot pass."""
        engine, network = self.engine, self.engine.network
        found = self.refine(precision)
        throughput = found._replace(value=min(found.value, bound))
        stays = engine.stays * engine.tick / self._elapsed.sum()
        jobs, unmatched = stays[: len(network.processes)], stays[len(network.processes) :]
        np.maximum(jobs, throughput.value * network.means, out=jobs)
        # The two ends of the run cut through some stays; share that sliver out so that jobs add up to cards.
        shared = list(network.assembly)
        if shared:
            jobs[shared] *= min(1.0, min(engine.cards) / jobs[shared].sum())
        for line, count in enumerate(engine.cards):
            own = list(network.line(line))
            factor = max(count - jobs[shared].sum(), 0.0) / (jobs[own].sum() + unmatched[line])
            jobs[own] *= factor
            unmatched[line] *= factor
        return Measurement(
            throughput,
            jobs,
            unmatched + jobs[shared[:1]].sum(),
            tuple(percentiles(engine, line, which) for line in range(network.lines)),
            notes=self._notes(found, precision),
        )

    def _notes(self, found: Estimate, precision: float) -> tuple[str, ...]:
        notes = []
        if (reached := (found.half_width or 0.0) / found.value) > precision:
            notes.append(
                f"The simulation reached its work limit at a precision of ±{100 * reached:.2g}%, "
                f"short of the ±{100 * precision:.2g}% asked for."
            )
        if self._too_rare:
            notes.append(
                "Some stoppages are too rare to be sampled well within the work limit: the interval may be too narrow."
            )
        if self._cut_short:
            notes.append(
                "With this many cards the queues settle very slowly, and the warm-up was cut short: "
                "job counts may be off, and the interval too narrow."
            )
        return tuple(notes)
