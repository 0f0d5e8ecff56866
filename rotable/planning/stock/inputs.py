"""The stock problem, from the catalog, the estimates and the engineering data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotable.models.stock import clark
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.models.stock.problem import NO_LIMIT, Fleets, Problem, make_problem
from rotable.models.stock.shops import with_shops
from rotable.warehouse.context import Context

DAYS_PER_YEAR = 365
Columns = dict[str, np.ndarray]


def load_problem(context: Context) -> Problem:
    """The problem, indexed by the catalog's pairs. It can be loaded in any stage after `estimate`."""
    return StockInputs(context).problem


@dataclass
class StockInputs:
    """The queries' columns, and the problem that they make."""

    context: Context

    def __post_init__(self) -> None:
        self.pairs: Columns = self.context.arrays("planning/stock/pairs")
        self.parts: Columns = self.context.arrays("planning/stock/parts")
        self.fleet_types: Columns = self.context.arrays("planning/stock/fleets")
        self.fleet_parts: Columns = self.context.arrays("planning/stock/fleet_parts")

    @cached_property
    def item_names(self) -> np.ndarray:
        return self.context.db.execute("select item from items order by item_index").fetchnumpy()["item"]

    @cached_property
    def site_names(self) -> np.ndarray:
        return self.context.db.execute("select site from sites order by site_index").fetchnumpy()["site"]

    @cached_property
    def problem(self) -> Problem:
        pairs, settings, supply = self.pairs, self.context.settings, self._supply()
        pipelines, shops = with_shops(supply, build_pipelines(supply))
        for_item = np.nan_to_num(pairs["item_min_level"]) * (pipelines.demand_per_day > 0)
        max_level = np.minimum(np.nan_to_num(pairs["max_level"], nan=NO_LIMIT), NO_LIMIT)
        problem = make_problem(
            supply,
            pipelines,
            self._fleets,
            item=pairs["item_index"],
            site=pairs["site_index"],
            family=pairs["family"],
            price=pairs["unit_cost"],
            today=pairs["today"],
            owned=pairs["today"] * (settings.stock.start == "owned"),
            min_level=np.minimum(
                np.where(np.isnan(pairs["min_level"]), for_item, pairs["min_level"]), max_level
            ),
            max_level=max_level,
            backorder_weight=pairs["backorder_weight"],
        )
        has_fleet = bool(self._fleets.count.any())
        return replace(
            problem,
            shops=shops,
            cannibalize=settings.fleet.cannibalize and has_fleet,
            grounding="finite" if settings.stock.finite_fleet and has_fleet else "product",
        )

    @cached_property
    def clark_problem(self) -> Problem:
        return clark.as_clark(
            replace(self.problem, cannibalize=False), self.pairs["mttr_hours"] / clark.HOURS_PER_DAY
        )

    @cached_property
    def failure_share(self) -> np.ndarray:
        """For each row of `parts`. Where nothing else gives one, it follows from the two MTBFs."""
        parts, mtbf = self.parts, self.pairs["mtbf_hours"]
        per_failure = parts["running_units"] * mtbf[parts["assembly_pair"]] / mtbf[parts["part_pair"]]
        engineered = per_failure * self._removals_per_failure[parts["part_pair"]]
        return np.where(parts["lacks_share"] & ~np.isnan(engineered), engineered, parts["failure_share"])

    @property
    def _removals_per_failure(self) -> np.ndarray:
        return clark.removals_per_failure(self.pairs["false_removal_ratio"], self.pairs["detection_share"])

    @cached_property
    def _fleets(self) -> Fleets:
        types, parts = self.fleet_types, self.fleet_parts
        return Fleets(
            types["site_index"],
            types["count"],
            types["weight"],
            parts["fleet_index"],
            parts["pair"],
            parts["per_unit"],
            failures_per_day=types["count"]
            * types["operating_share"]
            * clark.HOURS_PER_DAY
            / types["mtbf_hours"],
            restore_days=types["mttr_hours"] / clark.HOURS_PER_DAY,
        )

    def _supply(self) -> Supply:
        pairs = self.pairs
        engineered = self._removals_per_failure * clark.failures_per_day(
            self._fleets,
            self.fleet_types["operating_share"],
            self.fleet_parts["duty_share"],
            pairs["mtbf_hours"],
        )
        is_engineered = pairs["lacks_demand"] & (engineered > 0)
        doubt = np.maximum(pairs["variance_to_mean"] - pairs["lumpiness"], 0) * pairs["demand_per_year"]
        copied = "parent_pair local_repair_share repair_days ship_days scrap_share bypass_share lateral_days"
        return Supply(
            **{name: pairs[name] for name in (*copied.split(), "servers", "repair_cv")},
            demand_per_day=np.where(is_engineered, engineered, pairs["demand_per_year"] / DAYS_PER_YEAR),
            lumpiness=np.where(is_engineered, 1.0, pairs["lumpiness"]),
            rate_variance=np.where(is_engineered, 0.0, doubt / DAYS_PER_YEAR**2),
            variance_to_mean=np.where(pairs["is_variance_given"], pairs["variance_to_mean"], np.nan),
            purchase_days=np.where(
                np.isnan(pairs["purchase_days"]), pairs["repair_days"], pairs["purchase_days"]
            ),
            shop=np.where(pairs["servers"] > 0, pairs["site_index"], -1),
            assembly_pair=self.parts["assembly_pair"],
            part_pair=self.parts["part_pair"],
            failure_share=self.failure_share,
        )
