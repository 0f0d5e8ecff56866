"""What can go: the units that do least for their price, in the largest fleet of the coming years."""

import numpy as np

from rotable.fleet import YEAR_DAYS
from rotable.models.arrays import share_of
from rotable.planning.stock.service import served_pairs
from rotable.planning.year.shelves import Fronts, fitted, least
from rotable.planning.year.timeline import Timeline
from rotable.warehouse.context import Context

# All surplus together may take this much from availability. Without a fleet, it may add this share of the
# units in the pipelines to the backorders.
ALLOWED_LOSS = 0.002
# Deferrals and loans hide a shortage from availability. Parts that have them keep enough for this share of
# their removals to find a spare in time.
SERVICE_KEPT = 0.99
SCRAP_YEARS, MAX_TRIES = 3, 4


class Surplus:
    def __init__(self, time: Timeline, fronts: Fronts, levels: np.ndarray, held: np.ndarray) -> None:
        """`levels` say where the units are, and `held` how many each item has or is about to."""
        self.time, self.fronts, self._levels, problem = time, fronts, levels, fronts.problem
        alone = problem.backorder_weight * problem.pipelines.own_mean * (problem.installed == 0)
        self._allowed = ALLOWED_LOSS * ((problem.fleets.weight * problem.fleets.count).sum() + alone.sum())
        pairs = time.fleet.pairs
        is_served = served_pairs(time.peak_fleet, problem)
        is_served |= np.isfinite(time.fleet.items.borrow_days)[pairs.item] & (problem.counted_share > 0)
        service = max(SERVICE_KEPT, time.models.service_target)
        self._least = time.by_item(time.models.floors(problem, is_served, service))
        # Nothing says what an item needs if it has no demand, no front or no end item to ground.
        is_unjudged = (time.peak_demand > 0) & (problem.counted_share * problem.weight == 0)
        is_unjudged &= ~time.fleet.items.is_sru[pairs.item] & ~is_served & (problem.low == 0)
        is_silent = time.by_item(problem.pipelines.demand_per_day + pairs.is_demand_given) == 0
        self._stays = (time.by_item(is_unjudged) > 0) | is_silent | (fronts.front < 0)
        self._stays |= time.fleet.items.is_bulk | ~time.prices.is_known
        self._now = fronts.loss(fronts.within(held))
        self.kept = self._kept(self._allowed)

    def _kept(self, allowed: float) -> np.ndarray:
        fronts = self.fronts
        steps = least(
            lambda n: np.maximum(fronts.loss(fronts.after(n)) - self._now, 0).sum() <= allowed, fronts.steps
        )
        return np.where(self._stays, np.inf, np.maximum(fronts.units(fronts.after(steps)), self._least))

    def save(
        self, context: Context, owned: np.ndarray, needed: np.ndarray, carcasses: np.ndarray
    ) -> np.ndarray:
        """Returns the units by item. Those that scrap will use up within a few years stay."""
        time, fronts, model = self.time, self.fronts, self.fronts.frontier.model
        reserve = np.rint(time.until("scrap", SCRAP_YEARS * YEAR_DAYS))
        held, kept, pairs = np.maximum(owned, needed), self.kept, np.arange(len(time.item))
        if not (owned > np.maximum(kept, needed) + reserve).any():
            return np.zeros(time.items)
        before = fitted(model.problem, self._levels, held, fronts.placed(held, time.top), time.top)
        now, service = model.evaluate(before, cannibalized=False)
        # The fronts have each unit in its best place. Where it is not, shedding costs more.
        for attempt in range(1, MAX_TRIES + 1):
            quantity = np.maximum(owned - np.maximum(kept, needed) - reserve, 0) * (attempt < MAX_TRIES)
            after = fitted(
                model.problem, before, held - quantity, fronts.placed(held - quantity, time.top), time.top
            )
            then, worse = model.evaluate(after, cannibalized=False)
            losses = [model.problem.loss(pairs, np.nan_to_num(each.holes)) for each in (then, now)]
            loss = np.maximum(fronts.by_front(time.by_item(losses[0] - losses[1])), 0)
            if loss.sum() <= self._allowed * 1.05:
                break
            kept = self._kept(self._allowed * (self._allowed / loss.sum() / 1.2) ** attempt)
        value = quantity * time.prices.unit
        of_front = share_of(value + quantity, fronts.by_front(value + quantity)[fronts.front])
        lost = (
            np.maximum(service.overall - worse.overall, 0)
            * share_of(loss, loss.sum())[fronts.front]
            * of_front
        )
        failed, removals = np.minimum(carcasses, quantity), time.until("removals", YEAR_DAYS)
        rows = {
            "owned": owned,
            "carcasses": failed,
            "value": value,
            "holding_cost": value * context.settings.stock.holding_rate,
            "repairs_saved": failed * time.prices.repair[time.top],
            "years_of_supply": np.where(removals > 0, share_of(owned, removals), np.nan),
            "availability_lost": lost,
        }
        fall = np.flatnonzero(before > after)
        with (
            context.registered("shed_items", {"item_index": np.arange(time.items)} | rows),
            context.registered("shed_pairs", {"pair": fall, "quantity": (before - after)[fall]}),
        ):
            context.save_query("surplus", "planning/year/surplus")
        return quantity
