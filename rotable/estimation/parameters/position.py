"""Today's position: which open jobs to count on, and when they will end."""

import numpy as np
import pyarrow as pa

from rotable.estimation.parameters.figures import Columns, Figure
from rotable.estimation.parameters.jobs import Jobs
from rotable.estimation.parameters.supply import Times
from rotable.models.arrays import running_totals
from rotable.models.durations import Durations, chance_of_repair, days_left, days_left_by_precedent
from rotable.warehouse.context import Context

USUAL_TIMES_UNTIL_OVERDUE = 4
MAX_FINDINGS_PER_SITE = 25
FURTHEST_DAYS = 36_500
FEWEST_PRECEDENTS = 3
STEPS_PER_USUAL_TIME = 100
_CARCASS_DAYS = "pair bigint, date date, arrived bigint, gone bigint, change bigint, level bigint"


def outlook_for(context: Context, facts: Columns, jobs: Jobs, share: Figure, times: Times) -> Columns:
    """For each open job: whether it brings a unit, how surely, and in how many days."""
    pair, age = jobs.open["pair"], jobs.open["age_days"]
    usual, left = np.full(len(pair), np.inf), np.zeros(len(pair))
    has_precedent = np.zeros(len(pair), bool)
    for leg, usual_days in times.usual_days.items():
        rows = jobs.open_rows[leg]
        usual[rows] = usual_days[pair[rows]]
        seen = _days_left_as_seen(jobs.paired[leg], usual_days, pair[rows], age[rows])
        has_precedent[rows] = ~np.isnan(seen)
        left[rows] = np.where(np.isnan(seen), days_left(age[rows], usual[rows], times.squared_cv[leg]), seen)
    patience = np.maximum(USUAL_TIMES_UNTIL_OVERDUE * usual, usual + context.settings.history.overdue_days)
    is_overdue = jobs.open["unconfirmed_days"] > patience

    is_removal = (jobs.open["leg"] == "shop") & ~jobs.open["is_inducted"]
    is_traced = facts["logs_turn_ins"][pair]
    give_up_days = np.where(
        np.isfinite(times.give_up_days[pair]) & is_traced, times.give_up_days[pair], usual
    )
    good_share = np.where(jobs.open["leg"] == "carcass", 0.0, 1.0)
    good_share[is_removal] = chance_of_repair(
        share.value[pair][is_removal], age[is_removal], usual[is_removal], give_up_days[is_removal]
    )
    # Where no turn-in is ever logged, a removal is in repair only if, and for as long as, repairs take.
    is_assumed = is_removal & ~is_traced
    is_expected = np.where(is_assumed, (good_share > 0) & (age < usual), np.isfinite(usual))
    # Likewise, nothing will show that a carcass has reached a site that keeps no log.
    is_unwatched = (jobs.open["leg"] == "carcass") & ~facts["keeps_log"][pair]
    is_expected &= ~is_unwatched | (age < usual)
    is_assumed |= is_unwatched
    left = np.where(is_overdue | is_assumed, usual - age, left)
    return {
        "job": np.arange(len(pair)),
        "is_expected": is_expected,
        "is_overdue": is_overdue & ~is_assumed,
        "has_precedent": has_precedent & ~is_overdue,
        "good_share": good_share,
        "weight": np.where(is_removal & is_traced, good_share, 1.0) * (~is_overdue | is_assumed),
        "days_left": np.round(np.where(is_expected, np.minimum(left, FURTHEST_DAYS), 0)).astype(np.int64),
    }


def _days_left_as_seen(
    done: Columns, usual_days: np.ndarray, pair: np.ndarray, age: np.ndarray
) -> np.ndarray:
    """What jobs of this age went on to take: the pair's own, or else all pairs', scaled; or NaN."""
    none = np.zeros(len(done["pair"]))
    own, own_jobs = days_left_by_precedent(
        Durations(done["pair"], done["days"], done["batches"], none), pair, age
    )
    step = np.maximum(usual_days, 1) / STEPS_PER_USUAL_TIME
    scaled = Durations(
        none.astype(np.int64), np.round(done["days"] / step[done["pair"]]), done["batches"], none
    )
    pooled, pooled_jobs = days_left_by_precedent(scaled, np.zeros_like(pair), np.round(age / step[pair]))
    return np.select(
        [own_jobs >= FEWEST_PRECEDENTS, pooled_jobs >= FEWEST_PRECEDENTS], [own, pooled * step[pair]], np.nan
    )


def save_position(context: Context, outlook: Columns) -> None:
    with context.registered("job_outlook", outlook):
        context.db.execute("create or replace table outlook as from job_outlook")
    context.build("expected_jobs", "estimation/parameters/expected_jobs")
    context.build("orders_left", "estimation/parameters/orders_left")
    context.save_query(
        "due_in",
        "estimation/parameters/due_in",
        overdue_days=context.settings.history.overdue_days,
        fewest=FEWEST_PRECEDENTS,
    )
    context.build("unshipped_carcasses", "estimation/parameters/unshipped_carcasses")
    context.db.execute(f"create or replace temp table carcass_days ({_CARCASS_DAYS})")
    context.fill_by_pair("carcass_days", "estimation/parameters/carcass_moves", _carcass_days)
    context.build("carcass_counts", "estimation/parameters/carcasses")
    context.save_query("positions", "estimation/parameters/positions")
    for name in ("overdue_findings", "unit_findings"):
        context.save_query("findings", f"estimation/parameters/{name}", max_per_site=MAX_FINDINGS_PER_SITE)
    _report_committed_money(context)


def _carcass_days(moves: pa.Table) -> Columns:
    """Each day's totals, and as `level` those so far."""
    pair, date, *units = (column.to_numpy() for column in moves.columns)
    days = np.flatnonzero((np.diff(pair, prepend=-1) != 0) | (np.diff(date.view(np.int64), prepend=0) != 0))
    arrived, gone, adjusted = (np.add.reduceat(column, days) for column in units)
    change = arrived - gone + adjusted
    totals = {"arrived": arrived, "gone": gone, "change": change, "level": running_totals(pair[days], change)}
    return {"pair": pair[days], "date": date[days]} | totals


def _report_committed_money(context: Context) -> None:
    [(committed, overdue)] = context.query("estimation/parameters/committed_money").fetchall()
    if committed is None:
        return
    context.headline("committed_cost", committed)
    late = f", {overdue:,.0f} of it to overdue ones" if overdue else ""
    context.note(
        "committed", f"{committed:,.0f} is already committed to open orders{late}; the budget comes on top."
    )
