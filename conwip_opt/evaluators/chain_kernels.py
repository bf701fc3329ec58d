"""The compiled Gauss-Seidel sweep of the exact chain. No matrix is stored: moves come from small tables."""

import numpy as np

from conwip_opt.evaluators.compiling import kernel
from conwip_opt.plant.network import Floats, Ints


@kernel
def sweep(
    chances: Floats,
    offsets: Ints,
    sizes: Ints,
    first_row: Ints,
    first_move: Ints,
    totals: Ints,
    unreleased: Ints,
    outflow: Floats,
    sources: Ints,
    rates: Floats,
    cards: Ints,
    assembly_time: float,
    assembly_machines: int,
) -> None:
    """Rebalance every state against its inflow, in the direction in which jobs move.

    The tables hold one part for each line and a last one for the stations after assembly (see `StateSpace`).
    Each state of that last part owns a block of `chances`, with one axis a line.
    """
    lines = len(cards)
    inner, post = lines - 1, lines
    blocks = len(offsets) - 1
    post_width = (first_move[post + 1] - first_move[post]) // blocks
    widths = np.empty(lines, np.int64)
    for j in range(lines):
        widths[j] = (first_move[j + 1] - first_move[j]) // (first_row[j + 1] - first_row[j])
    index, inflow = np.empty(lines, np.int64), np.empty(sizes[0, inner])
    inner_totals, inner_unreleased = totals[first_row[inner] :], unreleased[first_row[inner] :]
    inner_outflow = outflow[first_row[inner] :]
    inner_sources, inner_rates, width = (
        sources[first_move[inner] :],
        rates[first_move[inner] :],
        widths[inner],
    )
    assembly_rate = 1 / assembly_time

    for block in range(blocks - 1, -1, -1):
        held = totals[first_row[post] + block]
        size, free = sizes[held, inner], cards[inner] - held
        for j in range(inner):
            index[j] = sizes[held, j] - 1
        for start in range(offsets[block + 1] - size, offsets[block] - 1, -size):
            for i in range(size):
                inflow[i] = 0.0
            leaving, sets = outflow[first_row[post] + block], assembly_machines
            stride = size
            for j in range(inner - 1, -1, -1):
                row = first_row[j] + index[j]
                leaving += outflow[row]
                sets = min(sets, cards[j] - held - totals[row])
                for move in range(
                    first_move[j] + index[j] * widths[j], first_move[j] + (index[j] + 1) * widths[j]
                ):
                    if rates[move] > 0 and sources[move] < sizes[held, j]:
                        rate, source = rates[move], chances[start + (sources[move] - index[j]) * stride :]
                        for i in range(size):
                            inflow[i] += rate * source[i]
                stride *= sizes[held, j]
            sets_before = min(sets + 1, assembly_machines)

            # Where the outer lines stood before a release, in a block that held `origin` units.
            origin, released = min(held + (post_width > 0), len(sizes) - 1), 0
            for j in range(inner):
                earlier = unreleased[first_row[j] + index[j]]
                released = -1 if earlier < 0 or released < 0 else released * sizes[origin, j] + earlier
            released *= sizes[origin, inner]

            if post_width == 0 and released >= 0:
                source = chances[released:]
                for i in range(size):
                    if inner_unreleased[i] >= 0:
                        busy = min(sets_before, free - inner_totals[i] + 1)
                        inflow[i] += busy * assembly_rate * source[np.uint64(inner_unreleased[i])]
            for step in range(post_width):
                move = first_move[post] + block * post_width + step
                rate = rates[move]
                if rate > 0 and step < post_width - 1:
                    source = chances[offsets[sources[move]] + start - offsets[block] :]
                    for i in range(size):
                        inflow[i] += rate * source[i]
                elif rate > 0 and released >= 0:
                    source = chances[offsets[sources[move]] + released :]
                    for i in range(size):
                        if inner_unreleased[i] >= 0:
                            inflow[i] += rate * source[np.uint64(inner_unreleased[i])]
            if post_width > 0 and unreleased[first_row[post] + block] >= 0:
                place = 0
                for j in range(inner):
                    place = place * sizes[held - 1, j] + index[j]
                source = chances[
                    offsets[unreleased[first_row[post] + block]] + place * sizes[held - 1, inner] :
                ]
                for i in range(size):
                    inflow[i] += min(sets_before, free - inner_totals[i] + 1) * assembly_rate * source[i]

            own = chances[start:]
            for i in range(size - 1, -1, -1):
                at = np.uint64(i)
                arriving = inflow[at]
                # The move that feeds on the newest value comes last, to keep the dependency chain short.
                for step in range(width - 1, -1, -1):
                    entry = np.uint64(i * width + step)
                    if inner_sources[entry] < size:
                        arriving += inner_rates[entry] * own[np.uint64(inner_sources[entry])]
                busy = min(sets, free - inner_totals[at])
                own[at] = arriving * (1 / (leaving + inner_outflow[at] + busy * assembly_rate))

            for j in range(inner - 1, -1, -1):
                index[j] -= 1
                if index[j] >= 0:
                    break
                index[j] = sizes[held, j] - 1
