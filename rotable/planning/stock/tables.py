"""One model's results, as rows of the published tables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.optimiser import Plan
from rotable.models.stock.ownership import Changes
from rotable.models.stock.pipelines import share_of
from rotable.models.stock.problem import Outcome
from rotable.warehouse.context import Context

# Published costs are rounded, or a sum of prices can pass the budget in its last bit.
COST_DECIMALS = 6


class Point(NamedTuple):
    cost: float
    service: Service
    stock: np.ndarray
    overall_range: tuple[Any, Any] = np.nan, np.nan
    fleet_range: tuple[Any, Any] = np.nan, np.nan


@dataclass(frozen=True)
class ModelTables:
    fleet: Fleet
    context: Context
    name: str
    model: Model

    def save_points(self, points: dict[str, Point], todays: Outcome, plan: Plan | None) -> None:
        today = points["current"]
        self._save_levels("current", today, todays, today.service)
        if plan:
            self._save_levels("optimal", points["optimal"], plan.outcome, plan.service)
            self._save_curve(plan, points)
        if (cheaper := points.get("same_service", today)).cost < today.cost:
            self._save_levels("same_service", cheaper, *self.model.evaluate(cheaper.stock))
        self._save_summary(points, plan)

    def _save_levels(self, plan: str, point: Point, outcome: Outcome, service: Service) -> None:
        """A plan's rows of `stock_plan` and `stock_availability`."""
        context, problem, pairs = self.context, self.model.problem, self.model.pairs
        pairs = pairs[~self.fleet.items.is_bulk[problem.item[pairs]]]
        is_own = np.full(len(problem.item), self.model.law == self.name)
        for family in self.model.candidates:
            is_own[family.pairs] = True
        demand = self.model.settled(outcome.stock).problem.pipelines.demand_per_day
        wait_days = share_of(outcome.backorders, demand) if self.model.law else np.full(len(demand), np.nan)
        figures = ("pipeline_mean", "pipeline_variance", "backorders", "backorders_margin", "holes")
        columns = {name: np.maximum(getattr(outcome, name), 0) for name in figures}
        columns |= {
            "stock": outcome.stock,
            "fill_rate": np.clip(outcome.fill_rate, 0, 1),
            "wait_days": wait_days,
            "in_time_share": np.clip(1 - outcome.late, 0, 1),
            "is_own": is_own,
        }
        rows = self.fleet.name_columns(pairs) | {name: column[pairs] for name, column in columns.items()}
        with context.registered("planned_pairs", rows):
            context.save_query(
                "stock_plan", "planning/stock/plan", model=self.name, plan=plan, other_model=self.model.law
            )
        if len(problem.fleets.count):
            types, in_service = self.fleet.end_items, problem.fleets.count > 0
            fleets = {
                "site": self.fleet.sites.name[types.site],
                "end_item": types.name,
                "fleet": types.count,
                "backorders": service.holes,
                "response_days": service.response_days,
                "availability": service.availability,
                "cannibalized_availability": service.cannibalized,
                "availability_low": point.fleet_range[0],
                "availability_high": point.fleet_range[1],
            }
            self._save(
                "stock_availability", {k: column[in_service] for k, column in fleets.items()}, plan=plan
            )

    def _save_summary(self, points: dict[str, Point], plan: Plan | None) -> None:
        is_recommended = self.name == self.context.settings.stock.models[0]
        for label, (cost, service, _, (low, high), _) in points.items():
            row: dict[str, object] = {
                "cost": round(cost, COST_DECIMALS),
                "backorders": float(service.backorders),
                "fill_rate": float(service.fill_rate),
                "availability": float(service.overall),
                "availability_low": float(low),
                "availability_high": float(high),
            }
            if plan and label == "optimal" and not np.isnan(plan.gap):
                is_proven = not plan.frontier.unproven
                row |= {
                    "loss": plan.loss,
                    "loss_bound": plan.bound,
                    "cost_bound": plan.cost_bound,
                    "gap": plan.gap,
                    "is_proven": is_proven,
                }
            self._save(
                "stock_summary", {k: [v] for k, v in row.items()}, plan=label, recommended=is_recommended
            )

    def _save_curve(self, plan: Plan, points: dict[str, Point]) -> None:
        """The hull, with the plan and the best for today's cost in their places."""
        marked, today, curve = [points["optimal"], points["same_cost"]], points["current"], plan.curve
        if np.isclose(marked[0].cost, marked[1].cost, rtol=1e-10, atol=0):
            marked.pop()
        costs = np.array([point.cost for point in marked])
        kept = ~np.isclose(curve.cost[:, None], costs, rtol=1e-10, atol=0).any(axis=1)
        columns = {"cost": np.append(costs, curve.cost[kept]).round(COST_DECIMALS)}
        for column, figure in (
            ("backorders", "backorders"),
            ("availability", "overall"),
            ("fill_rate", "fill_rate"),
        ):
            own = [getattr(point.service, figure) for point in marked]
            columns[column] = np.append(own, getattr(curve, column)[kept])
        row = np.arange(len(columns["cost"]))
        columns["is_plan"], columns["is_today"] = row == 0, row == len(marked) - 1
        todays: dict[str, float | np.ndarray] = {
            "cost": round(today.cost, COST_DECIMALS),
            "backorders": today.service.backorders,
            "availability": today.service.overall,
        }
        columns |= {
            f"today_{name}": np.where(columns["is_today"], value, np.nan) for name, value in todays.items()
        }
        order = np.unique(columns["cost"], return_index=True)[1]
        # The plans rank by their loss, which does not always agree with the figures that are shown.
        is_step_back = _falls(columns["availability"][order]) | _falls(-columns["backorders"][order])
        order = order[~is_step_back | (order < len(marked))]
        self._save("stock_curve", {name: column[order] for name, column in columns.items()})

    def save_changes(self, changes: Changes) -> None:
        problem, bought, moves = self.model.problem, changes.purchases, changes.moves
        item, site = self.fleet.items.name[problem.item], self.fleet.sites.name[problem.site]
        self._save(
            "stock_purchases",
            {
                "rank": np.arange(len(bought.pair)) + 1,
                "item": item[bought.pair],
                "site": site[bought.pair],
                "quantity": bought.quantity,
                "cost": bought.quantity * problem.price[bought.pair],
            },
        )
        ends = {"from_site": site[moves.source], "to_site": site[moves.pair]}
        self._save("stock_moves", {"item": item[moves.pair], "quantity": moves.quantity} | ends)
        idle = np.flatnonzero(changes.excess)
        units = changes.excess[idle]
        self._save(
            "stock_excess",
            {"item": item[idle], "site": site[idle], "quantity": units, "value": units * problem.price[idle]},
        )

    def _save(self, output: str, columns: dict, **constants: object) -> None:
        if count := len(next(iter(columns.values()))):
            repeated = {name: [value] * count for name, value in ({"model": self.name} | constants).items()}
            self.context.save(output, repeated | columns)


def _falls(values: np.ndarray) -> np.ndarray:
    """Which values are below an earlier one."""
    return values < np.maximum.accumulate(values)
