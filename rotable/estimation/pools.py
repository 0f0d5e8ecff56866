"""Parts that come from a pool, of which the fleet owns, repairs and buys none."""

from dataclasses import replace

import numpy as np

from rotable.estimation.bulk import columns_of
from rotable.fleet import DueIn, Fleet


def with_pools(fleet: Fleet) -> Fleet:
    """The fleet in which each site holds none of such a part, and gets it from outside after `pool_days`."""
    pairs, today, due, parts = fleet.pairs, fleet.position, fleet.due_in, fleet.sub_parts
    is_pool, days = fleet.is_pool, fleet.items.pool_days[pairs.item]
    if not is_pool.any():
        return fleet
    nothing = """stock_level order_up_to min_level item_min_level max_level local_repair_share repair_days
        outside_days return_days induction_days scrap_share turn_round_error repair_cost"""
    values: dict = dict.fromkeys(nothing.split(), 0) | {"parent": -1, "ship_days": days, "is_depot": False}
    values |= {"order_quantity": 1, "repair_batch": 1}
    holes = np.maximum(-today.net, 0)
    state = dict.fromkeys(columns_of(today), 0) | {"backorders": holes, "net": -holes}
    # The open holes are half way through their wait.
    short = np.flatnonzero(is_pool & (holes > 0))
    owed = {"pair": short, "days": days[short] / 2 + 0.5, "quantity": holes[short], "good_share": 1.0}
    dues = {
        name: np.append(column[~is_pool[due.pair]], np.full(len(short), owed.get(name, 0), column.dtype))
        for name, column in columns_of(due).items()
    }
    order = np.lexsort((dues["days"], dues["pair"]))
    ships = ~is_pool[fleet.ship_laws.pair]
    return replace(
        fleet,
        pairs=replace(pairs, **{n: np.where(is_pool, new, getattr(pairs, n)) for n, new in values.items()}),
        position=replace(today, **{n: np.where(is_pool, new, getattr(today, n)) for n, new in state.items()}),
        due_in=DueIn(**{name: column[order] for name, column in dues.items()}),
        sub_parts=replace(parts, failure_share=parts.failure_share * ~is_pool[parts.assembly_pair]),
        ship_laws=replace(fleet.ship_laws, **{n: c[ships] for n, c in columns_of(fleet.ship_laws).items()}),
    )
