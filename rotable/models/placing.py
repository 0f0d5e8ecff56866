"""The end items that holes ground when they fall on the installed positions at random (Sherbrooke 1992).

This decides for a redundant part, of which an end item tolerates some holes, and for a fixed part, whose
holes cannibalisation cannot gather. The holes in one end item are hypergeometric.
"""

import math

import numpy as np
from scipy.special import bdtr

from rotable.compiled import inner, kernel

_NEGLIGIBLE = 1e-14


@kernel
def fill_steps(positions: float, per_unit: float, tolerated: float, out: np.ndarray) -> None:
    """Write the chance that the first, the second... hole is the one that grounds a given end item.

    Where only a share of some backorders are holes, `positions` is the installed units over that share.
    """
    for holes in range(len(out)):
        out[holes] = 0.0
    if tolerated >= per_unit:
        return
    positions, log_step, left = max(positions, per_unit), 0.0, 1.0
    for own in range(int(tolerated) + 1):
        log_step += math.log((per_unit - own) / (positions - own))
    for holes in range(int(tolerated), len(out)):
        others = positions - holes - (per_unit - tolerated)
        if others < 1e-9:
            out[holes] = left
            return
        out[holes] = min(math.exp(log_step), left)
        left -= out[holes]
        log_step += math.log((holes + 1) / (holes + 1 - tolerated) * others / (positions - holes - 1))


@kernel
def share_down(law: np.ndarray, positions: float, per_unit: float, tolerated: float) -> float:
    """The expected share of the end items that holes with this law ground."""
    steps, above, down = np.empty(len(law)), 0.0, 0.0
    fill_steps(positions, per_unit, tolerated, steps)
    for holes in range(len(law) - 1, 0, -1):
        above += law[holes]
        down += above * steps[holes - 1]
    return min(down, 1.0)


@inner
def as_missing(down: float, per_unit: float) -> float:
    """The share of the positions that would have to be empty to ground as many, were every unit needed."""
    return -math.expm1(math.log1p(-down) / per_unit) if down < 1 else 1.0


@kernel
def hold_down(held: np.ndarray, law: np.ndarray, per_unit: float, tolerated: float) -> None:
    """Add a fixed part's holes, one by one, to the law of the end items held down."""
    count = len(held) - 1
    if tolerated > 0:
        law, per_unit = _grounded(law, count, per_unit, tolerated), 1.0
    after, left = held.copy(), 1.0
    for down in range(count + 1):
        held[down] = 0.0
    for holes in range(len(law)):
        left -= law[holes]
        is_last = left < _NEGLIGIBLE or holes >= count * per_unit
        for down in range(count + 1):
            held[down] += after[down] * (law[holes] + left * is_last)
        if is_last:
            return
        for down in range(count - 1, -1, -1):
            moved = after[down] * min((count - down) * per_unit / (count * per_unit - holes), 1.0)
            after[down], after[down + 1] = after[down] - moved, after[down + 1] + moved


@kernel
def _grounded(law: np.ndarray, count: int, per_unit: float, tolerated: float) -> np.ndarray:
    """The law of the end items down. So many holes are taken to ground one of the two numbers by the mean."""
    steps, grounded, mean = np.empty(len(law)), np.zeros(count + 2), 0.0
    fill_steps(count * per_unit, per_unit, tolerated, steps)
    for holes in range(len(law)):
        below = int(mean)
        grounded[below] += law[holes] * (below + 1 - mean)
        grounded[below + 1] += law[holes] * (mean - below)
        mean = min(mean + count * steps[holes], count)
    return grounded


def at_most_held(down: np.ndarray, count: np.ndarray | int, whole: np.ndarray) -> np.ndarray:
    """P(fixed parts hold at most so many down), if each end item escapes them with the chance `whole`."""
    return bdtr(down, count, np.clip(1 - whole, 0, 1))
