"""Publish each shelf's chance of running short."""

import numpy as np

from rotable.fleet import Fleet, Integers
from rotable.models.shortage.risk import chance_short
from rotable.models.shortage.shelves import Arrivals, Shelves, Times
from rotable.planning.shelves import arrivals_of, planned_repairs, shelves_of
from rotable.warehouse.context import Context

SPANS = np.array([7, 14, 30])
SHARD_PAIRS = 10_000
NO_STOCK = "The shortage risk starts from today's shelf: give snapshots, or transactions with receipts."
NO_DEMAND = "The shortage risk needs demand: transactions, removals, or demand_per_year in item_sites."
REDUNDANT = "The chance of grounding is left empty for a redundant part (structure.needed)."
NO_FLEET = "The chance of grounding needs the fleet: give fleet in sites, or fleets."


def plan(fleet: Fleet, context: Context) -> None:
    pairs = fleet.pairs
    if not (pairs.demand_per_year + pairs.induced_per_year).any():
        context.needs("shortage_risk", NO_DEMAND)
        return
    if not context.value("select exists (from balances where on_hand > 0 or backorders > 0)"):
        context.needs("shortage_risk", NO_STOCK)
        return
    shelves, arrivals = shelves_of(fleet), arrivals_of(fleet, planned_repairs(fleet, context))
    defer_days = np.minimum(fleet.items.defer_days, SPANS[-1]).round().astype(np.int64)[pairs.item]
    starts = np.unique(np.searchsorted(pairs.item, pairs.item[::SHARD_PAIRS]))
    ends = np.append(starts[1:], len(pairs.item))
    shards = [_shard(shelves, arrivals, defer_days, *bounds) for bounds in zip(starts, ends, strict=True)]
    short, deferred = np.concatenate(context.map(_chances, shards), axis=1)
    grounds = np.isin(np.arange(len(short)), fleet.installed.pair[fleet.installed.per_unit > 0])
    grounds &= (fleet.items.borrow_days > fleet.items.defer_days)[pairs.item]  # or a loan comes in time
    grounding = np.minimum(deferred, short) * grounds[:, None]
    if fleet.is_redundant.any():
        context.needs("shortage_risk", REDUNDANT)
        grounding[fleet.is_redundant] = np.nan
    if not fleet.end_items.count.any():
        context.needs("shortage_risk", NO_FLEET)
        grounding[:] = np.nan
    ours = np.flatnonzero(~fleet.sites.is_vendor[pairs.site] & ~fleet.items.is_bulk[pairs.item])
    rows = {
        "days": np.tile(SPANS, len(ours)),
        "probability": short[ours].ravel().round(6),
        "grounding_probability": grounding[ours].ravel().round(6),
    }
    context.save("shortage_risk", fleet.name_columns(np.repeat(ours, len(SPANS))) | rows)


Shard = tuple[Shelves, Arrivals, Integers]


def _shard(shelves: Shelves, arrivals: Arrivals, defer_days: Integers, start: int, end: int) -> Shard:
    def cut(columns: tuple, rows: slice) -> list:
        return [Times(*cut(each, rows)) if isinstance(each, Times) else each[rows] for each in columns]

    own = Shelves(*cut(shelves, slice(start, end)))
    due = Arrivals(*cut(arrivals, slice(*np.searchsorted(arrivals.pair, [start, end]))))
    parent = np.where(own.parent < 0, -1, own.parent - start)
    return own._replace(parent=parent), due._replace(pair=due.pair - start), defer_days[start:end]


def _chances(shard: Shard) -> np.ndarray:
    return chance_short(*shard, SPANS)
