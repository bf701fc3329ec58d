"""Cycle times counted in bins of equal relative width, so that percentiles need no memory per job."""

import numpy as np
from numpy.typing import NDArray

from conwip_opt.plant.network import Floats

Counts = NDArray[np.uint32]

# A bin is the leading bits of a 32-bit float: 512 to each doubling, from 2**-14 to 2**10.
SHIFT = 14
FIRST_BIN = (127 - 14) << (23 - SHIFT)
BINS = 24 << (23 - SHIFT)
RESOLUTION = 2.0**-10  # the most by which a bin's centre differs from a value in it, relatively
GROUPS = 16  # lanes are pooled in groups; the spread between groups gives the interval


def bin_factors(typical: Floats) -> Floats:
    """What to multiply each line's cycle times by so that `typical` falls on the centre of a bin."""
    return (1 + RESOLUTION) / typical


def quantiles(counts: Counts, percentiles: list[float]) -> tuple[Floats, Floats]:
    """From one line's counts by group and bin: the percentiles of all groups together, and of each."""
    pooled = counts.sum(axis=0, dtype=np.int64)
    used = np.flatnonzero(pooled)
    cumulative = np.cumsum(np.vstack((pooled[used], counts[:, used])), axis=1)
    shares = np.array(percentiles) / 100
    bins = used[np.array([np.searchsorted(row, shares * row[-1]) for row in cumulative])]
    centres = (((bins + FIRST_BIN) << SHIFT) + (1 << SHIFT - 1)).astype(np.int32).view(np.float32)
    return centres[0].astype(np.float64), centres[1:].astype(np.float64)
