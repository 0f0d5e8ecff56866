"""Make the one list of things to do.

The kinds are listed in turn, and each sees what the earlier ones have taken or set on its way, so that no
unit is used twice. Each adds its rows to the temporary table `lines`.
"""

import numpy as np

from rotable.fleet import Fleet
from rotable.models.arrays import totals
from rotable.planning.actions import loans, orders, quotes, supply
from rotable.planning.actions.outlook import look_ahead
from rotable.warehouse.context import Context

NO_INPUT = (
    "The action list starts from today's shelf and demand: give transactions, or snapshots with removals or "
    "demand_per_year in item_sites."
)


def plan(fleet: Fleet, context: Context) -> None:
    context.query("planning/actions/prepare")
    if context.value("select exists (from balances)") and len(fleet.pairs.item):
        _list_lines(fleet, context)
    else:
        context.needs("actions", NO_INPUT)
    if context.value("select exists (from rogue_places)"):
        context.query("planning/actions/quarantine")
    if context.workspace:
        context.query("planning/actions/last_list")
    items, period_days = fleet.items, context.settings.repair.period_days
    go_parts = np.flatnonzero(np.isinf(items.defer_days) & ~items.is_sru)
    with context.registered("go_parts", {"item_index": go_parts}):
        context.save_query("actions", "planning/actions/ranked", period_days=period_days)
    _summarize(context)


def _list_lines(fleet: Fleet, context: Context) -> None:
    model, period_days = context.settings.stock.models[0], context.settings.repair.period_days
    context.build("temp.level_gains", "planning/actions/level_gains", model=model, period_days=period_days)
    spare, repairs = supply.spare_units(fleet, context), supply.planned(context)
    moves = supply.choose_moves(fleet, context, spare, repairs)
    outlook = look_ahead(fleet, context, moves, repairs)
    supply.list_moves(outlook, moves)
    loans.list_returns(outlook, spare - totals(moves["from_pair"], moves["quantity"], len(spare)))
    set_aside = quotes.list_quotes(outlook, repairs)
    supply.list_repairs(outlook, repairs, np.isin(repairs["pair"], set_aside))
    loans.list_borrowing(outlook, orders.list_chases(outlook))
    context.query("planning/actions/purchases", model=model)


def _summarize(context: Context) -> None:
    [(count, cost, new, unpriced)] = context.db.execute(
        "select count(*), sum(cost order by rank), count_if(is_new), count_if(cost is null) from actions"
    ).fetchall()
    context.headline("actions_count", count)
    context.headline("actions_cost", cost or 0)
    sentences = []
    if count:
        lacking = f", and {unpriced:,} without a price" if unpriced else ""
        lines = f"{count:,} line{'s' * (count != 1)}"
        sentences.append(f"The action list has {lines}, {new:,} new, for {cost or 0:,.0f}{lacking}.")
    if marked := context.value("select count(*) from decisions where is_in_force"):
        sentences.append(f"Lines that your marks keep off the list: {marked:,}.")
    if sentences:
        context.note("actions", " ".join(sentences))
