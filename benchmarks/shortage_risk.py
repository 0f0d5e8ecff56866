"""Does `shortage_risk` come true? Simulated fleets are planned, and judged by their next 30 days.

    python -m benchmarks.shortage_risk [--airlines 20] [--fleets 5]

The rival is the share of the pair's own last 52 such spans, a week apart, that had a shortage.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.airlines import AS_OF, Airline, simulate, varied
from rotable.tasks.stages import run_stages, stages_for
from rotable.warehouse.context import Context
from rotable.warehouse.workspace import Workspace
from tests.planning.promise_fleets import KINDS, make_case
from tests.planning.promises import load
from tests.support import night

SPAN = 30
BANDS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1)
# Week 0 is the span that follows.
JUDGED = """
    with spans as (
        select item, site, days, week, count(date) > 0 as happened
        from shortage_risk
        cross join range(53) as weeks (week)
        left join (select item as its_item, site as its_site, date::date as date from truth)
            on (its_item, its_site) = (item, site)
            and $today - date - if(week = 0, -days, 7 * (week - 1)) between 0 and days - 1
        group by all
    )
    select days, any_value({column}) as said, bool_or(happened and week = 0) as happened,
        avg(happened::int) filter (week > 0) as history
    from spans join shortage_risk using (item, site, days)
    where site <> 'DEPOT'  -- it has no end items, and its backorders are its bases' orders
    group by item, site, days
"""


def judge(context: Context, truth: pd.DataFrame, column: str = "probability") -> pd.DataFrame:
    context.db.register("truth", truth[["item", "site", "date"]])
    return context.db.execute(JUDGED.format(column=column), {"today": context.as_of}).df()


def airline(seed: int) -> pd.DataFrame:
    lived = simulate(varied(seed))
    with tempfile.TemporaryDirectory() as folder:
        lived.write(folder)
        with night(Workspace(Path(folder)), stages_for("risk"), ["compute.threads=1"]) as context:
            return judge_airline(context, lived)


def judge_airline(context: Context, lived: Airline) -> pd.DataFrame:
    holes = pd.DataFrame(lived.books["removals"]).merge(pd.DataFrame(lived.books["items"]), on="item")
    stood = holes["replaced_date"].fillna(np.inf) - holes["date"]
    defer = holes["defer_days"].fillna(0).where(holes["essentiality"] != "go", np.inf)

    def dated(is_counted: pd.Series, later: pd.Series | int = 0) -> pd.DataFrame:
        days = (holes["date"] + later)[is_counted]
        return holes[is_counted].assign(date=pd.Timestamp(AS_OF) + pd.to_timedelta(days, "D"))

    # A hole that is open on the night is no new removal, whenever it grounds.
    is_open = (holes["date"] <= 0) & (holes["date"] + defer > 0)
    short = judge(context, dated(stood > 0))
    grounded = judge(context, dated((stood > defer) & ~is_open, defer), "grounding_probability")
    return pd.concat([short.assign(fleets="airlines"), grounded.assign(fleets="airlines, grounding")])


def ledger(kind: str, seed: int) -> pd.DataFrame:
    case = make_case(kind, seed)
    log = case.inputs["transactions"].to_pandas(date_as_object=False)
    context = load(replace(case, days=case.days - SPAN))
    with context.db:
        run_stages(context, ("catalog", "reconstruct", "estimate", "horizon", "risk"))
        return judge(context, log[log["code"] == "backorder"]).assign(fleets="depots and bases")


def report(rows: pd.DataFrame) -> None:
    errors = rows[["said", "history"]].sub(rows["happened"], axis=0) ** 2
    rows = rows.assign(
        ours=errors["said"], rival=errors["history"], band=pd.cut(rows["said"], BANDS, include_lowest=True)
    )
    sums = rows.groupby(["fleets", "days"])[["said", "happened", "ours", "rival"]].sum()
    print(sums.assign(brier_ratio=sums["ours"] / sums["rival"]).round(2), "\n")
    bands = rows[rows["days"] == SPAN].groupby(["fleets", "band"], observed=True)
    print(bands.agg(rows=("days", "size"), said=("said", "mean"), happened=("happened", "mean")).round(3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--airlines", type=int, default=20, help="from benchmarks.airlines")
    parser.add_argument("--fleets", type=int, default=5, help="of each kind in benchmarks.promises")
    options = parser.parse_args()
    rows = [airline(seed) for seed in range(options.airlines)]
    rows += [ledger(kind, 1000 + n) for kind in KINDS for n in range(options.fleets)]
    report(pd.concat(rows, ignore_index=True))


if __name__ == "__main__":
    main()
