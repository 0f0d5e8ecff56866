"""Does `shortage_risk` come true? Each fleet is planned on earlier days, and judged by what followed.

    python -m benchmarks.shortage_risk [--nights 10] [--fleets 5]

The rival is the share of the pair's own last 52 such spans, a week apart, that had a shortage.
"""

import argparse
import datetime as dt
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rotable.tasks.stages import run_stages, stages_for
from rotable.warehouse.context import Context
from rotable.warehouse.workspace import Workspace
from tests.planning.promise_fleets import KINDS, make_case
from tests.planning.promises import load
from tests.support import ROOT, night

SPAN = 30
BANDS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1)
JUDGED = """
    with windows as (
        select item, site, days, week, count(shortages.date) > 0 as was_short
        from shortage_risk
        cross join range(53) as weeks (week)
        left join (select item as its_item, site as its_site, date from shortages) as shortages
            on (its_item, its_site) = (item, site)
            and $today - date::date - if(week = 0, -days, 7 * (week - 1)) between 0 and days - 1
        group by all
    )
    select item, site, days, probability, bool_or(was_short and week = 0) as was_short,
        avg(was_short::int) filter (week > 0) as history
    from windows join shortage_risk using (item, site, days)
    where site <> 'DEPOT'  -- it has no end items, and its backorders are its bases' orders
    group by all
"""


def judge(context: Context, shortages: pd.DataFrame) -> pd.DataFrame:
    context.db.register("shortages", shortages)
    return context.db.execute(JUDGED, {"today": context.as_of}).df()


def airline(nights: int) -> Iterator[pd.DataFrame]:
    """Its one count is of the last day, so each night is given the shelves that follow from that count."""
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(ROOT / "tests" / "loading" / "airline.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        workspace = Workspace(Path(folder, "airline"))
        with night(workspace, stages_for("reconstruct")) as context:
            days = [context.as_of - dt.timedelta(SPAN * back) for back in range(nights, 0, -1)]
            shortages = context.db.sql(
                "select item, site, date from book_removals where replaced_date is distinct from date"
            ).df()
            context.db.sql(
                "select day as date, item, site, on_hand from balances "
                "join unnest(?) as days (day) on day between from_date and to_date",
                params=[days],
            ).to_csv(str(workspace.inbox / "snapshots.csv"))
        for day in days:
            with night(workspace, stages_for("risk"), ["compute.threads=1"], as_of=day) as context:
                yield judge(context, shortages)


def ledger(kind: str, seed: int) -> pd.DataFrame:
    case = make_case(kind, seed)
    log = case.inputs["transactions"].to_pandas(date_as_object=False)
    context = load(replace(case, days=case.days - SPAN))
    with context.db:
        run_stages(context, ("catalog", "reconstruct", "estimate", "horizon", "risk"))
        return judge(context, log.loc[log["code"] == "backorder", ["item", "site", "date"]])


def report(rows: pd.DataFrame) -> None:
    rows = rows.assign(
        ours=(rows["probability"] - rows["was_short"]) ** 2,
        rival=(rows["history"] - rows["was_short"]) ** 2,
        band=pd.cut(rows["probability"], BANDS, include_lowest=True),
    )
    sums = rows.groupby(["fleet", "days"], sort=False)[["probability", "was_short", "ours", "rival"]].sum()
    sums["Brier score over the rival's"] = sums.pop("ours") / sums.pop("rival")
    print(
        sums.rename(columns={"probability": "expected", "was_short": "happened"}).round(2).sort_index(), "\n"
    )
    bands = rows.groupby([np.where(rows["fleet"] == "airline", "airline", "ledgers"), "band"], observed=True)
    print(
        bands.agg(rows=("days", "size"), said=("probability", "mean"), happened=("was_short", "mean")).round(
            3
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nights", type=int, default=10, help="of the airline, 30 days apart")
    parser.add_argument("--fleets", type=int, default=5, help="of each kind in benchmarks.promises")
    options = parser.parse_args()
    rows = [each.assign(fleet="airline") for each in airline(options.nights)]
    rows += [ledger(kind, 1000 + n).assign(fleet=kind) for kind in KINDS for n in range(options.fleets)]
    report(pd.concat(rows, ignore_index=True))


if __name__ == "__main__":
    main()
