"""What given stock levels lead to: each pair's EBO, and each fleet's availability.

Availability is as in `models.availability`, except under two other assumptions. Clark's is a ratio of times.
In a finite fleet each hole grounds one end item, which then stops failing: an item sees its own holes
exactly, and the other items' at their mean.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from rotable.models.arrays import share_of
from rotable.models.stock import figures as f
from rotable.models.stock.gathering import at_most_down, united
from rotable.models.stock.network import has_same_layout, with_flows
from rotable.models.stock.pipelines import build_pipelines
from rotable.models.stock.problem import Candidates, Outcome, Problem, Slowdown
from rotable.models.stock.shards import (
    MARGIN,
    Mapper,
    Shard,
    Sums,
    build_shards,
    evaluate_stock,
    in_turn,
    network_of,
)
from rotable.models.stock.shops import with_shops
from rotable.models.stock.totals import Totals

MAX_ITERATIONS, TOLERANCE = 80, 1e-7


@dataclass(frozen=True)
class Service:
    """How the fleets fare. For several stock vectors, each array has a leading axis for them."""

    backorders: np.ndarray  # holes in end items, over all sites
    fill_rate: np.ndarray  # of the removals that would leave one
    overall: np.ndarray  # the weighted mean of the availability that counts; NaN without a fleet
    # Per fleet.
    counted: np.ndarray  # one of the next two
    availability: np.ndarray
    cannibalized: np.ndarray
    holes: np.ndarray
    response_days: np.ndarray  # a removal's mean wait for its spare
    at_most_down: np.ndarray  # with cannibalisation, for each fleet's 0 ... count − 1 end to end
    fixed_cost: np.ndarray  # and per fleet, the end items that one more hole in a fixed part grounds

    def __getitem__(self, row: int | tuple) -> "Service":
        return Service(*(getattr(self, field.name)[row] for field in fields(self)))

    @staticmethod
    def stack(rows: Sequence["Service"]) -> "Service":
        return Service(*(np.stack([getattr(row, field.name) for row in rows]) for field in fields(Service)))


def service_of(problem: Problem, parts: Sequence[Sums]) -> Service:
    """The service that the shards' totals add up to."""
    fleets, (own_totals, own_gathered) = problem.fleets, zip(*parts, strict=True)
    totals = Totals._make(sum(column) for column in zip(*own_totals, strict=True))
    gathered = united(fleets, own_gathered)
    response_days = share_of(totals.fleet_holes, totals.fleet_removals)
    if problem.grounding == "product":
        availability = np.exp(totals.log_whole)
    elif problem.grounding == "finite":
        availability = np.maximum(1 - share_of(totals.fleet_holes, fleets.count), 0)
    else:
        failures = np.where(np.isnan(fleets.failures_per_day), totals.fleet_removals, fleets.failures_per_day)
        availability = 1 / (1 + share_of(failures * (fleets.restore_days + response_days), fleets.count))
    (at_most, fixed_cost), cannibalized = at_most_down(fleets, gathered), np.full(availability.shape, np.nan)
    if at_most.size and problem.grounding == "ratio":
        # Clark's ratio counts a hole as an end item down, so gathering takes some of them out of it.
        moved_down = fleets.count * (1 - fleets.cannibalized(np.exp(gathered.log_at_most).T).T)
        hidden = np.maximum(totals.fleet_holes - moved_down - gathered.beyond, 0)
        cannibalized = np.maximum(1 / (1 / availability - share_of(hidden, fleets.count)), availability)
    elif at_most.size:
        # The formula for random holes is approximate and can pass this one. The figure that counts stands.
        cannibalized = fleets.cannibalized(at_most.T).T
        if problem.cannibalize:
            availability = np.minimum(availability, cannibalized)
        cannibalized = np.maximum(cannibalized, availability)
    counted = cannibalized if problem.cannibalize and at_most.size else availability
    fill_rate = np.where(totals.removals > 0, np.minimum(share_of(totals.filled, totals.removals), 1), 1.0)
    overall = np.minimum(fleets.mean(counted), 1)
    return Service(
        totals.holes,
        fill_rate,
        overall,
        counted,
        availability,
        cannibalized,
        totals.fleet_holes,
        response_days,
        at_most,
        fixed_cost,
    )


