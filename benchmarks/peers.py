"""The same plants in other tools, each written the fastest plain way: one process a machine, counts for queues."""

import random
from collections.abc import Iterator
from functools import reduce
from itertools import combinations_with_replacement
from typing import Any

import cimba as cb
import numba
import numpy as np
import simpy
from scipy import sparse

import conwip_opt as co


def _machines(plant: co.Plant) -> tuple[list[int], list[tuple[Any, list[int], list[int], bool]]]:
    """The first level of every queue; and for each machine its station, inputs, outputs and whether it is last."""
    levels, machines, ends, heads = [], [], [], []
    most = max(line.cards for line in plant.lines)

    def add(station: Any, inputs: list[int], outputs: list[int], last: bool) -> None:
        machines.extend(
            [(station, inputs, outputs, last)]
            * (most if station.machines == "unlimited" else station.machines)
        )

    for line in plant.lines:
        heads.append(len(levels))
        levels += [line.cards] + [0] * len(line.stations)
        for i, station in enumerate(line.stations, heads[-1]):
            add(station, [i], [i + 1], False)
        ends.append(len(levels) - 1)
    for station in plant.assembly.stations:
        last = station is plant.assembly.stations[-1]
        levels += [0] * (not last)
        add(station, ends, heads if last else [len(levels) - 1], last)
        ends = [len(levels) - 1]
    return levels, machines


def with_simpy(plant: co.Plant, duration: float, seed: int) -> list[float]:
    """The times at which units were finished."""
    env, draw, exits = simpy.Environment(), random.Random(seed), []
    levels, machines = _machines(plant)
    queues = [simpy.Container(env, init=level) for level in levels]

    def hold(s: Any) -> float:
        mean, work = s.time / s.availability, 0.0
        while True:
            work += (
                mean
                if s.cv == 0
                else draw.expovariate(1 / mean)
                if s.cv == 1
                else draw.gammavariate(s.cv**-2, mean * s.cv**2)
            )
            if not s.rework or draw.random() >= s.rework:
                break
        left = work - draw.expovariate(1 / s.mttf) if s.mttf else 0.0
        while left > 0:
            work, left = work + draw.expovariate(1 / s.mttr), left - draw.expovariate(1 / s.mttf)
        return work + (s.setup_time if s.lot_size and draw.random() * s.lot_size < 1 else 0.0)

    def machine(station: Any, inputs: list[int], outputs: list[int], last: bool) -> Iterator[Any]:
        while True:
            for queue in inputs:
                yield queues[queue].get(1)
            yield env.timeout(hold(station))
            for queue in outputs:
                queues[queue].put(1)
            if last:
                exits.append(env.now)

    for arguments in machines:
        env.process(machine(*arguments))
    env.run(duration)
    return exits


class _Queue(cb.Model):
    jobs: cb.Container


class _Machine(cb.Model):
    inputs: list[cb.Ref[_Queue]]
    outputs: list[cb.Ref[_Queue]]
    time: cb.Param[float] = 1.0
    cv: cb.Param[float] = 1.0
    rework: cb.Param[float] = 0.0
    mttf: cb.Param[float] = 0.0
    mttr: cb.Param[float] = 0.0
    setup_time: cb.Param[float] = 0.0
    lot_size: cb.Param[float] = 0.0
    made: cb.Output[float]

    @cb.process
    def run(self) -> None:
        self.made = 0.0
        while True:
            for i in range(len(self.inputs)):
                self.inputs[i].jobs.get(1)
            work = 0.0
            while True:
                if self.cv == 0:
                    work += self.time
                elif self.cv == 1:
                    work += cb.random.exponential(self.time)
                else:
                    work += cb.random.gamma(1 / self.cv**2, self.time * self.cv**2)
                if self.rework == 0 or cb.random.uniform(0.0, 1.0) >= self.rework:
                    break
            left = work - cb.random.exponential(self.mttf) if self.mttf > 0 else 0.0
            while left > 0:
                work += cb.random.exponential(self.mttr)
                left -= cb.random.exponential(self.mttf)
            if self.lot_size > 0 and cb.random.uniform(0.0, self.lot_size) < 1:
                work += self.setup_time
            cb.hold(work)
            for i in range(len(self.outputs)):
                self.outputs[i].jobs.put(1)
            self.made += 1


