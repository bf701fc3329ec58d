"""The states of the exact chain: counting them, numbering them and tabulating their moves."""

from dataclasses import dataclass
from functools import lru_cache
from math import comb, prod

import numpy as np

from conwip_opt.plant.network import CardCounts, Floats, Ints, Network


def count_states(network: Network, cards: CardCounts, enough: float) -> int:
    """The number of states, or some number past `enough` once it is clear that there are more."""
    after = len(network.assembly) - 1
    total = 0
    for held in range(min(cards) + 1 if after else 1):
        ways = comb(held + after - 1, held) if after else 1
        total += ways * prod(_placings(n - held, len(network.line(j))) for j, n in enumerate(cards))
        if total > enough:
            break
    return total


def count_moves(network: Network, cards: CardCounts) -> int:
    """The number of entries in the tables of moves."""
    parts = [(n, len(network.line(j))) for j, n in enumerate(cards)] + [
        (min(cards), len(network.assembly) - 1)
    ]
    return sum(_placings(jobs, stations) * stations for jobs, stations in parts)


def _placings(jobs: int, stations: int) -> int:
    return comb(jobs + stations, stations)


@dataclass(frozen=True)
class Placings:
    """Every way to put up to some number of jobs on a row of stations.

    They are ranked by their running totals, last station first. So those with fewer jobs in all come first,
    and a job that moves on always lowers the rank.
    """

    jobs: Ints  # at each station
    totals: Ints
    sources: Ints  # the placing from which each station's departure leads here
    possible: Ints  # 1 where that placing exists
    unreleased: Ints  # the placing with one job fewer at the first station, or -1


def placings(jobs: int, stations: int) -> Placings:
    """The placings of up to `jobs` jobs on `stations` stations."""
    return (_remembered if _placings(jobs, stations) * stations < 50_000 else _build)(jobs, stations)


def _build(jobs: int, stations: int) -> Placings:
    if stations == 0:
        nothing = np.zeros((1, 0), np.int64)
        return Placings(nothing, np.zeros(1, np.int64), nothing, nothing, np.full(1, -1))
    # ways[i, n] placings of at most n jobs on i stations; raising running total i by one adds that to a rank.
    ways = np.ones((stations + 1, jobs + 1), np.int64)
    for i in range(stations):
        ways[i + 1] = np.cumsum(ways[i])
    ranks = np.arange(ways[stations, jobs])
    running, rest = np.empty((len(ranks), stations), np.int64), ranks.copy()
    for i in range(stations, 0, -1):
        running[:, i - 1] = np.searchsorted(ways[i], rest, side="right")
        rest -= np.concatenate(([0], ways[i]))[running[:, i - 1]]
    columns = np.arange(stations)
    possible = (np.diff(running, axis=1, append=jobs) > 0).astype(np.int64)
    sources = ranks[:, None] + possible * ways[columns, running]
    unreleased = np.where(running[:, 0] > 0, ranks - ways[columns, running - 1].sum(axis=1), -1)
    return Placings(np.diff(running, axis=1, prepend=0), running[:, -1].copy(), sources, possible, unreleased)


_remembered = lru_cache(maxsize=64)(_build)


class StateSpace:
    """The chain of one network: a block for each placing after assembly, with an axis for each line.

    A line's cards that are neither at its stations nor after assembly are at the first assembly station.
    """

    def __init__(self, network: Network, cards: CardCounts) -> None:
        # The largest line goes last, where the sweep's inner loop runs over it.
        self.order = sorted(range(network.lines), key=lambda j: _placings(cards[j], len(network.line(j))))
        self.cards = np.array([cards[j] for j in self.order], dtype=np.int64)
        self.stations = [list(network.line(j)) for j in self.order] + [list(network.assembly)[1:]]
        self.parts = [
            placings(int(n), len(row))
            for n, row in zip([*self.cards, min(cards)], self.stations, strict=True)
        ]
        held = np.arange(self.parts[-1].totals[-1] + 1)
        self.sizes = np.column_stack(
            [
                np.searchsorted(part.totals, n - held, side="right")
                for part, n in zip(self.parts, self.cards, strict=False)
            ]
        )
        self.offsets = np.concatenate(([0], np.cumsum(self.sizes.prod(axis=1)[self.parts[-1].totals])))
        outflow, rates = [], []
        for part, row in zip(self.parts, self.stations, strict=True):
            machines, times = network.machines[row], network.means[row]
            outflow.append((np.minimum(part.jobs, machines) / times).sum(axis=1))
            rates.append((part.possible * np.minimum(part.jobs + 1, machines) / times).ravel())
        joint = network.processes[network.assembly[0]]
        self.tables = (
            self.offsets,
            self.sizes,
            np.cumsum([0, *(len(part.totals) for part in self.parts)]),
            np.cumsum([0, *(part.sources.size for part in self.parts)]),
            np.concatenate([part.totals for part in self.parts]),
            np.concatenate([part.unreleased for part in self.parts]),
            np.concatenate(outflow),
            np.concatenate([part.sources.ravel() for part in self.parts]),
            np.concatenate(rates),
            self.cards,
            joint.mean,
            joint.machines,
        )

    def layers(self, values: Floats) -> list[tuple[int, slice, Floats]]:
        """Split a vector over the states by the units after assembly: their number, blocks and a view."""
        edges = np.searchsorted(self.parts[-1].totals, np.arange(len(self.sizes) + 1))
        return [
            (held, slice(first, last), values[self.offsets[first] : self.offsets[last]].reshape(-1, *sizes))
            for held, (first, last, sizes) in enumerate(zip(edges, edges[1:], self.sizes, strict=False))
        ]
