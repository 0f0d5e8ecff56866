"""The budget optimiser: one point from each family's front of cost against loss, for the least loss in all.

Marginal analysis merges the fronts' convex hulls by slope (Everett 1963, Sherbrooke 1968). The line through
the hull points on either side of a budget bounds every plan from below. A point can only be in a better plan
if it lies nearly on its family's tangent of that slope, so a small knapsack over such points spends the last
money (Pisinger 1995). Where one dear step keeps the two apart, its family is searched in two halves (Land and
Doig 1960).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rotable.compiled import kernel
from rotable.models.arrays import Flags, Floats, Integers

# Limits on the knapsack: partial plans kept, partial plans made in all, and families opened.
MAX_STATES, MAX_WORK, MAX_FAMILIES = 20_000, 1_500_000, 1000
# With more than a few families, a search stops within this share of its bound.
FEW_FAMILIES, CLOSE = 50, 1e-5
# A wider gap than this is worth splitting a family for, within limits on the splits and the points copied.
WIDE, MAX_SPLITS, MAX_COPIED = 3e-4, 30, 3_000_000


class Choice(NamedTuple):
    """A point for each family, counted within its front. No plan for the budget has a loss below `bound`."""

    points: np.ndarray
    cost: float
    loss: float
    bound: float


def efficient_rows(cost: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """The rows that no other beats for the money, by rising cost."""
    # Costs mostly come in sorted runs, which a sort by them alone merges quickly.
    order = np.argsort(cost, kind="stable")
    best, is_better = np.minimum.accumulate(loss[order]), np.ones(len(order), bool)
    is_better[1:] = best[1:] < best[:-1]
    order = order[is_better]
    return order[np.diff(cost[order], append=np.inf) > 0]


def convex_hull(
    is_first: Flags, gain: Floats, cost: Floats, tolerance: float = 0.0
) -> tuple[Integers, Floats]:
    """Pool each curve's steps into runs of falling gain per cost: each run's last step, and that slope."""
    last, slope = np.empty(len(gain), np.int64), np.empty(len(gain))
    runs = _pool(is_first, gain, cost, tolerance, last, slope, np.empty((len(gain), 2)))
    return last[:runs], slope[:runs]


@kernel
def _pool(
    is_first: Flags, gain: Floats, cost: Floats, tolerance: float, last: Integers, slope: Floats, sums: Floats
) -> int:
    runs, first_run = 0, 0
    for step in range(len(gain)):
        first_run = runs if is_first[step] else first_run
        gained, spent = gain[step], cost[step]
        while runs > first_run and gained / spent > slope[runs - 1] * (1 + tolerance):
            runs -= 1
            gained, spent = gained + sums[runs, 0], spent + sums[runs, 1]
        slope[runs] = min(gained / spent, slope[runs - 1]) if runs > first_run else gained / spent
        last[runs], sums[runs, 0], sums[runs, 1] = step, gained, spent
        runs += 1
    return runs


class Steps(NamedTuple):
    """Steps along hulls, steepest first."""

    point: np.ndarray
    family: np.ndarray
    gain: np.ndarray
    added_cost: np.ndarray
    removed_loss: np.ndarray


class Hulls:
    """Some fronts that lie end to end, given each one's number of points, and the steps along them."""

    def __init__(self, sizes: Integers, cost: Floats, loss: Floats) -> None:
        self.sizes, self.cost, self.loss = sizes, cost, loss
        first, is_first = np.cumsum(sizes) - sizes, np.zeros(len(cost), bool)
        gained, spent = -np.diff(loss, prepend=0), np.diff(cost, prepend=0.0)
        # Each family's first point has infinite gain, so it sorts before all steps.
        is_first[first], gained[first], spent[first] = True, np.inf, 1
        hull, gain = convex_hull(is_first, gained, spent, tolerance=1e-10)
        order = np.argsort(-gain, kind="stable")[len(sizes) :]
        point, before = hull[order], hull[order - 1]
        family = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[point]
        self.steps = Steps(point, family, gain[order], cost[point] - cost[before], loss[before] - loss[point])


