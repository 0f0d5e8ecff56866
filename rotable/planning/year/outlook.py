"""The availability and the loans of each period, with the units that a plan has by then."""

from dataclasses import dataclass, replace

import numpy as np

from rotable.models import counts
from rotable.models.arrays import share_of, totals
from rotable.models.stock.evaluation import Model
from rotable.models.stock.problem import Problem
from rotable.models.stock.shards import Mapper
from rotable.planning.year.funding import Funded
from rotable.planning.year.needs import Needs
from rotable.planning.year.shelves import fitted
from rotable.planning.year.timeline import PERIOD_DAYS, Timeline

# A large fleet is worked out for fewer periods, and the others are interpolated.
PAIRS_EVALUATED, MIN_PERIODS = 200_000, 3


@dataclass(frozen=True)
class Outlook:
    """By period of the plan."""

    availability: np.ndarray
    spread: np.ndarray  # the variance of a period's mean holes, over their mean squared
    year_spread: np.ndarray  # the same for all of the plan's days, were they like this period
    loan_cost: np.ndarray
    loan_variance: np.ndarray
    final_availability: float


def outlooks(
    time: Timeline, needs: Needs, plans: list[Funded], backlog: np.ndarray, on_threads: Mapper
) -> list[Outlook]:
    periods = time.days // PERIOD_DAYS
    count = int(np.clip(PAIRS_EVALUATED // len(time.item), MIN_PERIODS, None))
    chosen = np.unique(np.linspace(0, periods - 1, min(count, periods)).round().astype(int))
    final = min(time.days + int(time.lead_days.max()), int(time.edges[-1]) - PERIOD_DAYS)
    # Later growth is for later years' money, so the final figure is for the fleet at the plan's end.
    last = None if time.course.is_steady else time.model(time.days, time.days + PERIOD_DAYS)

    def figures(first: int) -> list[tuple[float, ...]]:
        model = (
            last if last and first == final else time.model(*_span(time, first), from_today=True)
        ).in_turn()
        day, away, rows = first + PERIOD_DAYS / 2, _not_yet_there(time, backlog, first), []
        for plan in plans:
            # After its last day the plan orders nothing more, but scrap is still replaced.
            units = plan.orders.owned_after(np.minimum(day - time.lead_days, time.days - 1)[:, None])[:, 0]
            units -= away + plan.undone * min(day / time.days, 1)
            at, levels = _stocked(time, model, needs, plan, units, day)
            rows.append(
                _judge(time, at, levels) if first < final else (at.services(levels[None]).overall[0],)
            )
        return rows

    *by_period, finals = on_threads(figures, [*(chosen * PERIOD_DAYS), final])
    return [
        Outlook(*(np.interp(np.arange(periods), chosen, each) for each in own), availability)  # type: ignore[call-arg]
        for own, (availability,) in zip(np.transpose(by_period, (1, 2, 0)), finals, strict=True)
    ]


def _span(time: Timeline, first: int) -> tuple[int, int]:
    """A period's days. If a base opens or closes in them, only those that share the middle day's levels."""
    last = first + PERIOD_DAYS
    is_open = time.course.count[:, first + 1 : last + 1] > 0
    if (is_open == is_open[:, :1]).all():
        return first, last
    at = np.searchsorted(time.edges, (first + last) / 2, side="right")
    return max(first, int(time.edges[at - 1])), min(last, int(time.edges[at]))


def _not_yet_there(time: Timeline, backlog: np.ndarray, first: int) -> np.ndarray:
    """By item, the period's mean units that are on order from before today, or in the backlog's repairs."""
    due, pairs = time.fleet.due_in, time.fleet.pairs
    is_order = ~due.is_repair & (pairs.parent[due.pair] < 0) & ~time.fleet.is_pool[due.pair]
    on_order = due.quantity * is_order * np.clip((due.days - first) / PERIOD_DAYS, 0, 1)
    in_repair = backlog * np.clip((time.fleet.repair_lead_days[time.top] - first) / PERIOD_DAYS, 0, 1)
    return totals(pairs.item[due.pair], on_order, time.items) + in_repair


def _stocked(
    time: Timeline, model: Model, needs: Needs, plan: Funded, units: np.ndarray, day: float
) -> tuple[Model, np.ndarray]:
    """The levels of that day. What an item lacks of them is missing at its top, and adds to that pipeline."""
    planned = sorted(needs.levels)
    at = int(np.searchsorted(time.starts[planned], min(day, time.days), side="right")) - 1
    levels, toward = (needs.levels[planned[min(each, len(planned) - 1)]] for each in (at, at + 1))
    toward = toward if plan.extra is None else np.maximum(toward, plan.extra)
    whole = np.maximum(np.ceil(units - 1e-9), time.by_item(levels))
    levels, top = fitted(model.problem, levels, whole, toward, time.top).copy(), time.top
    is_real = time.item[top] == np.arange(time.items)
    missing, top = np.maximum(whole - units, 0)[is_real], top[is_real]
    taken = np.minimum(np.floor(missing + 1e-9), levels[top]).astype(np.int64)
    levels[top] -= taken
    if not (missing := missing - taken).max() > 1e-9:
        return model, levels
    flows, part = model.problem.pipelines, missing % 1
    mean, variance = flows.own_mean.copy(), flows.own_variance.copy()
    mean[top] += missing * (flows.demand_per_day[top] > 0)
    variance[top] += part * (1 - part) * (flows.demand_per_day[top] > 0)
    return model.with_flows(pipelines=replace(flows, own_mean=mean, own_variance=variance)), levels


def _judge(time: Timeline, model: Model, levels: np.ndarray) -> tuple[float, ...]:
    (outcome, service), problem = model.evaluate(levels, cannibalized=False), model.problem
    removals = problem.pipelines.demand_per_day * problem.counted_share
    grounding = np.nan_to_num(outcome.holes) * (problem.installed > 0)
    holes, short = time.by_item(grounding), removals * np.nan_to_num(outcome.late)
    moments = np.nan_to_num(outcome.pipeline_mean), np.nan_to_num(outcome.pipeline_variance)
    backorders = counts.backorders(*moments, outcome.stock)
    variance = _variance(time, problem, backorders, grounding)
    # A shortage lasts as long as each of its holes waits, times the holes that come together.
    together = np.maximum(share_of(variance, holes), 1)
    lasts = np.maximum(together * share_of(holes, time.by_item(short * (problem.installed > 0))), 1e-3)
    spreads = [
        float(share_of((variance * 2 / n * (1 + np.expm1(-n) / n)).sum(), holes.sum() ** 2))
        for n in (PERIOD_DAYS / lasts, time.days / lasts)
    ]
    loans = time.by_item(removals * np.nan_to_num(outcome.lent)) * PERIOD_DAYS
    if not loans.any():
        return float(service.overall), *spreads, 0.0, 0.0
    fee = np.nan_to_num(time.fleet.items.borrow_cost)
    waiting = np.nan_to_num(outcome.backorders) * problem.counted_share
    # Loans of one item come in runs, as its shortages do.
    runs = np.maximum(share_of(_variance(time, problem, backorders, waiting), time.by_item(waiting)), 1)
    return float(service.overall), *spreads, float(loans @ fee), float((loans * (2 * runs - 1)) @ fee**2)


def _variance(
    time: Timeline, problem: Problem, backorders: tuple[np.ndarray, ...], holes: np.ndarray
) -> np.ndarray:
    """Of each item's holes at one moment. Sites that wait for one source run short together."""
    owed, spread, filled = backorders
    share = share_of(holes, owed).clip(max=1)
    waits, size = problem.pipelines.waits, len(owed)
    passed = waits.share * ((1 - filled) * share)[waits.pair]
    sums, squares = (
        totals(waits.source, passed, size) + share,
        totals(waits.source, passed**2, size) + share**2,
    )
    own = share**2 * spread + share * (1 - share) * owed
    return time.by_item(own + np.maximum(spread - owed, 0) * (sums**2 - squares))