class _Plant(cb.Model):
    queues: list[_Queue]
    machines: list[_Machine]


def with_cimba(plant: co.Plant, duration: float, seed: int) -> float:
    """The number of units finished."""
    levels, machines = _machines(plant)
    model = _Plant()
    model.queues = [_Queue() for _ in levels]
    for queue, level in zip(model.queues, levels, strict=True):
        queue.jobs = cb.Container(initial=level)
    built = []
    for station, inputs, outputs, _ in machines:
        machine = _Machine()
        machine.inputs, machine.outputs = (
            [model.queues[i] for i in inputs],
            [model.queues[i] for i in outputs],
        )
        machine.time = station.time / station.availability
        for key in ("cv", "rework", "mttf", "mttr", "setup_time", "lot_size"):
            setattr(machine, key, float(getattr(station, key) or 0.0))
        built.append(machine)
    model.machines = built
    results = cb.Experiment(model, window=cb.Window(duration=duration), seed=seed).run(
        workers=1, on_failure="raise"
    )
    return sum(
        float(np.sum(results[m].made.values)) for m, (*_, last) in zip(built, machines, strict=True) if last
    )


def with_stored_matrix(plant: co.Plant, truth: float, tolerance: float) -> float:
    """Damped Gauss-Seidel on the generator of a plant of single exponential machines, as a SciPy matrix.

    It is told the answer, and stops as soon as it has stayed within `tolerance` of it for three sweeps.
    """
    moves, releases = zip(
        *(_line_matrices([s.time for s in line.stations], line.cards) for line in plant.lines), strict=True
    )
    joining = reduce(lambda a, b: sparse.kron(a, b, format="csr"), releases) / plant.assembly.stations[0].time
    flows = reduce(lambda a, b: sparse.kronsum(b, a, format="csr"), moves) + joining
    outflow, made = np.asarray(flows.sum(axis=1)).ravel(), np.asarray(joining.sum(axis=1)).ravel()
    inflows, chances, close = flows.T.tocsr(), np.full(len(outflow), 1 / len(outflow)), 0
    while close < 3:
        _sweep(inflows.indptr, inflows.indices, inflows.data, outflow, chances)
        throughput = float(chances @ made / chances.sum())
        close = close + 1 if abs(throughput / truth - 1) <= tolerance else 0
    return throughput


def _line_matrices(times: list[float], cards: int) -> tuple[sparse.csr_array, sparse.csr_array]:
    places = len(times) + 1
    states = [
        tuple(np.bincount(jobs, minlength=places))
        for jobs in combinations_with_replacement(range(places), cards)
    ]
    index = {state: i for i, state in enumerate(states)}
    matrices = sparse.lil_array((len(states),) * 2), sparse.lil_array((len(states),) * 2)
    for state, i in index.items():
        for place in np.flatnonzero(state):
            after = list(state)
            after[place] -= 1
            after[(place + 1) % places] += 1
            is_release = bool(place == len(times))
            matrices[is_release][i, index[tuple(after)]] = 1.0 if is_release else 1 / times[place]
    return matrices[0].tocsr(), matrices[1].tocsr()


@numba.njit
def _sweep(starts: Any, sources: Any, rates: Any, outflow: Any, chances: Any) -> None:
    for state in range(len(chances)):
        inflow = 0.0
        for entry in range(starts[state], starts[state + 1]):
            inflow += rates[entry] * chances[sources[entry]]
        chances[state] += 0.9 * (inflow / outflow[state] - chances[state])
