"""One choice for each item, where choices need capabilities whose fixed cost is paid once for all.

This is the uncapacitated facility location problem, which HiGHS solves as a mixed-integer program.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from rotable.models.arrays import Flags, Floats, Integers, share_of, totals

MAX_SECONDS = 60


class Needs(NamedTuple):
    """`choice` needs `capability`. No row comes twice."""

    choice: Integers
    capability: Integers


def choose(item: Integers, cost: Floats, needs: Needs, fixed: Floats) -> tuple[Flags, bool]:
    """The choices that cost least in all, and whether that is proven. A cost of NaN rules a choice out."""
    alone = cost + totals(needs.choice, fixed[needs.capability], len(item))
    order = np.lexsort((alone, item))
    is_best = np.zeros(len(item), bool)
    is_best[order[np.diff(item[order], prepend=-1) > 0]] = True
    is_best &= ~np.isnan(cost)
    # A use is an item's need of a capability, under any of its choices.
    uses, use = np.unique(item[needs.choice] * len(fixed) + needs.capability, return_inverse=True)
    user, used = np.divmod(uses, max(len(fixed), 1))
    is_open = np.isin(item, user[np.bincount(used)[used] > 1]) & ~np.isnan(cost)
    if not is_open.any():
        return is_best, True

    def ones(rows: Integers, columns: Integers, *shape: int) -> sparse.csc_array:
        return sparse.csc_array((np.ones(len(rows)), (rows, columns)), shape=shape)

    _, row = np.unique(item[is_open], return_inverse=True)
    one_each = ones(row, np.arange(len(row)), row.max() + 1, len(row) + len(fixed))
    taken = ones(use, needs.choice, len(uses), len(item))[:, np.flatnonzero(is_open)]
    paid = sparse.hstack([taken, -ones(np.arange(len(uses)), used, len(uses), len(fixed))])
    result = optimize.milp(
        np.append(cost[is_open], fixed),
        integrality=1,
        bounds=(0, 1),
        constraints=[(one_each, 1, 1), (paid, -np.inf, 0)],
        options={"mip_rel_gap": 0, "time_limit": MAX_SECONDS},
    )
    if result.x is not None:
        is_best[is_open] = result.x[: len(row)] > 0.5
    return is_best, result.success


def apportion(item: Integers, cost: Floats, needs: Needs, fixed: Floats, is_best: Flags) -> Floats:
    """Each choice's part of the fixed costs.

    A capability in use is paid for by its users, in proportion to what each saves by it, so that none would
    rather leave. One that is not in use falls whole on a choice that needs it.
    """
    is_used = is_best[needs.choice]
    is_paid = totals(needs.capability, is_used, len(fixed)) > 0
    borne = totals(needs.choice, (fixed * ~is_paid)[needs.capability], len(item))
    cost, needing = np.nan_to_num(cost + borne, nan=np.inf), set(zip(*needs, strict=True))
    first, last = (np.searchsorted(item, item, side) for side in ("left", "right"))

    def saving(best: int, capability: int) -> float:
        others = (cost[each] for each in range(first[best], last[best]) if (each, capability) not in needing)
        return max(min(others, default=np.inf) - cost[best], 0)

    choice, capability = needs.choice[is_used], needs.capability[is_used]
    saved = np.array([saving(*need) for need in zip(choice, capability, strict=True)])
    # Items that have no other way bear it all.
    has_captive = totals(capability, np.isinf(saved), len(fixed)) > 0
    weight = np.where(has_captive[capability], np.isinf(saved), saved + 1e-9)
    part = fixed[capability] * share_of(weight, totals(capability, weight, len(fixed))[capability])
    parts = dict(zip(zip(item[choice], capability, strict=True), part, strict=True))
    due = np.array([parts.get(use, 0.0) for use in zip(item[needs.choice], needs.capability, strict=True)])
    return borne + totals(needs.choice, due, len(item))
