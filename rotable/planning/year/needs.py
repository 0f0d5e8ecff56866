"""The units of each item that each period needs, to keep the stock plan's goal from what is owned.

The optimiser plans for today and for some later periods, chosen where the fleet has changed most. Units that
are already held cost nothing, so it stops at the first step along the merged fronts that meets the goal with
them. Scrap is replaced up to what a fleet that owned nothing would buy.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.frontier import Frontier, Test
from rotable.models.stock.optimiser import Goal, Unreachable, plan_for
from rotable.planning.year.orders import Orders, dither
from rotable.planning.year.shelves import Fronts, fitted, least
from rotable.planning.year.timeline import Timeline

# The periods that are planned for, besides today, and the pairs planned in all of them together.
MAX_PLANS, MIN_PLANS, PAIRS_PLANNED = 12, 2, 40_000
# A smaller change, as a share of the fleet, its hours and its pipelines, gets no plan of its own.
LEAST_CHANGE = 0.02
# Below this, availability is too flat to aim at; above that, it is out of reach.
MIN_AVAILABILITY, MAX_AVAILABILITY = 1e-3, 0.9999


@dataclass(frozen=True)
class Start:
    """Today's side of the plan."""

    owned: np.ndarray  # by item
    levels: np.ndarray  # by pair
    kept: np.ndarray  # by item: more than this is surplus
    goal: Goal | None  # None holds the service of `levels`
    is_placed: bool  # whether `levels` stand, or the optimiser starts from what is owned


@dataclass
class Needs:
    units: np.ndarray  # by item and period
    levels: dict[int, np.ndarray] = field(default_factory=dict)  # by pair, for the periods planned
    missed: list[int] = field(default_factory=list)  # periods whose goal no stock reaches


def needs_of(time: Timeline, start: Start, peak: Fronts) -> Needs:
    held = time.by_item(start.levels)
    needs = Needs(np.tile(np.minimum(held, start.kept), (len(time.starts), 1)).T)
    needs.levels[0], progress = start.levels, _progress(time)
    periods = _periods_to_plan(time, progress, start.goal is not None)
    if start.goal is None and len(periods) == 1:
        return needs
    planner = _Planner(time, start, peak)
    for before, period in zip([0, *periods], periods, strict=False):
        if period:
            held = Orders(time, needs.units, start.owned).held(period)
        elif start.goal is None:
            continue
        else:
            held = np.maximum(start.owned, held * start.is_placed)
        units, needs.levels[period], is_met = planner.plan(period, np.maximum(held, 0))
        if not period and start.is_placed:
            units = np.where(held > start.owned, held, units)
        needs.missed += [] if is_met else [period]
        needs.units[:, period:] = units[:, None]
        if progress[period] > progress[before]:
            share = (progress[before:period] - progress[before]) / (progress[period] - progress[before])
            added = (units - needs.units[:, before])[:, None] * share
            needs.units[:, before:period] += np.floor(added + dither(len(units))[:, None])
    return needs


def _progress(time: Timeline) -> np.ndarray:
    """How much has changed by each period: the counts, the hours, and the pipelines that follow them."""
    if time.course.is_steady:
        return np.zeros(len(time.starts))
    middle = (time.edges[None, :-1] + time.edges[None, 1:]) / 2
    repair_days = np.maximum(time.fleet.pairs.repair_days[time.top], 1)[:, None]
    pipeline = time.until("removals", middle) - time.until("removals", middle - repair_days)
    pipeline += time.until("scrap", middle) - time.until("scrap", middle - time.lead_days[:, None])
    changes = [
        np.abs(np.diff(each, axis=0)).sum(axis=1) / max(each.sum(axis=1).mean(), 1e-9)
        for each in (time.states[:, : 2 * len(time.course.count)], np.transpose(pipeline))
    ]
    return np.append(0, np.cumsum(np.round(sum(changes) / 2, 9)))


