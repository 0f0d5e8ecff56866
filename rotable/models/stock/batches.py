"""What batches add to the variance of the demand on the pairs behind them (Hadley and Whitin 1963).

The units that have gathered for a batch of Q are uniform on 0 ... Q − 1, whatever the demand since. The units
released over a window are the demand, plus those gathered at its start, less those gathered at its end.
"""

import numpy as np
from scipy import sparse, special

from rotable.models.arrays import Floats, Integers, totals


def extra_variance(batch: Integers, demand: Floats, cv: Floats | float = 0.0) -> Floats:
    """Beyond Poisson, of the released units that are still out, each for a gamma time with that mean demand.

    For a constant time it is E[u·(Q − u)] with u = demand mod Q, here summed as its Fourier series.
    """
    batch, demand, cv = np.broadcast_arrays(batch, demand, cv)
    shape = 1 / np.maximum(cv**2, 1e-9)
    # The gap between two such times is taken as exponential; its mean follows from Gini's coefficient.
    gap = 2 * demand * gini(cv)
    extra = np.zeros(len(batch))
    for term in range(1, int(batch.max(initial=1))):
        rows = np.flatnonzero(batch > term)
        decay = 1 - np.exp(2j * np.pi * term / batch[rows])
        at_end = np.exp(-shape[rows] * special.log1p(decay * demand[rows] / shape[rows]))
        extra[rows] += (1 - 2 * at_end + 1 / (1 + decay * gap[rows])).real / np.abs(decay) ** 2
    return np.maximum(extra, 0)


def gini(cv: Floats) -> Floats:
    """How far the shorter of two gamma times falls below their mean, as a share of it; 0 for NaN."""
    # An item's sites mostly have one cv, so each run of equals is worked out once.
    starts = np.flatnonzero(np.diff(cv := np.nan_to_num(cv), prepend=-1))
    shape = 1 / np.maximum(cv[starts] ** 2, 1e-9)
    share = special.poch(shape, 0.5) / (shape * np.sqrt(np.pi)) * (cv[starts] > 0)
    return np.repeat(share, np.diff(starts, append=len(cv)))


def variance_behind(
    batch: Integers, rate: Floats, reach: sparse.csr_array, passed: sparse.csr_array, days: Floats, cv: Floats
) -> Floats:
    """By pair, from streams of batches.

    `reach` has the share of each stream that each pair gets first, and `passed` the share of a pair's demand
    that goes on to another. `days` and `cv` describe how long each pair takes to replace a unit.
    """
    extra = np.zeros(len(days))
    while reach.nnz:
        hop = reach.tocoo()
        own = extra_variance(batch[hop.row], rate[hop.row] * days[hop.col], cv[hop.col])
        extra += totals(hop.col, hop.data**2 * own, len(days))
        reach = reach @ passed
    return extra
