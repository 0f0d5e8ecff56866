"""Which loans to give back, and which holes to borrow for."""

import numpy as np

from rotable.fleet import Floats
from rotable.models.arrays import running_totals
from rotable.models.shortage.need import EDGES, MIDDLES, days_within, need_of
from rotable.planning.actions.outlook import Outlook

LIKELY = 0.5
FIRST_WEEK = np.searchsorted(EDGES, 7) - 1


def list_returns(outlook: Outlook, spare: Floats) -> None:
    """The oldest first. A good unit goes from the borrower's shelf or the top's, unless needed this week."""
    if not outlook.context.value("select exists (from book_loans)"):
        return
    loans, top = outlook.context.arrays("planning/actions/open_loans"), outlook.fleet.pairs.top
    units = loans["quantity"] * loans["needs_good_unit"]
    has_own = running_totals(loans["pair"], units) <= spare[loans["pair"]]
    giver = np.where(has_own | ~loans["needs_good_unit"], loans["pair"], top[loans["pair"]])
    order = np.argsort(giver, kind="stable")
    given = np.empty(len(order))
    given[order] = running_totals(giver[order], units[order])
    chance = outlook.need.short(giver, -given)[:, FIRST_WEEK]
    is_spared = (given <= spare[giver]) & (chance < LIKELY)
    is_listed = np.where(loans["needs_good_unit"], is_spared, loans["has_carcass"])
    np.subtract.at(outlook.need.net, giver[is_listed], units[is_listed])
    outlook.add("returns", loans | {"from_pair": giver, "chance": chance}, is_listed)


def list_borrowing(outlook: Outlook, chased_days: Floats) -> None:
    """Borrow for the holes that will probably outlast the wait for a loan. Holes are filled oldest first."""
    if not outlook.context.value("select exists (from book_loans) or exists (from borrowing)"):
        return
    fleet, period_days = outlook.fleet, outlook.context.settings.repair.period_days
    defer_days = fleet.items.defer_days[fleet.pairs.item]
    is_lendable = np.isfinite(defer_days) & ~fleet.is_pool & ~fleet.items.is_sru[fleet.pairs.item]
    short = np.flatnonzero(is_lendable & (fleet.position.net < 0))
    with outlook.context.registered("grounding", {"pair": short, "defer_days": defer_days[short]}):
        holes = outlook.context.arrays("planning/actions/holes_to_borrow_for")
    pair, top = holes["pair"], fleet.pairs.top[holes["pair"]]
    if not len(pair):
        return
    quiet = outlook.shelves._replace(demand_per_day=np.zeros(len(chased_days)))
    need = need_of(quiet, outlook.arrivals, outlook.need.weight, outlook.context.map_here)
    own, unhelped = need.backorders(pair)[0], need.backorders(top)[0]
    # The top's units go to its sites in turn.
    order = np.argsort(top, kind="stable")
    earlier = np.empty_like(own)
    for stretch in range(len(MIDDLES)):
        earlier[order, stretch] = running_totals(top[order], own[order, stretch]) - own[order, stretch]
    is_too_soon = fleet.pairs.ship_days[pair, None] * (pair != top)[:, None] > MIDDLES
    still_open = np.where(is_too_soon, own, np.clip(unhelped - earlier, 0, own))
    first = holes["loan_days"]
    stretch = np.minimum(np.searchsorted(EDGES, first + 1, side="right"), len(MIDDLES)) - 1
    quantity = np.floor(still_open[np.arange(len(pair)), stretch] + LIKELY).astype(np.int64)
    filled = np.minimum(still_open, quantity[:, None])
    wait_days = first + (filled * days_within(first, first + EDGES[-1])).sum(axis=1) / np.maximum(quantity, 1)
    # What a chase gains is not counted again. Where loans are the rule, its gain has allowed for this one.
    is_rule = np.isfinite(fleet.items.borrow_days)[fleet.pairs.item[pair]]
    chased = np.where(is_rule, np.inf, np.minimum(chased_days[pair], chased_days[top]))
    last = np.minimum(chased, first + period_days)
    gain_days = (filled * days_within(first, last)).sum(axis=1) * fleet.sites.weight[
        fleet.pairs.site[fleet.home_pair[pair]]
    ]
    is_expected = still_open[:, -1] < LIKELY
    found = {
        "quantity": quantity,
        "gain_days": gain_days,
        "wait_days": np.where(is_expected, wait_days, np.nan),
    }
    outlook.add("borrowing", holes | found, quantity > 0)
