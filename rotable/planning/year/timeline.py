"""Each item's removals, repairs and scrap over the coming years, and the stock models' problem of any period.

Time is in days from the end of the as-of day. The periods are tied to the calendar, so that an order's date
stays the same from night to night. Period 0 is today's fleet, which stands for all the past too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from rotable.fleet import Fleet
from rotable.models.arrays import share_of, totals
from rotable.models.stock.evaluation import Model
from rotable.models.stock.pipelines import Pipelines, build_pipelines
from rotable.models.stock.problem import Problem
from rotable.models.stock.service import service_floors
from rotable.models.stock.shards import Mapper
from rotable.models.stock.shops import with_shops
from rotable.planning.stock.problem import stock_problem
from rotable.planning.stock.service import served_pairs
from rotable.planning.supply import flows_of
from rotable.planning.year.course import Course
from rotable.planning.year.prices import Prices

PERIOD_DAYS = 30
# Beyond the plan, for the longest lead times and the surplus.
PERIODS_BEYOND, MIN_PERIODS = 24, 36

Flow = Literal["removals", "scrap", "repairs", "repair_cost", "repair_variance"]


@dataclass(frozen=True)
class Models:
    """Makes the stock model of a fleet."""

    law: str
    service_target: float
    mapper: Mapper

    def to_evaluate(self, fleet: Fleet) -> Model:
        return Model(stock_problem(fleet), self.law, mapper=self.mapper)

    def to_plan(self, fleet: Fleet) -> Model:
        """Its least levels give go and go-if parts their service."""
        model = self.to_evaluate(fleet)
        is_served = served_pairs(fleet, model.problem)
        return model.varied(min_level=self.floors(model.problem, is_served, self.service_target))

    def floors(self, problem: Problem, is_served: np.ndarray, target: float) -> np.ndarray:
        if not (target and is_served.any()):
            return problem.min_level
        return service_floors(problem, is_served, target, np.inf, self.law, self.mapper).levels


class Timeline:
    def __init__(self, fleet: Fleet, prices: Prices, months: int, models: Models) -> None:
        self.fleet, self.prices, self.days, self.models = fleet, prices, months * PERIOD_DAYS, models
        later = np.arange(max(months + PERIODS_BEYOND, MIN_PERIODS) + 1) * PERIOD_DAYS
        self.edges = np.append([-1, 0], later + PERIOD_DAYS - fleet.as_of.toordinal() % PERIOD_DAYS)
        self.starts = np.maximum(self.edges[:-1], 0)
        self.course = Course(fleet, int(self.edges[-1]))
        self.states = np.array(
            [self.course.state(*self.edges[at : at + 2]) for at in range(len(self.starts))]
        )
        self.item, self.items = fleet.pairs.item, len(fleet.items.name)
        self.flows = flows_of(self.course.fleet_in(self.states[0]))
        # Flows are also cut where the published periods end, so that money falls in the right one.
        self._cuts = np.union1d(self.edges, later[: months + 1])
        self._rates, self.peak_demand = self._walk()

    def by_item(self, values: np.ndarray) -> np.ndarray:
        return totals(self.item, values, self.items)

    @cached_property
    def top(self) -> np.ndarray:
        """Each item's busiest top pair, which buys it."""
        pairs, top = self.fleet.pairs, np.zeros(self.items, np.int64)
        tops = np.flatnonzero(pairs.parent < 0)
        tops = tops[np.argsort(totals(pairs.top, self.peak_demand, len(pairs.top))[tops], kind="stable")]
        top[self.item[tops]] = tops
        return top

    @cached_property
    def lead_days(self) -> np.ndarray:
        """By item. Where it is not known, a repair's time stands in."""
        pairs = self.fleet.pairs
        return np.ceil(np.where(np.isnan(pairs.lead_days), pairs.purchase_days, pairs.lead_days)[self.top])

    @cached_property
    def order_days(self) -> np.ndarray:
        """By item and period, the last day on which an order arrives for its start."""
        return (self.starts[:, None] - self.lead_days).T

    @cached_property
    def scrap_by_orders(self) -> np.ndarray:
        """The scrap until each of those days, from period 1 on."""
        return np.asfortranarray(self.until("scrap", np.maximum(self.order_days[:, 1:], 0)))

    def until(self, flow: Flow, days: np.ndarray | float) -> np.ndarray:
        """Each item's total from today to some days, with a row for each item; negative for the past."""
        rates, sums = self._rates[flow]
        days = np.asarray(days, float)
        at = np.searchsorted(self._cuts[1 : rates.shape[1]], days, side="right")
        item = np.arange(self.items).reshape(-1, *[1] * (days.ndim - 1))
        return sums[item, at] + rates[item, at] * (days - np.maximum(self._cuts[at], 0))

    def rate(self, flow: Flow) -> np.ndarray:
        """By item and period; a fleet that stays as it is has one period."""
        return self._rates[flow][0]

    @cached_property
    def today(self) -> Model:
        return self.models.to_plan(self.course.fleet_in(self.states[0]))

    @cached_property
    def peak_fleet(self) -> Fleet:
        """Each pair at its highest demand, in each type at its largest."""
        return self.course.fleet_in(self.states.max(axis=0), self.peak_demand)

    @cached_property
    def peak(self) -> Model:
        grows = (self.states > self.states[0] + 1e-9).any()
        return self.models.to_plan(self.peak_fleet) if grows else self.today

    def model(self, first: int, last: int, from_today: bool = False) -> Model:
        """For the middle of some days. A pipeline holds the demand of the days before, so it lags a change.

        With `from_today` it leaves out the purchases for scrap before today, whose dates are known.
        """
        if self.course.is_steady and not (from_today and self.rate("scrap").any()):
            return self.today
        fleet, middle = self.course.fleet_in(self.course.state(first, last)), (first + last) / 2
        pairs, now = (
            fleet.pairs,
            (self.until("removals", last) - self.until("removals", first)) / (last - first),
        )

        def lagged(days: np.ndarray) -> np.ndarray:
            before = self.until("removals", middle) - self.until("removals", middle - days)
            return np.where(now * days > 0, np.minimum(share_of(before, now * days), 10), 1)[self.item]

        # Units are out for the repair's time, and some for longer.
        in_repair = lagged(1.3 * (pairs.repair_days + pairs.induction_days)[self.top])
        on_order = np.minimum(self.lead_days, middle if from_today else np.inf)
        before_order = np.maximum(pairs.purchase_days - self.lead_days[self.item], 0)
        is_top = pairs.parent < 0
        times = {
            "repair_days": pairs.repair_days * np.where(is_top, in_repair, 1),
            "purchase_days": before_order + on_order[self.item] * lagged(on_order),
        }
        if self.course.is_steady:
            supply = replace(self.today.problem.supply, **times)
            pipelines, shops = with_shops(supply, build_pipelines(supply))
            return self.today.with_flows(supply=supply, pipelines=pipelines, shops=shops)
        model_of = self.models.to_evaluate if from_today else self.models.to_plan
        return model_of(replace(fleet, pairs=replace(pairs, **times)))

    def _walk(self) -> tuple[dict[Flow, tuple[np.ndarray, np.ndarray]], np.ndarray]:
        """Each flow's daily rate and its total so far, by item and period; and each pair's highest demand."""
        fleet = self.course.fleet_in(self.states[0])
        columns, peak = [self._daily(fleet, self.flows)], fleet.pairs.demand_per_year
        spans = () if self.course.is_steady else pairwise(self._cuts)
        for before, state in pairwise(self.course.state(*span) for span in spans):
            if np.allclose(before, state):
                columns.append(columns[-1])
                continue
            fleet = self.course.fleet_in(state)
            columns.append(self._daily(fleet, flows_of(fleet)))
            peak = np.maximum(peak, fleet.pairs.demand_per_year)
        lengths = np.diff(self._cuts)[: len(columns)] * (np.arange(len(columns)) > 0)
        rates = {flow: np.column_stack([column[flow] for column in columns]) for flow in columns[0]}
        return {f: (r, np.cumsum(r * lengths, axis=1) - r * lengths) for f, r in rates.items()}, peak

    def _daily(self, fleet: Fleet, flows: Pipelines) -> dict[Flow, np.ndarray]:
        repairs, price = self.prices.paid_repairs(fleet, flows), np.nan_to_num(self.prices.repair)
        by_pair: dict[Flow, np.ndarray] = {
            "removals": flows.removals_per_day,
            "scrap": flows.bought_per_day,
            "repairs": repairs,
            "repair_cost": repairs * price,
            "repair_variance": repairs * price**2,
        }
        return {flow: np.maximum(self.by_item(values), 0) for flow, values in by_pair.items()}
