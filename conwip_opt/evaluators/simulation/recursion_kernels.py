"""The compiled recursion of departure times, over 64 replications at once.

At one machine, `leave[u] = max(arrive[u], leave[u - 1]) + time[u]`. A station with c machines also holds
c - 1 pending finish times; each new finish is exchanged through them and the earliest leaves, which is exact
although jobs overtake. Each pending time holds a card, so line j's first arrival for unit u is the exit of
unit `u - lags[j]`, its cards less those held.
"""

from typing import Any

import numpy as np

from conwip_opt.evaluators.compiling import inlined, kernel
from conwip_opt.evaluators.simulation.draw_kernels import Times
from conwip_opt.evaluators.simulation.histogram import BINS, FIRST_BIN, GROUPS, SHIFT, Counts
from conwip_opt.evaluators.simulation.lanes import LANES, everywhere, if_less, load, prefetch, store
from conwip_opt.plant.network import Floats, Ints

_REBASE = 256  # units between resets of the 32-bit clocks
_AHEAD = 2  # the processor does not foresee the reads of dozens of stations by itself


@inlined
def _later(a: Any, b: Any) -> Any:
    return if_less(b, a, a, b)


@inlined
def _earlier(a: Any, b: Any) -> Any:
    return if_less(a, b, a, b)


@inlined
def _rebase(clocks: Times, latest: int, elapsed: Floats) -> None:
    """Count time from row `latest` on."""
    for lane in range(LANES):
        elapsed[lane] += clocks[latest, lane]
    now = load(clocks, latest)
    for row in range(len(clocks)):
        store(clocks, row, load(clocks, row) - now)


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
    lines, stations, jobs = len(lags), len(rows), times.shape[1]
    exits, ring = slots[stations], lags.max()
    head = done % ring
    for unit in range(units):
        joined = now = everywhere(-np.inf)
        for group in range(lines + 1):
            if group < lines:
                now = load(clocks, exits + head - lags[group] + (ring if head < lags[group] else 0))
            else:
                now = joined
            for s in range(
                np.uint64(starts[group]), np.uint64(starts[group + 1] if group < lines else stations)
            ):
                last, end = slots[s], slots[s + np.uint64(1)]
                if last == end:
                    now = now + everywhere(scales[s])
                    continue
                row = rows[s] * jobs + offset + unit
                prefetch(times, row + _AHEAD)
                now = _later(now, load(clocks, last)) + everywhere(scales[s]) * load(times, row)
                for pending in range(last + 1, end):
                    other = load(clocks, pending)
                    store(clocks, pending, _later(now, other))
                    now = _earlier(now, other)
                store(clocks, last, now)
            joined = _later(joined, now)
        store(clocks, exits + head, now)
        if unit % _REBASE == _REBASE - 1 or unit == units - 1:
            _rebase(clocks, exits + head, elapsed)
        head = head + 1 if head + 1 < ring else 0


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
    scratch: Times,
) -> None:
    """`advance`, also adding up the time at each station, then each line's wait for mates, in `stays`.

    Cycle times go into `counts`. For those, each job carries its release time through the exchanges; the
    release times of the pending jobs are the rows of `clocks` after the ring. `scratch` is zeros, with a
    row for each station and three for each line.
    """
    lines, stations, jobs = len(lags), len(rows), times.shape[1]
    exits, ring = slots[stations], lags.max()
    ready, released = stations + lines, stations + 2 * lines  # rows of `scratch`, after the running sums
    patterns = scratch.view(np.int32)
    head = done % ring
    for unit in range(units):
        joined = now = everywhere(-np.inf)
        tag = exits + ring
        for group in range(lines + 1):
            if group < lines:
                now = load(clocks, exits + head - lags[group] + (ring if head < lags[group] else 0))
                store(scratch, released + group, now)
            else:
                now = joined
                for j in range(lines):
                    store(
                        scratch, stations + j, load(scratch, stations + j) + (now - load(scratch, ready + j))
                    )
            for s in range(
                np.uint64(starts[group]), np.uint64(starts[group + 1] if group < lines else stations)
            ):
                last, end = slots[s], slots[s + np.uint64(1)]
                arrived, now = now, now if last == end else _later(now, load(clocks, last))
                row = rows[s] * jobs + offset + unit
                prefetch(times, row + _AHEAD)
                now = now + everywhere(scales[s]) * load(times, row)
                store(scratch, s, load(scratch, s) + (now - arrived))
                for pending in range(last + 1, end):
                    other = load(clocks, pending)
                    for j in range(group if group < lines else 0, min(group + 1, lines)):
                        mine, theirs = load(scratch, released + j), load(clocks, tag)
                        store(scratch, released + j, if_less(other, now, theirs, mine))
                        store(clocks, tag, if_less(other, now, mine, theirs))
                        tag += 1
                    store(clocks, pending, _later(now, other))
                    now = _earlier(now, other)
                if last < end:
                    store(clocks, last, now)
            if group < lines:
                store(scratch, ready + group, now)
                joined = _later(joined, now)
        store(clocks, exits + head, now)
        for j in range(lines):
            store(scratch, released + j, (now - load(scratch, released + j)) * everywhere(factors[j]))
            for lane in range(LANES):
                place = min(max((patterns[np.uint64(released + j), lane] >> SHIFT) - FIRST_BIN, 0), BINS - 1)
                counts[j, lane & (GROUPS - 1), np.uint64(place)] += 1
        if unit % _REBASE == _REBASE - 1 or unit == units - 1:
            _rebase(clocks, exits + head, elapsed)
            for place in range(ready):
                for lane in range(LANES):
                    stays[place] += scratch[place, lane]
                    scratch[place, lane] = 0
        head = head + 1 if head + 1 < ring else 0