def _periods_to_plan(time: Timeline, progress: np.ndarray, has_goal: bool) -> list[int]:
    last = min(int(np.searchsorted(time.starts, time.days + time.lead_days.max())), len(progress) - 1)
    count = int(np.clip(PAIRS_PLANNED // len(time.item), MIN_PLANS, MAX_PLANS))
    count = min(count, int(np.ceil(progress[last] / LEAST_CHANGE)))
    marks = np.linspace(0, progress[last], count + 1)
    periods = set(np.searchsorted(progress, marks * (1 - 1e-12)).tolist())
    if has_goal and time.rate("scrap").any():
        # Units beyond the need are scrapped too, and the goal may have rested on them.
        periods |= {last // 3, 2 * last // 3, last} if len(time.item) < PAIRS_PLANNED else {last}
    return sorted(periods)


class _Planner:
    def __init__(self, time: Timeline, start: Start, peak: Fronts) -> None:
        self.time, self.start, self._peak = time, start, peak
        self._last: tuple[Model, Fronts, Test, np.ndarray | None] | None = None
        self._offset = np.zeros(len(time.item), np.int64)
        if start.goal is None:
            today = (
                peak
                if time.peak is time.today
                else Fronts(Frontier(time.today, time.today, np.inf), time.items)
            )
            # Nobody has asked for today's units to be moved, so only the change is placed.
            self._offset = start.levels - today.placed(time.by_item(start.levels), time.top)
            self._bar = time.today.services(start.levels[None])[0]

    def plan(self, period: int, held: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
        """The units needed by item, the levels for all that is then held, and whether they meet the goal."""
        time = self.time
        model = time.model(*time.edges[period : period + 2]) if period else time.today
        if not (model.problem.pipelines.demand_per_day > 0).any():
            return (
                np.zeros(time.items),
                fitted(model.problem, model.problem.low, held, model.problem.low, time.top),
                True,
            )
        if self._last is None or self._last[0] is not model:
            self._last = model, *self._from_nothing(model)
        _, fronts, test, enough = self._last
        offset = self._offset * (model.problem.pipelines.demand_per_day > 0)

        def levels(points: np.ndarray) -> np.ndarray:
            units = np.maximum(held, fronts.units(points))
            best = fronts.placed(units, time.top, points)
            return fitted(model.problem, np.maximum(best + offset, 0), units, best, time.top)

        def is_enough(steps: int) -> bool:
            return bool(test(model.services(levels(fronts.after(steps))[None]))[0])

        steps = least(is_enough, fronts.steps, tolerance=1e-3)
        is_met = steps < fronts.steps or is_enough(steps)
        # Out of reach, the last thousandth of a backorder is not worth any price.
        points = fronts.after(steps if is_met else _nearly_all(fronts))
        needed = np.minimum(held, fronts.units(enough if is_met and enough is not None else points))
        return np.maximum(fronts.units(points), needed), levels(points), is_met

    def _from_nothing(self, model: Model) -> tuple[Fronts, Test, np.ndarray | None]:
        goal = self._goal(model)
        if goal.test is not None and (goal.fleet_availability is not None or model.problem.cannibalize):
            try:  # for the weights that these goals need
                frontier = plan_for(model, goal).frontier
            except Unreachable:
                frontier = Frontier(model, model, np.inf)
        else:
            frontier = self._peak.frontier if model is self.time.peak else Frontier(model, model, np.inf)
        fronts, test = Fronts(frontier, self.time.items), goal.test or self._as_today(model)
        steps = least(lambda n: test(frontier.services(fronts.after(n)[None]))[0], fronts.steps, 1e-2)
        return fronts, test, fronts.after(steps) if steps < fronts.steps else None

    def _goal(self, model: Model) -> Goal:
        goal, fleets = self.start.goal, model.problem.fleets
        if goal is None:
            is_flat = not self._bar.overall > MIN_AVAILABILITY
            goal = Goal() if is_flat else Goal(availability=min(float(self._bar.overall), MAX_AVAILABILITY))
        if goal.fleet_availability is not None:
            return replace(goal, fleet_availability=goal.fleet_availability * (fleets.count > 0))
        if goal.availability is not None and not (fleets.count * fleets.weight).any():
            return Goal(fill_rate=0.0)
        return goal

    def _as_today(self, model: Model) -> Test:
        """Where availability says nothing: a removal waits no longer than it does today."""
        then, now = (
            (each.problem.counted_share * each.problem.pipelines.demand_per_day).sum()
            for each in (model, self.time.today)
        )
        allowed = max(float(self._bar.backorders), 1e-4) * then / now if now else np.inf

        def test(service: Service) -> np.ndarray:
            return service.backorders <= allowed * (1 + 1e-9)

        return test


def _nearly_all(fronts: Fronts) -> int:
    loss = fronts.frontier.merged.loss
    return int(np.searchsorted(-loss, -(loss[-1] * 1.01 + 1e-3)))
