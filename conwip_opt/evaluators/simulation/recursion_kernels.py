"""The compiled recursion of departure times, over 64 replications at once.

At one machine, `leave[u] = max(arrive[u], leave[u - 1]) + time[u]`. A station with c machines also holds
c - 1 pending finish times; each new finish is exchanged through them and the earliest leaves, which is exact
although jobs overtake. Each pending time holds a card, so line j's first arrival for unit u is the exit of
unit `u - lags[j]`, its cards less those held.
"""

import numpy as np

from conwip_opt.evaluators.compiling import inlined, kernel
from conwip_opt.evaluators.simulation.draw_kernels import Times
from conwip_opt.evaluators.simulation.histogram import BINS, FIRST_BIN, GROUPS, SHIFT, Counts
from conwip_opt.evaluators.simulation.numbers import LANES
from conwip_opt.plant.network import Floats, Ints

_REBASE = 256  # units between resets of the 32-bit clocks


@inlined
def _later(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def _earlier(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def _rebase(clocks: Times, now: Times, elapsed: Floats) -> None:
    for row in range(len(clocks)):
        for lane in range(LANES):
            clocks[row, lane] -= now[lane]
    for lane in range(LANES):
        elapsed[lane] += now[lane]


@kernel
def advance(
    times: Times,
    rows: Ints,
    offset: int,
    done: int,
    units: int,
    scales: Times,
    starts: Ints,
    slots: Ints,
    lags: Ints,
    clocks: Times,
    elapsed: Floats,
) -> None:
    """Make `units` more units in every lane and add the time they take to `elapsed`.

    Rows `slots[s]:slots[s + 1]` of `clocks` are station s's last departure and its pending times; a pure
    delay has none. The next `max(lags)` rows are a ring of the latest exits.
    """
    lines, stations = len(lags), len(rows)
    exits, ring = slots[stations], lags.max()
    now, joined = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    head = done % ring
    for unit in range(units):
        job = np.uint64(offset + unit)
        for group in range(lines + 1):
            if group < lines:
                card = np.uint64(exits + head - lags[group] + (ring if head < lags[group] else 0))
                for lane in range(LANES):
                    now[lane] = clocks[card, lane]
            else:
                for lane in range(LANES):
                    now[lane] = joined[lane]
            for s in range(
                np.uint64(starts[group]), np.uint64(starts[group + 1] if group < lines else stations)
            ):
                row, scale = np.uint64(rows[s]), scales[s]
                last, end = np.uint64(slots[s]), np.uint64(slots[s + np.uint64(1)])
                if last == end:
                    for lane in range(LANES):
                        now[lane] += scale
                    continue
                for lane in range(LANES):
                    now[lane] = _later(now[lane], clocks[last, lane]) + scale * times[row, job, lane]
                for pending in range(last + np.uint64(1), end):
                    for lane in range(LANES):
                        mine, other = now[lane], clocks[pending, lane]
                        now[lane], clocks[pending, lane] = _earlier(mine, other), _later(mine, other)
                for lane in range(LANES):
                    clocks[last, lane] = now[lane]
            if group == 0:
                for lane in range(LANES):
                    joined[lane] = now[lane]
            elif group < lines:
                for lane in range(LANES):
                    joined[lane] = _later(joined[lane], now[lane])
        for lane in range(LANES):
            clocks[np.uint64(exits + head), lane] = now[lane]
        head = head + 1 if head + 1 < ring else 0
        if unit % _REBASE == _REBASE - 1 or unit == units - 1:
            _rebase(clocks, now, elapsed)


@kernel
def advance_in_detail(
    times: Times,
    rows: Ints,
    offset: int,
    done: int,
    units: int,
    scales: Times,
    starts: Ints,
    slots: Ints,
    lags: Ints,
    clocks: Times,
    elapsed: Floats,
    stays: Floats,
    factors: Times,
    counts: Counts,
) -> None:
    """`advance`, also adding up the time at each station, then each line's wait for mates, in `stays`.

    Cycle times go into `counts`. For those, each job carries its release time through the exchanges; the
    release times of the pending jobs are the rows of `clocks` after the ring.
    """
    lines, stations = len(lags), len(rows)
    exits, ring = slots[stations], lags.max()
    now, arrived = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    ready, released = np.empty((lines, LANES), np.float32), np.empty((lines, LANES), np.float32)
    sums, bins = np.zeros((stations + lines, LANES), np.float32), np.empty(LANES, np.uint32)
    head = done % ring
    for unit in range(units):
        job, tag = np.uint64(offset + unit), np.uint64(exits + ring)
        for group in range(lines + 1):
            if group < lines:
                card = np.uint64(exits + head - lags[group] + (ring if head < lags[group] else 0))
                for lane in range(LANES):
                    now[lane] = released[group, lane] = clocks[card, lane]
            else:
                for j in range(lines):
                    for lane in range(LANES):
                        now[lane] = _later(now[lane], ready[j, lane])
                for j in range(lines):
                    for lane in range(LANES):
                        sums[stations + j, lane] += now[lane] - ready[j, lane]
            for s in range(
                np.uint64(starts[group]), np.uint64(starts[group + 1] if group < lines else stations)
            ):
                row, scale = np.uint64(rows[s]), scales[s]
                last, end = np.uint64(slots[s]), np.uint64(slots[s + np.uint64(1)])
                if last == end:
                    for lane in range(LANES):
                        now[lane] += scale
                        sums[s, lane] += scale
                    continue
                for lane in range(LANES):
                    arrived[lane] = now[lane]
                    now[lane] = _later(now[lane], clocks[last, lane]) + scale * times[row, job, lane]
                    sums[s, lane] += now[lane] - arrived[lane]
                for pending in range(last + np.uint64(1), end):
                    for j in range(group if group < lines else 0, min(group + 1, lines)):
                        for lane in range(LANES):
                            mine, other = released[j, lane], clocks[tag, lane]
                            overtaken = clocks[pending, lane] < now[lane]
                            released[j, lane] = other if overtaken else mine
                            clocks[tag, lane] = mine if overtaken else other
                        tag += np.uint64(1)
                    for lane in range(LANES):
                        mine, other = now[lane], clocks[pending, lane]
                        now[lane], clocks[pending, lane] = _earlier(mine, other), _later(mine, other)
                for lane in range(LANES):
                    clocks[last, lane] = now[lane]
            if group < lines:
                for lane in range(LANES):
                    ready[group, lane] = now[lane]
        for lane in range(LANES):
            clocks[np.uint64(exits + head), lane] = now[lane]
        for j in range(lines):
            for lane in range(LANES):
                pattern = np.float32((now[lane] - released[j, lane]) * factors[j]).view(np.int32)
                bins[lane] = min(max((pattern >> SHIFT) - FIRST_BIN, 0), BINS - 1)
            for lane in range(LANES):
                counts[j, lane & (GROUPS - 1), bins[lane]] += 1
        head = head + 1 if head + 1 < ring else 0
        if unit % _REBASE == _REBASE - 1 or unit == units - 1:
            _rebase(clocks, now, elapsed)
            for place in range(len(sums)):
                for lane in range(LANES):
                    stays[place] += sums[place, lane]
                    sums[place, lane] = 0
