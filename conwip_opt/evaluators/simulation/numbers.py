"""Where a simulation gets its times: drawn as it goes, or drawn once and reused across designs."""

import hashlib
from collections import OrderedDict
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from conwip_opt.evaluators.simulation import draw_kernels
from conwip_opt.evaluators.simulation.draw_kernels import Times
from conwip_opt.evaluators.simulation.lanes import LANES, aligned
from conwip_opt.plant.network import Ints, Network, Shape

_SPARE_JOBS = 150_000  # over all rows, which is 38 MB; a row takes memory only once it is drawn


class Window(NamedTuple):
    """Station s's time for job `first + i` in a lane is `times[rows[s], i, lane]` times its process time."""

    times: Times
    rows: Ints
    first: int


class Numbers(Protocol):
    """A source of times. Every source gives the same times for the same seed."""

    def window(self, network: Network, first: int, count: int, lanes: int) -> Window:
        """A window that covers jobs `first` to `first + count`."""


def derive_seed(*parts: object) -> int:
    """A seed, independent of every other, that depends only on `parts`."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest()) >> 1


@lru_cache(maxsize=4096)
def _keys(seed: int, stream: int) -> tuple[int, ...]:
    return tuple(derive_seed(seed, stream, use) for use in ("time", "rework", "failure", "setup"))


@lru_cache(maxsize=256)
def _samples(shape: Shape) -> Times:
    return np.array(shape.samples, dtype=np.float32)


def draw(out: Times, shape: Shape, seed: int, stream: int, first: int) -> None:
    """Fill the flat array `out` with the times for which jobs hold a machine, from number `first` on."""
    time, rework, failure, setup = _keys(seed, stream)
    if shape.samples:
        draw_kernels.resample(out, time, first, _samples(shape))
    elif shape.cv == 0:
        out.fill(1.0)
    elif shape.cv == 1:
        draw_kernels.exponential(out, time, first)
    else:
        draw_kernels.gamma(out, time, first, shape.cv)
    if shape.rework:
        draw_kernels.add_rework(out, rework, first, shape.rework, shape.cv, _samples(shape))
    if shape.failure_rate:
        draw_kernels.add_repairs(out, failure, first, shape.failure_rate, shape.repair)
    if shape.setup_chance:
        draw_kernels.add_setups(out, setup, first, shape.setup_chance, shape.setup)


class FreshNumbers:
    """Draws each window when it is asked for, into one buffer, so memory does not grow with the run."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._buffer = np.empty(0, np.float32)

    def window(self, network: Network, first: int, count: int, lanes: int) -> Window:
        stations = len(network.processes)
        size = stations * count * lanes
        if len(self._buffer) < size:
            self._buffer = aligned(size)
        times = self._buffer[:size].reshape(stations, count * lanes)
        for row, process in zip(times, network.processes, strict=True):
            draw(row, process.shape, self._seed, process.stream, first * lanes)
        return Window(times.reshape(stations, count, lanes), np.arange(stations), first)


class StoredNumbers:
    """Keeps the first `jobs` times of the stations seen last. A change of speed or machines draws nothing."""

    def __init__(self, seed: int, stations: int, jobs: int) -> None:
        self._seed = seed
        self._times = aligned(max(3 * stations, _SPARE_JOBS // jobs), jobs, LANES)
        self._rows: OrderedDict[tuple[int, Shape], int] = OrderedDict()
        self._latest: tuple[Network, Window] | None = None
        self._beyond = FreshNumbers(seed)

    def window(self, network: Network, first: int, count: int, lanes: int) -> Window:
        if lanes != LANES or first + count > self._times.shape[1]:
            return self._beyond.window(network, first, count, lanes)
        if self._latest is None or self._latest[0] is not network:
            rows = np.array([self._row(process.stream, process.shape) for process in network.processes])
            self._latest = network, Window(self._times, rows, 0)
        return self._latest[1]

    def _row(self, stream: int, shape: Shape) -> int:
        key = stream, shape
        if key in self._rows:
            self._rows.move_to_end(key)
        else:
            row = len(self._rows) if len(self._rows) < len(self._times) else self._rows.popitem(last=False)[1]
            draw(self._times[row].reshape(-1), shape, self._seed, stream, 0)
            self._rows[key] = row
        return self._rows[key]