class Merged:
    """All families' hulls as one list of steps. `cost[k]` and `loss[k]` hold after k of them."""

    def __init__(self, shards: Sequence[Hulls]) -> None:
        self.point_cost = np.concatenate([hulls.cost for hulls in shards])
        self.point_loss = np.concatenate([hulls.loss for hulls in shards])
        self.sizes = np.concatenate([hulls.sizes for hulls in shards])
        self.first = np.cumsum(self.sizes) - self.sizes
        families = np.cumsum([0, *(len(hulls.sizes) for hulls in shards[:-1])]).tolist()
        renumbered = [
            own._replace(point=own.point + self.first[family], family=own.family + family)
            for own, family in zip((hulls.steps for hulls in shards), families, strict=True)
        ]
        joined = Steps(*map(np.concatenate, zip(*renumbered, strict=True)))
        # Each shard's steps are in order already, which leaves this sort little to do.
        order = np.argsort(-joined.gain, kind="stable")
        self.step_point, self.step_family, self.gain, added, removed = (column[order] for column in joined)
        self.cost = self.point_cost[self.first].sum() + np.append(0, np.cumsum(added))
        # Summed from the far end, where the losses are small.
        least = self.point_loss[self.first + self.sizes - 1].sum()
        self.loss = least + np.append(np.cumsum(removed[::-1])[::-1], 0)

    def points_after(self, steps: Sequence[int] | np.ndarray) -> np.ndarray:
        """A row of points for each of some rising numbers of steps."""
        rows, current, done = np.empty((len(steps), len(self.first)), np.int32), self.first.copy(), 0
        for row, count in enumerate(steps):
            np.maximum.at(current, self.step_family[done:count], self.step_point[done:count])
            rows[row], done = current - self.first, count
        return rows

    def choice(self, points: np.ndarray, bound: float = np.inf) -> Choice:
        loss = float(self.point_loss[self.first + points].sum())
        cost = float(self.point_cost[self.first + points].sum())
        return Choice(points.astype(np.int32), cost, loss, min(float(bound), loss))

    def best(self, budget: float, effort: float = 1.0) -> Choice:
        """The least loss within the budget, or the cheapest plan if none is."""
        budget *= 1 + 1e-13
        best = self._near_the_hull(budget, effort)
        parts = [_Part(best.bound, np.zeros_like(self.sizes), self)]
        for _ in range(min(MAX_SPLITS, 2 + MAX_COPIED // len(self.point_cost))):
            if parts[0].bound >= best.loss * (1 - WIDE):
                break
            whole = parts.pop(0)
            for skipped, half in whole.halves(budget):
                found = half._near_the_hull(budget, effort / 10, best.loss)
                best = min(best, self.choice(found.points + skipped), key=lambda choice: choice.loss)
                parts.append(_Part(max(found.bound, whole.bound), skipped, half))
            parts.sort(key=lambda part: part.bound)
        return self.choice(best.points, parts[0].bound)

    def steps_within(self, budget: float) -> int:
        return max(int(np.searchsorted(self.cost, budget, side="right")) - 1, 0)

    def _near_the_hull(self, budget: float, effort: float, to_beat: float = np.inf) -> Choice:
        steps = self.steps_within(budget)
        start = self.choice(self.points_after([steps])[0])
        if steps == len(self.gain) or start.cost > budget:
            return start
        slope, money = self.gain[steps], budget - start.cost
        bound = start.loss - slope * money
        if bound >= to_beat * (1 - WIDE):
            return start._replace(bound=bound)
        base = np.repeat(self.first + start.points, self.sizes)
        extra = self.point_cost - self.point_cost[base]
        # A plan's loss is the bound, plus the regrets of its points, plus slope times the money left.
        regret = np.maximum(self.point_loss - self.point_loss[base] + slope * extra, 0)
        is_other = base != np.arange(len(base))
        best, proven = start, 0.0
        for share in (1 / 4096, 1 / 256, 1 / 16, 1 / 4, 1):
            limit = min(share * slope * money, best.loss - bound)
            near = np.flatnonzero((regret <= limit) & is_other)
            family = np.searchsorted(self.first, near, side="right") - 1
            taken, is_exact = _knapsack(family, extra[near], regret[near], slope, money, limit, effort)
            points = start.points.copy()
            points[family[taken]] = near[taken] - self.first[family[taken]]
            best = min(best, self.choice(points), key=lambda choice: choice.loss)
            proven = limit if is_exact else proven
            if best.loss - bound <= max(limit * (1 + 1e-9), 1e-9 * best.loss):
                break
            if (len(self.first) > FEW_FAMILIES or not is_exact) and best.loss - bound < CLOSE * best.loss:
                break
        return self.choice(best.points, bound + proven)


def merge_fronts(costs: Sequence[Floats], losses: Sequence[Floats]) -> Merged:
    sizes = np.array([len(cost) for cost in costs])
    return Merged([Hulls(sizes, np.concatenate(costs, dtype=float), np.concatenate(losses, dtype=float))])


class _Part(NamedTuple):
    """The plans that use a stretch of each family's front, which begins after `skipped` points."""

    bound: float
    skipped: np.ndarray
    merged: Merged

    def halves(self, budget: float) -> Iterator[tuple[np.ndarray, Merged]]:
        """Split the family whose step the budget cuts, at that cost. A half that is too dear is left out."""
        merged, steps = self.merged, self.merged.steps_within(budget)
        family, end = merged.step_family[steps], merged.step_point[steps]
        first, last = merged.first[family], merged.first[family] + merged.sizes[family]
        affordable = merged.point_cost[end] - (merged.cost[steps + 1] - budget)
        cut = max(first + np.searchsorted(merged.point_cost[first:end], affordable, side="right"), first + 1)
        is_split = np.arange(len(merged.sizes)) == family
        for start, dropped in ((first, slice(cut, last)), (cut, slice(first, cut))):
            sizes = merged.sizes - is_split * (dropped.stop - dropped.start)
            cost, loss = (np.delete(each, dropped) for each in (merged.point_cost, merged.point_loss))
            half = Merged([Hulls(sizes, cost, loss)])
            if half.cost[0] <= budget:
                yield self.skipped + is_split * (start - first), half


def _knapsack(
    family: np.ndarray,
    extra: np.ndarray,
    regret: np.ndarray,
    slope: float,
    money: float,
    limit: float,
    effort: float,
) -> tuple[np.ndarray, bool]:
    """At most one option per family, with regrets that sum to `limit` at most; and whether none is better."""
    if not len(family):
        return np.zeros(0, np.int64), True
    starts = np.flatnonzero(np.diff(family, prepend=-1))
    ends = np.append(starts[1:], len(family))
    order = np.argsort(np.minimum.reduceat(regret, starts), kind="stable")[:MAX_FAMILIES]
    refunds = np.minimum(np.minimum.reduceat(extra, starts), 0)[order]
    refund_to_come = np.append(np.cumsum(refunds[::-1])[::-1], 0)[1:]
    # Option -1 leaves a family as it is.
    extra, regret = np.append(extra, 0), np.append(regret, 0)
    spent, regrets, trail = np.zeros(1), np.zeros(1), []
    is_exact, work = len(order) == len(starts), 0
    for position, group in enumerate(order):
        options = np.arange(starts[group] - 1, ends[group])
        options[0] = -1
        room = max(min(MAX_STATES, (int(effort * MAX_WORK) - work) // len(options) // 4), 50)
        before = np.arange(len(spent))
        if len(spent) > room:
            # Keep the best so far, and those that come nearest to spending the money with little regret.
            promise = regrets + slope * np.abs(money - spent) / 16
            promise[np.searchsorted(spent, money, side="right") - 1] = -1
            before, is_exact = np.argsort(promise, kind="stable")[:room], False
        new_spent = (spent[before] + extra[options][:, None]).ravel()
        new_regrets = (regrets[before] + regret[options][:, None]).ravel()
        kept = np.flatnonzero((new_regrets <= limit) & (new_spent + refund_to_come[position] <= money))
        work += len(kept)
        kept = kept[efficient_rows(new_spent[kept], new_regrets[kept] - slope * new_spent[kept])]
        trail.append((before[kept % len(before)], options[kept // len(before)]))
        spent, regrets = new_spent[kept], new_regrets[kept]
    state, taken = len(spent) - 1, []
    for previous, option in reversed(trail):
        taken.append(option[state])
        state = previous[state]
    return np.array([option for option in taken if option >= 0], np.int64), is_exact
