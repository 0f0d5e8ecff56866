"""Publish each shelf's chance of running short."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.arrays import totals
from rotable.models.counts import backorders
from rotable.warehouse.context import Context

SPANS = (7, 14, 30)


def plan(fleet: Fleet, context: Context) -> None:
    pairs, due = fleet.pairs, fleet.due_in
    size = len(pairs.item)
    grounds = np.isin(np.arange(size), fleet.installed.pair) if fleet.end_items.count.any() else np.nan
    for days in SPANS:
        mean = pairs.demand_per_year * days / YEAR_DAYS
        supply = fleet.position.net + totals(due.pair, due.quantity * (due.days <= days / 2), size)
        chance = 1 - backorders(mean, mean * pairs.lumpiness, np.maximum(supply, 0) + 1)[2]
        rows = {"item": fleet.items.name[pairs.item], "site": fleet.sites.name[pairs.site]}
        chances = {"probability": chance, "grounding_probability": chance * grounds}
        context.save("shortage_risk", rows | {"days": np.full(size, days)} | chances)
