"""Read the horizon planner's problem from the tables."""

import numpy as np

from rotable.models.horizon.problem import (
    UNLIMITED,
    DueIn,
    Fleets,
    Pairs,
    Problem,
    Programme,
    Rules,
    SubParts,
)
from rotable.planning.budget import build_funded_shops, plain_prices, price_steps
from rotable.warehouse.context import Context

# What a backorder that grounds nothing costs, beside one that does: enough to claim money that is left over.
MINOR_WEIGHT = 0.001


def load_problem(context: Context, budget: float) -> Problem:
    repair = context.settings.repair
    rules = Rules(
        budget=float(budget),
        period_days=float(repair.period_days),
        max_repairs=UNLIMITED if repair.max_repairs is None else repair.max_repairs,
        pinned=_pinned(context),
        price_steps=price_steps(context),
        move_gain_days=repair.move_gain_days,
    )
    due = context.arrays("planning/horizon/due_in")
    return Problem(
        _pairs(context),
        rules,
        DueIn(due["pair"].astype(np.int64), due["days"], due["quantity"]),
        _fleets(context),
        SubParts(**context.arrays("planning/horizon/sub_parts")),
        _programme(context),
    )


def _programme(context: Context) -> Programme:
    days = context.arrays("planning/horizon/hours")
    sites = np.unique(days["site_index"])
    if not len(sites):
        return Programme()
    site = context.db.execute("select site_index from pairs order by pair").fetchnumpy()["site_index"]
    pair = np.flatnonzero(np.isin(site, sites))
    return Programme(pair, np.searchsorted(sites, site[pair]), days["hours"].reshape(len(sites), -1))


def _pairs(context: Context) -> Pairs:
    build_funded_shops(context)
    columns = context.arrays("planning/horizon/pairs", minor_weight=MINOR_WEIGHT)
    columns["carcasses"] = np.nan_to_num(np.maximum(columns["carcasses"], 0), nan=UNLIMITED)
    for name in ("item", "parent", "on_hand", "net", "carcasses"):
        columns[name] = columns[name].astype(np.int64)
    return Pairs(**columns, repair_cost=plain_prices(context))


def _fleets(context: Context) -> Fleets:
    fleets = context.arrays("planning/horizon/fleets")
    links = context.arrays("planning/horizon/fleet_links")
    return Fleets(fleets["count"], fleets["weight"], **links, cannibalize=context.settings.fleet.cannibalize)


def _pinned(context: Context) -> dict[int, int]:
    repair = context.settings.repair
    wanted = dict.fromkeys(repair.exclude, 0) | repair.pin
    if not wanted:
        return {}
    known = "select distinct item, item_index from pairs where list_contains(?, item)"
    index = dict(context.db.execute(known, [list(wanted)]).fetchall())
    for item in sorted(wanted.keys() - index.keys()):
        setting = "repair.pin" if item in repair.pin else "repair.exclude"
        context.finding(
            "unknown_item", f"{setting} names an item that no site has, so it has no effect.", item
        )
    return {index[item]: quantity for item, quantity in wanted.items() if item in index}
