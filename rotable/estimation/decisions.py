"""What the planner has decided, and how that changes the position from which the plans start."""

from dataclasses import fields, replace

import numpy as np

from rotable.fleet import DueIn, Fleet, Floats
from rotable.models.arrays import running_totals, totals
from rotable.schemas.outputs.actions import ACTIONS
from rotable.sql import read_query
from rotable.warehouse.context import Context

# For so long a line that was put off stays away, and the records may lag behind one that was done.
WEEK = 7


def run(context: Context) -> None:
    context.build("serial_places", "estimation/decisions/serial_places")
    if context.value("select exists (from input_decisions)"):
        _define_earlier_actions(context)
        context.build("temp.marks", "estimation/decisions/marks")
        days = {"week": WEEK, "period_days": context.settings.repair.period_days}
        context.save_query("decisions", "estimation/decisions/decisions", **days)
        context.save_query("findings", "estimation/decisions/findings", week=WEEK)
    context.build("rogue_places", "estimation/decisions/rogue_places")
    context.save_query("commitments", "estimation/decisions/commitments")


def _define_earlier_actions(context: Context) -> None:
    """A scratch run has no store, and so no earlier lists."""
    columns = ", ".join(f'null::{column.type} as "{column.name}"' for column in ACTIONS.columns)
    none = f"select {columns}, null::date as listed_on, null::timestamp as finished_at where false"
    rows = read_query("estimation/decisions/earlier_actions") if context.workspace else none
    context.db.execute(f"create or replace temp view earlier_actions as {rows}")


def with_commitments(fleet: Fleet, context: Context) -> Fleet:
    """The fleet as the records will show it once they have caught up."""
    rows = context.arrays("estimation/fleet/commitments")
    pair, pairs, today = rows["pair"], fleet.pairs, fleet.position
    if not len(pair):
        return fleet
    good, failed, due, barred = (
        totals(pair, rows[name], len(pairs.item)).astype(np.int64)
        for name in ("good_taken", "failed_taken", "due", "is_repair_barred")
    )
    good = np.minimum(good, np.maximum(today.on_hand, 0))
    position = replace(
        today,
        on_hand=today.on_hand - good,
        net=today.net - good,
        position=today.position - good + due,
        carcasses=_carcasses_left(fleet, failed),
    )
    is_repair = rows["due_by"] == "repair"
    lead_days = np.select(
        [is_repair, rows["due_by"] == "buy", rows["due_by"] == "move"],
        [fleet.repair_lead_days[pair], pairs.purchase_days[pairs.top[pair]], pairs.ship_days[pair]],
    )
    days = np.maximum(np.rint(lead_days - rows["days_ago"]), 1)
    is_bought = (rows["due_by"] != "buy") | pairs.is_purchase_known[pairs.top[pair]]
    added = DueIn(pair, days, rows["due"], np.ones(len(pair)), is_repair, is_repair & pairs.is_depot[pair])
    due_in = _joined(fleet.due_in, added, (rows["due"] > 0) & is_bought & np.isfinite(days))
    return replace(fleet, position=position, due_in=due_in, pairs=replace(pairs, is_repair_barred=barred > 0))


def _carcasses_left(fleet: Fleet, taken: np.ndarray) -> Floats:
    """What a site lacks is taken from the item's other sites, the top first: carcasses travel."""
    counted, top = fleet.position.carcasses, fleet.pairs.top
    held = np.maximum(np.nan_to_num(counted), 0)
    here = np.minimum(taken, held)
    order = np.argsort(top, kind="stable")
    left, lacking = (held - here)[order], totals(top, taken - here, len(top))[top[order]]
    here[order] += np.clip(lacking - running_totals(top[order], left) + left, 0, left)
    return counted - here


def _joined(first: DueIn, second: DueIn, kept: np.ndarray) -> DueIn:
    columns = [np.append(getattr(first, f.name), getattr(second, f.name)[kept]) for f in fields(DueIn)]
    order = np.lexsort((columns[1], columns[0]))
    return DueIn(*(column[order] for column in columns))
