"""The compiled event simulation, for plants with too few cards for the recursion or too many.

Jobs reach every station in time order, so a job's finish is known the moment it arrives and no queue is kept.
Only two things are events: leaving parallel machines, where jobs overtake, and leaving the plant.
"""

import numpy as np

from conwip_opt.evaluators.compiling import inlined, kernel
from conwip_opt.evaluators.simulation.draw_kernels import Times
from conwip_opt.evaluators.simulation.histogram import BINS, FIRST_BIN, GROUPS, SHIFT, Counts
from conwip_opt.plant.network import Floats, Ints

AT_ASSEMBLY = -1
LEAVING = -2
_FEW_MACHINES = 8
_TURN = 16


@inlined
def _push(due: Floats, whose: Ints, size: int, time: float, card: int) -> None:
    at = np.uint64(size)
    while at > 0:
        parent = (at - np.uint64(1)) >> np.uint64(1)
        if due[parent] <= time:
            break
        due[at], whose[at] = due[parent], whose[parent]
        at = parent
    due[at], whose[at] = time, card


@inlined
def _pop(due: Floats, whose: Ints, size: int) -> None:
    """Drop the first of `size + 1` events. The hole sinks to a leaf without a branch that could be mispredicted."""
    time, card = due[np.uint64(size)], whose[np.uint64(size)]
    at, child = np.uint64(0), np.uint64(1)
    while child < np.uint64(size):
        child += np.uint64(due[child + np.uint64(1)] < due[child])
        if child == np.uint64(size):
            break
        due[at], whose[at] = due[child], whose[child]
        at, child = child, np.uint64(2) * child + np.uint64(1)
    _push(due, whose, np.int64(at), time, card)  # type: ignore[arg-type]


@inlined
def _occupy(free: Floats, first: int, machines: int, finish: float) -> None:
    """Replace the earliest of a station's free times, `free[first]`, and bring the next earliest there."""
    if machines <= _FEW_MACHINES:
        for at in range(np.uint64(first + 1), np.uint64(first + machines)):
            other = free[at]
            free[at] = other if other > finish else finish
            finish = finish if other > finish else other
        free[np.uint64(first)] = finish
        return
    hole, child = 0, 1
    while child < machines:
        if child + 1 < machines:
            child += free[np.uint64(first + child + 1)] < free[np.uint64(first + child)]
        if free[np.uint64(first + child)] >= finish:
            break
        free[np.uint64(first + hole)] = free[np.uint64(first + child)]
        hole, child = child, 2 * child + 1
    free[np.uint64(first + hole)] = finish


@kernel
def advance(
    times: Times,
    rows: Ints,
    first_job: int,
    units: int,
    scales: Floats,
    starts: Ints,
    slots: Ints,
    overtaking: Ints,
    following: Ints,
    first_card: Ints,
    line_of: Ints,
    clock_state: Floats,
    card_state: Ints,
    elapsed: Floats,
    stays: Floats,
    factors: Times,
    counts: Counts,
) -> None:
    """Make `units` more units in every lane; see `recursion_kernels.advance_in_detail` for what is added up.

    A lane's row of `clock_state` and of `card_state` is cut into the arrays named below. A complete set
    travels as its first line's card. With no bins in `counts`, cycle times are not counted.
    """
    lines, stations, cards = len(first_card) - 1, len(rows), len(line_of)
    joint = starts[lines] if starts[lines] < stations else LEAVING
    # The lanes take turns often, because neighbouring lanes' times share cache lines.
    turn = max(_TURN, cards // 4)
    for visit in range(-(-units // turn) * len(elapsed)):
        lane, goal = visit % len(elapsed), min(turn, units - visit // len(elapsed) * turn)
        due, released = clock_state[lane], clock_state[lane, cards + 1 :]
        ready, free = released[cards:], released[2 * cards :]
        whose, heading = card_state[lane], card_state[lane, cards + 1 :]
        queued, mate, used = heading[cards:], heading[2 * cards :], heading[3 * cards :]
        front, waiting, totals = used[stations:], used[stations + lines :], used[stations + 2 * lines :]
        events, present = totals[0], totals[1]
        made, exit_time = 0, 0.0
        while made < goal:
            now, card = due[0], whose[0]
            events -= 1
            _pop(due, whose, events)
            s = heading[np.uint64(card)]
            leaves = s == LEAVING
            if leaves:
                made, exit_time = made + 1, now
            for j in range(lines if leaves else 1):
                time, job, next_card = now, card, mate[np.uint64(card)]
                if leaves:
                    if counts.shape[2]:
                        pattern = np.float32((now - released[np.uint64(job)]) * factors[j]).view(np.int32)
                        place = min(max(int(pattern >> SHIFT) - FIRST_BIN, 0), BINS - 1)
                        counts[j, lane & (GROUPS - 1), place] += 1
                    released[np.uint64(job)], s = now, starts[j]
                while True:
                    if s == AT_ASSEMBLY:
                        line = np.uint64(line_of[np.uint64(job)])
                        room, place = (
                            first_card[line + np.uint64(1)] - first_card[line],
                            front[line] + waiting[line],
                        )
                        back = np.uint64(first_card[line] + (place if place < room else place - room))
                        queued[back], ready[back] = job, time
                        present += waiting[line] == 0
                        waiting[line] += 1
                        if present < lines:
                            break
                        for k in range(lines):
                            time = max(time, ready[np.uint64(first_card[k] + front[k])])
                        for k in range(lines - 1, -1, -1):
                            head = np.uint64(first_card[k] + front[k])
                            stays[stations + k] += time - ready[head]
                            mate[np.uint64(queued[head])], job = job, queued[head]
                            front[k] = front[k] + 1 if first_card[k] + front[k] + 1 < first_card[k + 1] else 0
                            waiting[k] -= 1
                            present -= waiting[k] == 0
                        s = joint
                    overtakes = False
                    if s >= 0:
                        at = np.uint64(s)
                        first, machines = slots[at], slots[at + np.uint64(1)] - slots[at]
                        finish = max(time, free[np.uint64(first)]) if machines else time
                        finish += (
                            scales[at] * times[np.uint64(rows[at]), np.uint64(used[at] - first_job), lane]
                        )
                        used[at] += 1
                        if machines:
                            _occupy(free, first, machines, finish)
                        stays[at] += finish - time
                        time, s, overtakes = finish, following[at], overtaking[at] > 0
                    if overtakes or s == LEAVING:
                        heading[np.uint64(job)] = s
                        _push(due, whose, events, time, job)
                        events += 1
                        break
                card = next_card
        totals[0], totals[1] = events, present
        elapsed[lane] += exit_time
        for i in range(clock_state.shape[1]):
            due[i] -= exit_time
