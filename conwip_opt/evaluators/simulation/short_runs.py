"""Runs of a fixed length on reused numbers, for comparing many designs: their noise is shared."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from conwip_opt.evaluators.protocol import Estimate
from conwip_opt.evaluators.simulation import engines, planning
from conwip_opt.evaluators.simulation.lanes import LANES
from conwip_opt.evaluators.simulation.numbers import StoredNumbers
from conwip_opt.evaluators.simulation.run import check_size, half_width, line_quantiles, percentiles
from conwip_opt.plant.network import CardCounts, Floats, Network

_MOST_STORED = 250_000  # stations times units: 64 MB
_LEAST_UNITS = 100
_KEPT_STORES = 2
_stores = threading.local()
_shared: "WeakValueDictionary[tuple[ShortRuns, int], StoredNumbers]" = WeakValueDictionary()
_sharing = threading.Lock()


@dataclass(frozen=True)
class ShortRuns:
    """Every lane warms up for `warm_up` units and is measured over `units` more."""

    seed: int
    warm_up: int
    units: int

    @classmethod
    def sized(
        cls, network: Network, cards: CardCounts, seed: int, units: int, seconds: float, spare: float = 0.0
    ) -> "ShortRuns":
        """About `units` units over all lanes, or fewer if a run of a design like this would pass `seconds`.

        The time allows for the share `spare` fewer cards, which may call for the slower engine.
        """
        fewer = tuple(max(1, int(n * (1 - spare))) for n in cards)
        affordable = seconds / engines.unit_seconds(network, fewer, drawing=False)
        each = min(units / LANES, affordable / LANES, _MOST_STORED / len(network.processes))
        each = max(each, _LEAST_UNITS, 4 * max(cards))
        warm_up = min(planning.warm_up(network, cards), max(each / 2, 2 * max(cards)))
        return cls(seed, int(warm_up), int(each))

    def seconds(self, network: Network, cards: CardCounts) -> float:
        """A rough, repeatable forecast of one run's time."""
        return 1e-4 + LANES * (self.warm_up + self.units) * engines.unit_seconds(
            network, cards, drawing=False
        )

    def drawing_seconds(self, networks: Iterable[Network]) -> float:
        """The same for drawing the numbers of some designs, which share those of the stations that they share."""
        rows = dict.fromkeys((p.stream, p.shape) for network in networks for p in network.processes)
        return LANES * (self.warm_up + self.units) * engines.drawing_seconds(shape for _, shape in rows)

    def intervals(self, network: Network, cards: CardCounts) -> Floats:
        """The mean time between units in each lane."""
        if network.is_constant:
            return np.full(LANES, 1 / network.best_case(cards))
        return self._warmed_up(network, cards, detailed=False).advance(self.units) / self.units

    def throughput(self, network: Network, cards: CardCounts, precision: float = 0.0) -> Estimate:
        intervals = self.intervals(network, cards)
        value = 1 / float(intervals.mean())
        return Estimate(value, half_width(intervals) * value**2, "simulation")

    def percentile(
        self, network: Network, cards: CardCounts, line: int, which: float, precision: float = 0.0
    ) -> Estimate:
        """One percentile of a line's cycle time."""
        return percentiles(self._in_detail(network, cards), line, [which])[which]

    def percentile_by_group(self, network: Network, cards: CardCounts, line: int, which: float) -> Floats:
        """The same in each group of lanes."""
        return line_quantiles(self._in_detail(network, cards), line, [which])[1][:, 0]

    def _in_detail(self, network: Network, cards: CardCounts) -> engines.Engine:
        """The finished run. The latest two are kept, since every line is asked about in turn."""
        kept: dict[object, engines.Engine] = vars(_stores).setdefault("detailed", {})
        engine = kept.pop((self, network, cards), None)
        if engine is None:
            engine = self._warmed_up(network, cards, detailed=True)
            engine.advance(self.units)
        kept[self, network, cards] = engine
        while len(kept) > _KEPT_STORES:
            del kept[next(iter(kept))]
        return engine

    def _warmed_up(self, network: Network, cards: CardCounts, *, detailed: bool) -> engines.Engine:
        check_size(network, cards)
        engine = engines.start(network, cards, self._numbers(len(network.processes)), detailed=detailed)
        engine.advance(self.warm_up)
        if detailed:
            engine.forget()
        return engine

    def _numbers(self, stations: int) -> StoredNumbers:
        """Numbers live while some thread has used them lately. Nothing large is sent to a cluster's workers."""
        stores: dict[tuple[ShortRuns, int], StoredNumbers] = vars(_stores).setdefault("kept", {})
        if (self, stations) not in stores:
            while len(stores) >= _KEPT_STORES:
                del stores[next(iter(stores))]
            jobs = min(self.warm_up + self.units + 256, 2 * _MOST_STORED // stations)
            with _sharing:
                numbers = _shared.get((self, stations)) or StoredNumbers(self.seed, stations, jobs)
                stores[self, stations] = _shared[self, stations] = numbers
        return stores[self, stations]
