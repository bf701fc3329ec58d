"""Second methods, written for plainness and sharing no code with the package."""

import heapq
import itertools
import random
from collections import deque

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def _routes(plant):
    """All stations, each line's positions among them, and the assembly's."""
    stations, lines = [], []
    for group in [*plant.lines, *([plant.assembly] if plant.assembly else [])]:
        lines.append(list(range(len(stations), len(stations) + len(group.stations))))
        stations += group.stations
    return stations, lines[: len(plant.lines)], lines[-1] if plant.assembly else []


def _machines(station):
    return 10**9 if station.machines == "unlimited" else station.machines


def markov_chain(plant):
    """Throughput, jobs at each station and each line's parts at assembly, from the chain written out in full."""
    stations, lines, assembly = _routes(plant)
    cards = [line.cards for line in plant.lines]

    def at_assembly(state):
        past = sum(state[s] for s in assembly[1:])
        return [n - past - sum(state[s] for s in line) for n, line in zip(cards, lines, strict=True)]

    def jobs(state):
        return [min(at_assembly(state)) if s == assembly[0] else n for s, n in enumerate(state)]

    def moves(state):
        for s, present in enumerate(jobs(state)):
            if present:
                after = list(state)
                after[s] -= s != assembly[0]
                if s == assembly[-1]:
                    for line in lines:
                        after[line[0]] += 1
                elif all(s != line[-1] for line in lines):
                    after[s + 1] += 1
                station = stations[s]
                yield tuple(after), min(present, _machines(station)) * (1 - station.rework) / station.time, s

    states, entries = [(0,) * len(stations)], []
    index = {states[0]: 0}
    for i, state in enumerate(states):
        for after, rate, _ in moves(state):
            if after not in index:
                index[after] = len(states)
                states.append(after)
            entries += [(index[after], i, rate), (i, i, -rate)]
    rows, columns, rates = zip(*entries, strict=True)
    balance = sparse.coo_array((rates, (rows, columns))).tolil()
    balance[0, :] = 1
    chances = spsolve(balance.tocsc(), np.eye(1, len(states))[0])
    leaving = [sum(rate for _, rate, s in moves(state) if s == assembly[-1]) for state in states]
    return chances @ leaving, chances @ list(map(jobs, states)), chances @ list(map(at_assembly, states))


def _holding_time(station, draw):
    """How long one job holds a machine, event by event."""
    total = station.setup_time if station.lot_size and draw.random() < 1 / station.lot_size else 0.0
    while True:
        if station.samples:
            work = draw.choice(station.samples)
        elif station.cv:
            work = draw.gammavariate(station.cv**-2, station.time * station.cv**2)
        else:
            work = station.time
        work /= station.availability
        while station.mttf and (running := draw.expovariate(1 / station.mttf)) < work:
            total, work = total + running + draw.expovariate(1 / station.mttr), work - running
        total += work
        if draw.random() >= station.rework:
            return total


def event_list(plant, units, seed):
    """The times at which units leave, and each line's cycle times, from a textbook event-list simulation."""
    stations, lines, assembly = _routes(plant)
    draw, order, events = random.Random(seed), itertools.count(), []
    queues, busy, parts = [deque() for _ in stations], [0] * len(stations), [deque() for _ in lines]

    def arrive(s, job, now):
        queues[s].append(job)
        start(s, now)

    def start(s, now):
        if queues[s] and busy[s] < _machines(stations[s]):
            busy[s] += 1
            finish = now + _holding_time(stations[s], draw)
            heapq.heappush(events, (finish, next(order), s, queues[s].popleft()))

    for line, own in zip(plant.lines, lines, strict=True):
        for _ in range(line.cards):
            arrive(own[0], 0.0, 0.0)
    exits, cycle_times, ends = [], [], [own[-1] for own in lines]
    while len(exits) < units:
        now, _, s, job = heapq.heappop(events)
        busy[s] -= 1
        start(s, now)
        if s == assembly[-1]:
            exits.append(now)
            cycle_times.append([now - released for released in job])
            for own in lines:
                arrive(own[0], now, now)
        elif s in ends:
            parts[ends.index(s)].append(job)
            if all(parts):
                arrive(assembly[0], [waiting.popleft() for waiting in parts], now)
        else:
            arrive(s + 1, job, now)
    return np.array(exits), np.array(cycle_times)
