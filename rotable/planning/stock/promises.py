"""What stands behind a promised availability: its range, the log's word on today, and the funding."""

from dataclasses import replace

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.optimiser import Plan
from rotable.models.stock.ranges import Draws
from rotable.planning.stock.tables import Point
from rotable.planning.supply import yearly_bills
from rotable.schemas.settings.whatif import Factors, ScenarioSettings
from rotable.warehouse.context import Context

# Below this, availability is too flat to compare plans by.
MIN_AVAILABILITY = 1e-3
# The chance that the plan behind a saving truly serves as well as today's levels.
SAVING_CONFIDENCE = 0.95
# Fewer days say too little of the long run, and a smaller gap is within the luck of one fit window.
MIN_DAYS_OBSERVED, MIN_GAP = 60, 0.03
# A fleet that has changed by more than this share takes about so long to show it in its backorders.
SAME_SIZE, SETTLING_DAYS = 0.05, 90
# A fleet is warned of lumps where this share of its demand has such a variance-to-mean ratio.
LUMPY_SHARE, LUMPY_RATIO = 0.1, 1.5


def promise(model: Model, today: Point, plan: Plan | None, observed: float) -> dict[str, Point]:
    """Today's levels, the plan, the best for today's cost, and the cheapest that surely serves as well."""
    points, draws = {"current": today}, Draws(model)
    if plan is not None:
        points["optimal"] = Point(plan.cost, plan.service, plan.outcome.stock)
        points["same_cost"] = _point(plan, plan.frontier.best(today.cost).points)
        points |= _as_good(plan, today.service)
    stock = np.array([point.stock for point in points.values()])
    samples, bounds = draws.services(stock), draws.bounds(stock)
    points = {
        name: _with_range(point, draws, samples[:, row], bounds[:, row])
        for row, (name, point) in enumerate(points.items())
    }
    if plan is None or points.get("same_service", today).cost >= today.cost:
        return points
    # The optimiser strips the items that look best, so its plan must beat today's by what could be luck.
    now, rival = samples[:, 0], samples[:, -1]
    wanted = today.service.overall + draws.margin(rival.overall - now.overall, SAVING_CONFIDENCE)
    fewest = today.service.backorders - draws.margin(rival.backorders - now.backorders, SAVING_CONFIDENCE)
    if disagrees(points["current"], observed):
        wanted = max(wanted, observed)
    del points["same_service"]
    surely = _as_good(plan, replace(today.service, overall=wanted, backorders=fewest))
    return points | {name: _with_range(point, draws, rival, bounds[:, -1]) for name, point in surely.items()}


def _as_good(plan: Plan, bar: Service) -> dict[str, Point]:
    if bar.overall > MIN_AVAILABILITY:
        choice = plan.frontier.cheapest(lambda service: service.overall >= bar.overall * (1 - 1e-12))
    else:
        choice = plan.frontier.cheapest(lambda service: service.backorders <= bar.backorders * (1 + 1e-12))
    return {} if choice is None else {"same_service": _point(plan, choice.points)}


def _point(plan: Plan, points: np.ndarray) -> Point:
    frontier, stock = plan.frontier, plan.frontier.stock(points)
    service = (
        plan.service if np.array_equal(stock, plan.outcome.stock) else frontier.services(points[None])[0]
    )
    return Point(frontier.merged.choice(points).cost, service, stock)


def _with_range(point: Point, draws: Draws, samples: Service, bounds: Service) -> Point:
    return point._replace(
        overall_range=draws.range(point.service.overall, samples.overall, bounds.overall),
        fleet_range=draws.range(point.service.counted, samples.counted, bounds.counted),
    )


def observed_availability(fleet: Fleet, context: Context) -> float:
    """Over the fit window. NaN where the log cannot say, or a what-if has made the fleet another."""
    settings = context.settings
    if isinstance(settings, ScenarioSettings) and settings.whatif != Factors():
        return np.nan
    [(availability, days)] = context.query(
        "planning/stock/observed",
        cannibalize=fleet.cannibalize,
        same_size=SAME_SIZE,
        settling_days=SETTLING_DAYS,
    ).fetchall()
    return np.nan if availability is None or days < MIN_DAYS_OBSERVED else availability


def disagrees(today: Point, observed: float) -> bool:
    low, high = today.overall_range
    return bool(abs(observed - today.service.overall) > MIN_GAP and not low <= observed <= high)


def report_disagreement(context: Context, today: Point, observed: float) -> None:
    if not disagrees(today, observed):
        return
    if observed < today.service.overall:
        meaning = (
            "Repairs that wait for money, units missing from the levels, a delay that the log does not show "
            "or bad luck would explain that. Until the cause is gone, the stock plans may fall short too"
        )
    else:
        meaning = (
            "Units beyond the levels, borrowing, lighter use in the past or good luck would explain that. "
            "A saving is claimed only for a plan that reaches the log's figure"
        )
    message = (
        f"The stock model and the log disagree about today: the model expects {today.service.overall:.1%} "
        f"availability of today's levels, and the log shows {observed:.1%} over the fit window. {meaning}."
    )
    context.note("stock_check", message)
    context.finding("model_disagrees", message)


def report_assumptions(fleet: Fleet, context: Context, has_range: bool) -> None:
    repairs, purchases = yearly_bills(fleet)
    message = f"Stock figures hold in the long run if every repair is funded{_yearly(repairs)}"
    if fleet.pairs.scrap_share.any():
        message += f" and every scrapped unit is replaced{_yearly(purchases)}"
    message += "."
    if has_range:
        message += (
            " Their ranges allow for errors in what was learnt from the log, not in given or default values."
        )
        if _lumpy_share(fleet) > LUMPY_SHARE:
            message += (
                " Many parts here fail in lumps, and others may that have not shown it yet: in such fleets "
                "the best levels more often give less than promised than more."
            )
    context.note("stock_funding", message)


def _lumpy_share(fleet: Fleet) -> float:
    """Of the demand, that whose lumps were learnt from the log."""
    pairs = fleet.pairs
    is_lumpy = (pairs.lumpiness > LUMPY_RATIO) & ~pairs.is_variance_given
    return pairs.demand_per_year[is_lumpy].sum() / max(pairs.demand_per_year.sum(), 1e-9)


def _yearly(money: float) -> str:
    return f" (about {money:,.0f} a year)" if money else ""
