"""Small logs, written job by job."""

import numpy as np

from tests.support import check_outputs, day, scratch

STAGES = ("catalog", "reconstruct", "estimate")
SITES = "site,parent,fleet\nDEPOT,,0\nBASE,DEPOT,10"


def move(number, code, document=None, site="BASE", item="A", quantity=1, good=True, other=None):
    return {
        "date": day(int(number)),
        "item": item,
        "site": site,
        "code": code,
        "quantity": int(quantity),
        "is_serviceable": good,
        "document": document,
        "other_site": other,
    }


def repair(start, days, document=None, **where):
    return [move(start, "issue", document, **where), move(start + days, "turn_in", document, **where)]


def issues(daily, **where):
    """Demands from a count for each day, the first being day 1."""
    return [move(index + 1, "issue", quantity=daily[index], **where) for index in np.flatnonzero(daily)]


def estimate(log=(), as_of=None, settings=None, stages=STAGES, **inputs):
    inputs = {"sites": SITES} | inputs
    context = scratch(stages, settings, as_of and day(as_of), transactions=list(log), **inputs)
    for stage in {"estimate", "diagnose"}.intersection(stages):
        check_outputs(context, stage)
    return context


def row(context, table, site="BASE", item="A"):
    [found] = records(context, f"from {table} where site = ? and item = ?", site, item)
    return found


def records(context, sql, *parameters):
    return context.db.sql(sql, params=parameters).to_arrow_table().to_pylist()
