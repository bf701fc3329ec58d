"""The two simulators behind one face: each holds the state of its replications and makes more units."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from conwip_opt.evaluators.simulation import event_kernels, histogram, recursion_kernels
from conwip_opt.evaluators.simulation.lanes import LANES, aligned
from conwip_opt.evaluators.simulation.numbers import Numbers, Window
from conwip_opt.plant.network import CardCounts, Floats, Ints, Network, Shape

_MANY_CARDS = 2_000  # past this, 32-bit clocks lose precision and 64 warm-ups take too long
_MANY_DRAWS = 300_000  # stations times cards
_FEW_LANES = 8
_MOST_PENDING = 40  # for each station on average; past this the event simulation is the faster


def is_crowded(network: Network, cards: CardCounts) -> bool:
    """Whether there are so many cards that a few long replications must do."""
    return max(cards) > _MANY_CARDS or max(cards) * len(network.processes) > _MANY_DRAWS


@lru_cache(maxsize=64)
def _layout(rows: tuple[int, ...], starts: tuple[int, ...]) -> tuple[Ints, list[int]]:
    """Where each station's clocks start, and the cards that pending times hold in each line's loop."""
    held = [max(count - 1, 0) for count in rows]
    shared = sum(held[starts[-1] :])
    return np.cumsum([0, *rows]), [shared + sum(held[first:end]) for first, end in pairwise(starts)]


def _lags(network: Network, cards: CardCounts) -> list[int]:
    return [n - held for n, held in zip(cards, _layout(network.servers, network.starts)[1], strict=True)]


def recursion_applies(network: Network, cards: CardCounts) -> bool:
    """Whether every line has more cards than its parallel machines hold, and the recursion is the faster."""
    return (
        not is_crowded(network, cards)
        and min(_lags(network, cards)) >= 1
        and sum(network.servers) <= _MOST_PENDING * len(network.processes)
    )


def unit_seconds(network: Network, cards: CardCounts, *, drawing: bool) -> float:
    """A rough, repeatable forecast of the time that one unit takes in one lane."""
    stations = len(network.processes)
    if recursion_applies(network, cards):
        # Larger plants' numbers no longer fit in the processor's cache.
        nanoseconds = min(0.12 + 0.012 * stations, 0.5) * stations + 0.06 * sum(network.servers)
    else:
        events = network.lines + sum(process.machines > 1 for process in network.processes)
        nanoseconds = 8.0 * stations + 6.0 * events * sum(cards).bit_length() ** 0.9
    return nanoseconds * 1e-9 + (drawing_seconds(p.shape for p in network.processes) if drawing else 0.0)


def drawing_seconds(shapes: Iterable[Shape]) -> float:
    """The part of that forecast that goes to drawing one time of each shape."""
    return 1e-9 * sum(0.6 if shape.is_exponential else 4.2 for shape in shapes)


class Engine(ABC):
    """Replications of one network. Times are kept in multiples of `tick`, the best-case time between units."""

    lanes: int
    _block: int  # units made from one window of numbers
    _lookahead: int  # how far past the units made a station can draw

    def __init__(self, network: Network, cards: CardCounts, numbers: Numbers, detailed: bool) -> None:
        self.network, self.cards, self._numbers, self.detailed = network, cards, numbers, detailed
        self.tick = 1 / network.best_case(cards)
        self._scales = network.times / self.tick
        self._done = 0
        self.factors = histogram.bin_factors(np.array(cards, dtype=np.float64)).astype(np.float32)
        self.stays = np.zeros(len(network.processes) + network.lines)
        self.counts = np.zeros(
            (network.lines, histogram.GROUPS, histogram.BINS if detailed else 0), np.uint32
        )

    def advance(self, units: int) -> Floats:
        """Make `units` more units in every lane, and return the time that each lane took."""
        elapsed, end = np.zeros(self.lanes), self._done + units
        while self._done < end:
            count = min(self._block, end - self._done)
            window = self._numbers.window(self.network, self._done, count + self._lookahead, self.lanes)
            if window.first == 0:  # stored numbers may reach much further
                count = min(end, window.times.shape[1] - self._lookahead) - self._done
            self._run(window, count, elapsed)
            self._done += count
        return elapsed * self.tick

    def forget(self) -> None:
        """Drop the statistics of the warm-up."""
        self.stays.fill(0)
        self.counts.fill(0)

    @abstractmethod
    def _run(self, window: Window, units: int, elapsed: Floats) -> None: ...


class Recursion(Engine):
    """The vectorised recursion of departure times."""

    def __init__(self, network: Network, cards: CardCounts, numbers: Numbers, detailed: bool) -> None:
        super().__init__(network, cards, numbers, detailed)
        self.lanes, self._lookahead = LANES, 0
        self._block = 512 if len(network.processes) <= 200 else 128
        rows, lags = network.servers, _lags(network, cards)
        release_times = sum(cards) - sum(lags) if detailed else 0
        clocks = aligned(sum(rows) + max(lags) + release_times, LANES)
        layout = (
            self._scales.astype(np.float32),
            network.start_array,
            _layout(rows, network.starts)[0],
            np.array(lags),
        )
        self._state: tuple[Any, ...] = (*layout, clocks)

    def _run(self, window: Window, units: int, elapsed: Floats) -> None:
        arguments: Any = (
            window.times,
            window.rows,
            self._done - window.first,
            self._done,
            units,
            *self._state,
            elapsed,
        )
        if self.detailed:
            arguments += (
                self.stays,
                self.factors,
                self.counts,
                aligned(len(self.stays) + 2 * self.network.lines, LANES),
            )
        (recursion_kernels.advance_in_detail if self.detailed else recursion_kernels.advance)(*arguments)


class Events(Engine):
    """The event simulation, which takes any plant."""

    def __init__(self, network: Network, cards: CardCounts, numbers: Numbers, detailed: bool) -> None:
        super().__init__(network, cards, numbers, detailed)
        crowded, stations, total = is_crowded(network, cards), len(network.processes), sum(cards)
        self.lanes, self._lookahead = _FEW_LANES if crowded else LANES, max(cards)
        self._block = max(256, min(8 * max(cards), _MANY_DRAWS // stations), max(cards))
        most_jobs = np.repeat([*cards, min(cards)], np.diff([*network.starts, stations]))
        # Where a job can never wait, no free times are kept.
        slots = np.cumsum([0, *np.where(network.machines >= most_jobs, 0, network.machines)])
        overtaking = [p.machines > 1 and p.shape.variance > 0 for p in network.processes]
        following = np.arange(1, stations + 1)
        following[-1] = event_kernels.LEAVING
        following[network.start_array[1:] - 1] = event_kernels.AT_ASSEMBLY
        line_of = np.repeat(np.arange(network.lines), cards)

        first_station, used = network.start_array[:-1].copy(), np.zeros(stations, np.int64)
        if crowded:
            # Start the cards where they will settle, which spares most of the warm-up.
            for j, count in enumerate(cards):
                own = network.line(j)
                stop = network.bottleneck if network.bottleneck in own else own.stop
                first_station[j] = stop if stop in own else event_kernels.AT_ASSEMBLY
                used[own.start : stop] = count
        cards_row = np.concatenate(
            (
                np.arange(total + 1),
                first_station[line_of],
                np.zeros(2 * total),
                used,
                np.zeros(2 * network.lines),
                [total, 0],
            )
        )
        self._state: tuple[Any, ...] = (
            self._scales,
            network.start_array,
            slots,
            np.array(overtaking, dtype=np.int64),
            following,
            np.cumsum([0, *cards]),
            line_of,
            np.zeros((self.lanes, 3 * total + 1 + slots[-1])),
            np.tile(cards_row.astype(np.int64), (self.lanes, 1)),
        )

    def _run(self, window: Window, units: int, elapsed: Floats) -> None:
        tallies = elapsed, self.stays, self.factors, self.counts
        arguments: Any = (window.times, window.rows, window.first, units, *self._state, *tallies)
        event_kernels.advance(*arguments)


def start(network: Network, cards: CardCounts, numbers: Numbers, *, detailed: bool = False) -> Engine:
    """The faster engine that is exact for this network, at time 0."""
    return (Recursion if recursion_applies(network, cards) else Events)(network, cards, numbers, detailed)
