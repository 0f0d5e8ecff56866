"""What less or more money changes.

A purchase that is dropped and a repair that is left undone each take one unit away, for different money.
Both are cut where they gain least for it, at one slope of the merged fronts. Repairs are cut evenly.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotable.models.arrays import share_of
from rotable.planning.year.orders import Orders
from rotable.planning.year.shelves import Fronts, least
from rotable.planning.year.timeline import PERIOD_DAYS, Timeline

TOLERANCE = 2e-4


class Repairs:
    """By item and period of the plan, if all are funded."""

    def __init__(self, time: Timeline, backlog: np.ndarray) -> None:
        flows, top = time.flows, time.top
        # A repair starts once its carcass has come in and waited.
        wait = share_of(flows.returning, flows.received_per_day)[top] + time.fleet.pairs.induction_days[top]
        edges = np.arange(0, time.days + 1, PERIOD_DAYS) - wait[:, None]
        self.units, self.cost, self.squares = (
            np.diff(time.until(flow, edges), axis=1) for flow in ("repairs", "repair_cost", "repair_variance")
        )
        price = np.nan_to_num(time.prices.repair[top])
        self.units[:, 0] += backlog
        self.cost[:, 0] += backlog * price
        steps = time.fleet.price_steps
        item = np.repeat(np.arange(time.items), np.diff(steps.starts))
        before = np.where(np.diff(item, prepend=-1) > 0, price[item], np.roll(steps.price, 1))
        change = (steps.price - before) * (steps.from_quantity > 1) * ~time.prices.is_invoiced[item]
        np.add.at(
            self.cost,
            item,
            change[:, None] * np.maximum(self.units[item] - steps.from_quantity[:, None] + 1, 0),
        )
        self.price = share_of(self.cost.sum(axis=1), self.units.sum(axis=1))


@dataclass(frozen=True)
class Funded:
    orders: Orders
    repairs: Repairs
    undone: np.ndarray  # each item's repairs, over all of the plan
    extra: np.ndarray | None = None  # the levels that more money aims at
    limit: float = np.inf

    @cached_property
    def done(self) -> np.ndarray:
        """The share of each item's repairs."""
        return np.maximum(1 - share_of(self.undone, self.repairs.units.sum(axis=1)), 0)

    @cached_property
    def repair_cost(self) -> np.ndarray:
        return self.done @ self.repairs.cost

    @cached_property
    def cost(self) -> float:
        return float(self.repair_cost.sum() + self.orders.units @ self.orders.time.prices.unit)


class Funding:
    def __init__(
        self, fronts: Fronts, time: Timeline, needed: np.ndarray, owned: np.ndarray, repairs: Repairs
    ) -> None:
        self.fronts, self.time, self.needed, self.owned, self.repairs = fronts, time, needed, owned, repairs
        self.full = Funded(Orders(time, needed, owned), repairs, np.zeros(time.items))

    def within(self, money: float) -> Funded:
        """The plan for at most this money."""
        steps = self.fronts.steps
        if money >= self.full.cost:
            more = least(lambda n: self._more(steps - n).cost <= money, steps, TOLERANCE)
            plan = self._more(steps - more)
            return Funded(
                plan.orders,
                self.repairs,
                plan.undone,
                self.fronts.frontier.stock(self.fronts.after(steps - more)),
                money,
            )
        cut = least(lambda n: self._less(steps - n).cost <= money, steps, TOLERANCE)
        short, ample = self._less(steps - cut), self._less(steps - cut + 1) if cut else self.full
        if short.cost <= money:
            # A step is many repairs, of which the money left pays for some.
            room = np.maximum(short.undone - ample.undone, 0)
            share = min((money - short.cost) / max(room @ self.repairs.price, 1e-9), 1) * (1 - 1e-9)
            return Funded(short.orders, self.repairs, short.undone - share * room, None, money)
        # With every spare used up, each further repair that is left undone is a hole for good.
        nothing = Orders(self.time, np.full(self.needed.shape, -1e9), self.owned)
        left = self.repairs.units.sum(axis=1) - short.undone
        share = max(1 - money * (1 - 1e-9) / max(short.repair_cost.sum(), 1e-9), 0)
        return Funded(
            nothing, self.repairs, short.undone + share * left * (self.repairs.price > 0), None, money
        )

    def _more(self, steps: int) -> Funded:
        # An item that is below its least levels is raised only along with a step that gains availability.
        units, start = (self.fronts.units(self.fronts.after(each)) for each in (steps, 0))
        units = units * (units > start) * self.time.prices.is_known
        orders = Orders(self.time, np.maximum(self.needed, units[:, None]), self.owned)
        return Funded(orders, self.repairs, self.full.undone)

    def _less(self, steps: int) -> Funded:
        fronts, time, repairs = self.fronts, self.time, self.repairs
        bought = np.where(time.prices.is_known, fronts.units(fronts.after(steps)), np.inf)
        orders = Orders(time, np.minimum(self.needed, bought[:, None]), self.owned)
        weight = repairs.units.sum(axis=1)
        cheaper = share_of(fronts.by_front(weight * repairs.price), fronts.by_front(weight * fronts.price))
        slope = fronts.frontier.merged.gain[steps - 1] if steps else np.inf
        worth_repair = fronts.units(fronts.steeper_than(slope * np.maximum(cheaper, 1e-12)))
        held = self.owned + orders.units - time.until("scrap", time.days)
        return Funded(orders, repairs, np.clip(held - worth_repair, 0, weight) * (repairs.price > 0))
