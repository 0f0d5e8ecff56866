"""One period's part of an allocation for the whole fit window.

Silver (1996) allocates nine months' money at once, and assumes ample carcasses. To follow that period by
period, each pair's repairs are spaced evenly along the calendar, and a period takes those that fall in it.
That carries fractions over with no memory of earlier plans, and whichever nights the plan is made on.
"""

from dataclasses import dataclass

import numpy as np

from rotable.compiled import kernel
from rotable.models.arrays import Floats, Integers
from rotable.models.network.marginal import Steps
from rotable.models.prices import PriceSteps, cost_of

_ROUNDING = 1e-9
_UNLIMITED = 2**62


@dataclass(frozen=True)
class Period:
    first_day: int  # counted from any fixed date
    days: int
    window_days: int

    @property
    def per_window(self) -> float:
        return self.window_days / self.days


def window_prices(prices: PriceSteps, period: Period) -> PriceSteps:
    """Price steps start afresh each period, so a window has as many times the repairs at each price."""
    before = np.minimum(np.maximum(prices.from_quantity - 1, 0) * period.per_window, _UNLIMITED)
    return PriceSteps(prices.starts, np.rint(before).astype(np.int64) + 1, prices.price)


def period_share(repairs: Integers, phase: Floats, period: Period) -> Integers:
    """How many of each pair's repairs fall in the period. `phase`, from 0 to 1, staggers the pairs."""
    start, offset = period.first_day % period.window_days, (phase * period.window_days).astype(np.int64)
    before, after = ((repairs * day + offset) // period.window_days for day in (start, start + period.days))
    return after - before


def step_shares(steps: Steps, repairs: Integers, share: Integers) -> Integers:
    """Divide each pair's share among its steps in proportion, rounding in favour of the earlier."""
    through = _running_totals(steps.pair, steps.quantity)
    ratio = share[steps.pair] / repairs[steps.pair]
    before, after = (np.ceil(np.round(units * ratio, 6)) for units in (through - steps.quantity, through))
    return (after - before).astype(np.int64)


def _running_totals(group: Integers, quantity: Integers) -> Integers:
    """Each row's quantity with those of the earlier rows of its group."""
    order = np.argsort(group, kind="stable")
    totals, result = np.cumsum(quantity[order]), np.empty_like(quantity)
    result[order] = totals - (totals - quantity[order])[np.searchsorted(group[order], group[order])]
    return result


class Depots:
    """Starts repairs as far as the period's money and each top's carcasses go. Arrays are by pair."""

    def __init__(
        self,
        item: Integers,
        top: Integers,
        carcasses: Floats,
        price: Floats,
        prices: PriceSteps,
        budget: float,
    ) -> None:
        self.item, self.top, self.price, self.prices = item, top, price, prices
        self.carcasses = np.nan_to_num(np.maximum(carcasses, 0), nan=_UNLIMITED).astype(np.int64)
        self.left = self.carcasses.copy()
        self.money = np.array([budget], dtype=np.float64)
        self.bought = np.zeros(len(prices.starts), np.int64)

    def start(self, pair: Integers, wanted: Integers) -> Steps:
        """What can be started of each line, in order."""
        quantity, cost = np.where(np.isnan(self.price[pair]), 0, wanted), np.zeros(len(pair))
        steps = self.prices.starts, self.prices.from_quantity, self.prices.price
        lines = self.item[pair], self.top[pair], self.price[pair]
        _start(*steps, *lines, self.left, self.bought, self.money, quantity, cost)
        return Steps(pair, quantity, cost)

    def first_come(self, pair: Integers, waiting: Integers) -> Steps:
        """Spend the rest on batches of carcasses, given oldest first. One line for each pair that gets any.

        The repairs already started have taken the oldest of their item.
        """
        top = self.top[pair]
        untouched = _running_totals(top, waiting) - (self.carcasses - self.left)[top]
        started = self.start(pair, np.clip(untouched, 0, waiting))
        gets_any = started.quantity > 0
        pairs, first, line = np.unique(pair[gets_any], return_index=True, return_inverse=True)
        order = np.argsort(first)
        quantities, costs = (np.bincount(line, column[gets_any])[order] for column in started[1:])
        return Steps(pairs[order], quantities.astype(np.int64), costs.astype(np.float64))


@kernel
def _start(
    starts: Integers,
    from_quantity: Integers,
    step_price: Floats,
    item: Integers,
    top: Integers,
    price: Floats,
    carcasses: Integers,
    bought: Integers,
    money: Floats,
    quantity: Integers,
    cost: Floats,
) -> None:
    """Cut each line's quantity to the most that fits, by bisection, and price it."""
    for line in range(len(quantity)):
        fits, most = 0, min(quantity[line], carcasses[top[line]])
        while fits < most:
            trial = (fits + most + 1) // 2
            bill = cost_of(
                starts, from_quantity, step_price, item[line], price[line], bought[item[line]], trial
            )
            if bill <= money[0] + _ROUNDING:
                fits, cost[line] = trial, bill
            else:
                most = trial - 1
        quantity[line] = fits
        money[0] -= cost[line]
        bought[item[line]] += fits
        carcasses[top[line]] -= fits
