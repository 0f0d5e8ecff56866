"""Items that move in such numbers that planning them unit by unit would cost the others their plan."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from rotable.fleet import Fleet

MAX_UNITS = 100_000
MAX_VARIANCE_TO_MEAN = 5_000

LEFT_OUT = (
    f"It is left out of every plan and forecast, and so grounds nothing there: it has over {MAX_UNITS:,} "
    f"removals a year or units owed, failed or due in, or a variance_to_mean over {MAX_VARIANCE_TO_MEAN:,}. "
    "If it is used up in bulk, count it in larger units or leave it out with [[ignore]]."
)


def without_bulk(fleet: Fleet) -> Fleet:
    """The fleet in which such items are marked, and neither fail nor have any units."""
    pairs, today, count = fleet.pairs, fleet.position, len(fleet.items.name)
    under_way = today.backorders + today.position - today.net + np.nan_to_num(today.carcasses)
    is_bulk = np.bincount(pairs.item, pairs.variance_to_mean > MAX_VARIANCE_TO_MEAN, count) > 0
    for units in (pairs.demand_per_year + pairs.induced_per_year, under_way + today.carcasses_in_transit):
        is_bulk |= np.bincount(pairs.item, units, count) > MAX_UNITS
    if not is_bulk.any():
        return fleet
    stays, due, parts = ~is_bulk[pairs.item], fleet.due_in, fleet.sub_parts
    emptied = """stock_level order_up_to min_level item_min_level demand_per_year induced_per_year
        demand_per_hour"""
    return replace(
        fleet,
        items=replace(fleet.items, is_bulk=is_bulk),
        pairs=replace(pairs, **{name: getattr(pairs, name) * stays for name in emptied.split()}),
        position=replace(today, **{name: column * stays for name, column in columns_of(today).items()}),
        due_in=replace(due, **{name: column[stays[due.pair]] for name, column in columns_of(due).items()}),
        sub_parts=replace(parts, failure_share=parts.failure_share * stays[parts.part_pair]),
    )


def columns_of(table: Any) -> dict[str, Any]:
    return {field.name: getattr(table, field.name) for field in fields(table)}