@dataclass(frozen=True)
class Model:
    """A problem, and how its families are judged: by their `candidates`, or else by the `law`, if any."""

    problem: Problem
    law: str | None = "vari-metric"
    candidates: Sequence[Candidates] = ()
    mapper: Mapper = in_turn
    layout: Sequence[Shard] = ()  # the shards of a problem that differs only in its rates and times

    @cached_property
    def shards(self) -> list[Shard]:
        if self.layout:
            return [with_flows(network_of(shard), self.problem) for shard in self.layout]
        return build_shards(self.problem, self.law, self.candidates)

    @cached_property
    def pairs(self) -> np.ndarray:
        """The pairs that it covers."""
        return np.sort(np.concatenate([network_of(shard).pairs for shard in self.shards]))

    def map(self, function: Callable[[Any], Any], work: list[Any]) -> list[Any]:
        """A single shard is not worth sending to a cluster."""
        return (self.mapper if len(work) > 1 else in_turn)(function, work)

    def varied(self, **changes: Any) -> "Model":
        return replace(self, problem=replace(self.problem, **changes), layout=())

    def with_flows(self, **changes: Any) -> "Model":
        """The same as `varied`, and quicker, where only rates and times change."""
        problem = replace(self.problem, **changes)
        is_alike = not self.candidates and has_same_layout(self.problem, problem)
        return replace(self, problem=problem, layout=(self.layout or self.shards) if is_alike else ())

    def in_turn(self) -> "Model":
        """The same model on one thread, for work that is itself mapped."""
        return replace(self, mapper=in_turn, layout=() if self.candidates else self.layout or self.shards)

    def evaluate(self, stock: np.ndarray, cannibalized: bool = True) -> tuple[Outcome, Service]:
        """Without `cannibalized`, that availability is worked out only where it counts."""
        return self.settled(stock)._evaluate(stock, cannibalized or self.problem.cannibalize)

    def services(self, stock: np.ndarray) -> Service:
        """The service for each row of stock."""
        if self.problem.grounding == "finite":
            return Service.stack([self.evaluate(row)[1] for row in stock])
        work = [(shard, stock[:, network_of(shard).pairs], self.problem.cannibalize) for shard in self.shards]
        return service_of(self.problem, [totals for totals, _ in self.map(evaluate_stock, work)])

    def settled(self, stock: np.ndarray) -> "Model":
        """The same model, with a finite fleet's demand as slow as this stock makes it."""
        problem, fleets = self.problem, self.problem.fleets
        if problem.grounding != "finite" or not len(fleets.count):
            return self
        up, pace, last_error = (
            np.ones(len(fleets.count)),
            np.ones(len(fleets.count)),
            np.zeros(len(fleets.count)),
        )
        blame = np.zeros(len(stock))
        for _ in range(MAX_ITERATIONS):
            model = self.with_flows(**_slowed(problem, up, blame))
            outcome, service = model._evaluate(stock, problem.cannibalize)
            down = 1 - service.cannibalized if problem.cannibalize else share_of(service.holes, fleets.count)
            error = np.log(up + np.nan_to_num(down))
            last_blame, blame = (
                blame,
                share_of(np.nan_to_num(outcome.holes), _over_types(problem, service.holes, 0)),
            )
            if max(np.abs(error).max(), np.abs(blame - last_blame).max() * (1 - up.min())) < TOLERANCE:
                break
            pace = np.where(error * last_error < 0, pace / 2, np.minimum(pace * 1.3, 1 / up))
            up, last_error = np.clip(up * np.exp(-pace * error), 1e-3, 1), error
        return model

    def _evaluate(self, stock: np.ndarray, cannibalize: bool) -> tuple[Outcome, Service]:
        pairs = [network_of(shard).pairs for shard in self.shards]
        work = [(shard, stock[None, own], cannibalize) for shard, own in zip(self.shards, pairs, strict=True)]
        results = self.map(evaluate_stock, work)
        out = np.full((MARGIN + 1, len(stock)), np.nan)
        for own, (_, figures) in zip(pairs, results, strict=True):
            out[: len(figures), own] = figures
        holes = out[f.BACKORDERS] * out[f.GROUNDING] * self.problem.counted_share
        law = out[f.MEAN], out[f.VARIANCE], out[f.BACKORDERS], out[f.FILL_RATE], out[MARGIN]
        outcome = Outcome(stock, *law, holes, out[f.LATE], out[f.LENT])
        return outcome, service_of(self.problem, [totals for totals, _ in results])[0]


def evaluate(problem: Problem, stock: np.ndarray, model: str = "vari-metric") -> tuple[Outcome, Service]:
    """What a level at each pair leads to, by `metric`, `vari-metric`, `exact` or `optimal-ao`."""
    return Model(problem, model).evaluate(np.asarray(stock, np.int64))


def _over_types(problem: Problem, per_fleet: np.ndarray, otherwise: float) -> np.ndarray:
    """Per pair, the mean of a figure over the types that use it."""
    fleets = problem.fleets
    mean = np.bincount(fleets.pair, fleets.share * per_fleet[fleets.fleet], len(problem.item))
    return np.where(problem.installed > 0, mean, otherwise)


def _slowed(problem: Problem, up: np.ndarray, blame: np.ndarray) -> dict[str, Any]:
    """What changes when a share of each fleet is `up`, and each pair bears some `blame` for the rest."""
    working, supply = _over_types(problem, up, 1), problem.supply
    slowed = replace(
        supply,
        demand_per_day=supply.each("demand_per_day") * working,
        rate_variance=supply.each("rate_variance") * working**2,
    )
    pipelines, _ = with_shops(slowed, build_pipelines(slowed), problem.shops)
    if problem.cannibalize:
        return {"pipelines": pipelines}
    spared_by_others = working + np.minimum(blame, 1) * (1 - working)
    users = np.bincount(problem.fleets.pair, problem.fleets.count[problem.fleets.fleet], len(working))
    return {
        "pipelines": pipelines,
        "slowdown": Slowdown(users * spared_by_others, spared_by_others / working),
    }
