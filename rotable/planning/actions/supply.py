"""The lines that come from the other plans: repairs and moves."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Flags, Fleet, Floats, Integers
from rotable.models.arrays import running_totals, totals
from rotable.models.counts import backorders
from rotable.models.shortage.need import days_within
from rotable.planning.actions.outlook import NOTABLE_DAYS, Columns, Outlook, look_ahead, move_days
from rotable.warehouse.context import Context


def spare_units(fleet: Fleet, context: Context) -> Integers:
    """By pair: good units that no hole there waits for, less those to be quarantined."""
    today, rogues = fleet.position, context.arrays("planning/actions/good_rogues")["pair"]
    return np.maximum(np.minimum(today.on_hand, today.net) - np.bincount(rogues, minlength=len(today.net)), 0)


def planned(context: Context) -> Columns:
    return context.arrays("planning/actions/planned_repairs")


def choose_moves(fleet: Fleet, context: Context, spare: Integers, repairs: Columns) -> Columns:
    """Each shelf serves its best moves first, as far as its units go."""
    moves = context.arrays("planning/actions/proposed_moves", model=context.settings.stock.models[0])
    moves = _against_routine(fleet, context, moves, repairs)
    wanted = moves["quantity"]
    before = running_totals(moves["from_pair"], wanted) - wanted
    quantity = np.clip(spare[moves["from_pair"]] - before, 0, wanted).astype(np.int64)
    moves |= {"quantity": quantity, "gain_days": moves["gain_days"] * quantity / wanted}
    return {name: column[quantity > 0] for name, column in moves.items()}


def _against_routine(fleet: Fleet, context: Context, moves: Columns, repairs: Columns) -> Columns:
    """A supplier would send a unit anyway once it was needed, so sending it ahead saves only the journey.

    One that uses the part itself keeps what gains little more than it risks, unless the receiver is below
    its level.
    """
    pairs, today, repair = fleet.pairs, fleet.position, context.settings.repair
    pair, quantity, position = moves["pair"], moves["quantity"], fleet.position.position[moves["pair"]]
    holes = np.clip(-today.net[pair], 0, quantity)
    mean = (pairs.demand_per_year + pairs.induced_per_year)[pair] * repair.period_days / YEAR_DAYS
    stocks = np.maximum([position + holes, position + quantity], 0)
    without, with_them = backorders(mean, mean * pairs.lumpiness[pair], stocks)[0]
    item = pairs.item[pair]
    days_down = (
        np.minimum(move_days(fleet, moves), fleet.items.borrow_days[item]) - fleet.items.defer_days[item]
    )
    journeys = (without - with_them) * np.maximum(days_down, 0) * fleet.sites.weight[pairs.site[pair]]
    ahead = np.minimum(moves["gain_days"], moves["gain_days"] * holes / quantity + journeys)
    is_judged = moves["is_resupply"] & ~np.isin(pair, pairs.parent)
    gain_days = np.where(is_judged, ahead, moves["gain_days"])
    is_slight = is_judged & (gain_days < repair.move_gain_days) & (holes == 0)
    is_rival = is_slight & (position >= pairs.stock_level[pair])
    is_rival &= pairs.demand_per_year[moves["from_pair"]] > 0
    is_weighed = is_rival & (gain_days >= NOTABLE_DAYS)
    if is_weighed.any():
        unmoved = look_ahead(fleet, context, {name: column[:0] for name, column in moves.items()}, repairs)
        given = running_totals(moves["from_pair"], quantity * (is_weighed | ~is_rival))[is_weighed]
        lost = _days_lost(unmoved, moves["from_pair"][is_weighed], given)
        gain_days[is_weighed] -= quantity[is_weighed] * lost
    is_kept = is_rival & (gain_days < NOTABLE_DAYS)
    return {name: column[~is_kept] for name, column in (moves | {"gain_days": gain_days}).items()}


def _days_lost(outlook: Outlook, pair: Integers, given: Floats) -> Floats:
    """What the last of so many units would have gained on its own shelf within a period."""
    days = days_within(np.zeros(1), np.full(1, outlook.context.settings.repair.period_days))
    cost = (outlook.need.weight * outlook.counted_share)[pair]
    return (outlook.need.short(pair, -given) * days).sum(axis=1) * cost


def _before_loss(outlook: Outlook, spare_days: Floats, gain_days: Floats) -> Floats:
    """A gain comes over a period, so that each day's delay loses a share of it."""
    period_days = outlook.context.settings.repair.period_days
    return np.minimum(spare_days, period_days * NOTABLE_DAYS / np.maximum(gain_days, 1e-9))


def list_moves(outlook: Outlook, moves: Columns) -> None:
    fleet, pair = outlook.fleet, moves["pair"]
    spare_days = outlook.days_to_spare(pair, move_days(fleet, moves), moves["quantity"], is_repair=False)
    state = {"net": fleet.position.net[pair], "from_net": fleet.position.net[moves["from_pair"]]}
    outlook.add(
        "moves", moves | state | {"spare_days": _before_loss(outlook, spare_days, moves["gain_days"])}
    )


def list_repairs(outlook: Outlook, repairs: Columns, is_dropped: Flags) -> None:
    fleet, pair = outlook.fleet, repairs["pair"]
    tops, row = np.unique(fleet.pairs.top[pair], return_inverse=True)
    quantity = totals(row, repairs["quantity"], len(tops)).astype(np.int64)
    spare_days = outlook.days_to_spare(tops, fleet.repair_lead_days[tops], quantity, is_repair=True)
    spare_days = _before_loss(outlook, spare_days, totals(row, repairs["gain_days"], len(tops)))
    more = {"top": tops[row], "spare_days": spare_days[row], "net": fleet.position.net[pair]}
    outlook.add("repairs", repairs | more, ~is_dropped)
