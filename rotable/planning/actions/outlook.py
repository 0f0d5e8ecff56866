"""What each shelf will need once the planned repairs and today's moves are under way."""

from dataclasses import dataclass

import numpy as np

from rotable.fleet import Fleet, Floats, Integers
from rotable.models.arrays import share_of, totals
from rotable.models.shortage.need import MIDDLES, Need, arrived_by, need_of
from rotable.models.shortage.shelves import Arrivals, Shelves
from rotable.planning.shelves import arrivals_of, batches, shelves_of
from rotable.warehouse.context import Context

Columns = dict[str, np.ndarray]

# A unit is wanted by the day on which the shelf would have this chance of lacking it.
NOTABLE_CHANCE = 0.1
# Fewer end-item days than these are not worth a shipment ahead of need, or any haste.
NOTABLE_DAYS = 0.25


@dataclass(frozen=True)
class Outlook:
    fleet: Fleet
    context: Context
    shelves: Shelves
    arrivals: Arrivals
    need: Need
    counted_share: (
        Floats  # by pair: what deferrals and loans leave of a backorder's cost, over its top's sites
    )

    def add(
        self, query: str, rows: Columns, kept: np.ndarray | slice = slice(None), **values: object
    ) -> None:
        """Run a query that turns the rows, as `chosen`, into lines."""
        columns = {name: column[kept] for name, column in rows.items()}
        if len(columns["pair"]):
            with self.context.registered("chosen", columns):
                self.context.query(f"planning/actions/{query}", **values)

    def short_without(self, batch: Arrivals) -> Floats:
        """By batch and stretch: the chance that its shelf is short if it alone does not come."""
        return self.need.short(batch.pair, without=arrived_by(batch))

    def days_to_spare(self, pair: Integers, lead_days: Floats, quantity: Integers, is_repair: bool) -> Floats:
        """How long units that take so long to come could be put off."""
        sure = np.ones(len(pair))
        batch = batches(self.fleet, pair, lead_days + 0.5, quantity, sure, sure * is_repair > 0)
        return first_need_days(self.short_without(batch)) - lead_days


def first_need_days(short: Floats) -> Floats:
    """By row, when the chance first becomes notable."""
    rows, is_notable = np.arange(len(short)), short >= NOTABLE_CHANCE
    after = is_notable.argmax(axis=1)
    before = np.maximum(after - 1, 0)
    rise = np.maximum(short[rows, after] - short[rows, before], 1e-12)
    days = (
        MIDDLES[before] + (MIDDLES[after] - MIDDLES[before]) * (NOTABLE_CHANCE - short[rows, before]) / rise
    )
    return np.where(is_notable.any(axis=1), days, MIDDLES[-1])


def move_days(fleet: Fleet, moves: Columns) -> Floats:
    """A move takes the receiver's shipping time, or to a top the sender's."""
    pairs = fleet.pairs
    return pairs.ship_days[np.where(pairs.parent[moves["pair"]] < 0, moves["from_pair"], moves["pair"])]


def look_ahead(fleet: Fleet, context: Context, moves: Columns, repairs: Columns) -> Outlook:
    size, shelves = len(fleet.pairs.item), shelves_of(fleet)
    sent = totals(moves["from_pair"], moves["quantity"], size).astype(np.int64)
    shelves = shelves._replace(net=shelves.net - sent)
    by_top = totals(fleet.pairs.top[repairs["pair"]], repairs["quantity"], size).astype(np.int64)
    arrivals = arrivals_of(fleet, by_top, (moves["pair"], move_days(fleet, moves) + 0.5, moves["quantity"]))
    weight, costs = fleet.sites.weight[fleet.pairs.site], context.arrays("planning/actions/backorder_costs")
    weight[costs["pair"]] = costs["cost"]
    spared, top, demand = np.zeros(size), fleet.pairs.top, shelves.demand_per_day
    spared[costs["pair"]] = 1 - costs["counted_share"]
    counted = 1 - share_of(totals(top, demand * spared, size), totals(top, demand, size))[top]
    need = need_of(shelves, arrivals, weight, context.map_here)
    return Outlook(fleet, context, shelves, arrivals, need, counted)
