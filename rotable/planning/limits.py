"""Findings on the features of a fleet that a planner does not follow."""

import numpy as np

from rotable.fleet import Fleet
from rotable.warehouse.context import Context


def report_pairs(fleet: Fleet, context: Context, kind: str, applies: np.ndarray, message: str) -> None:
    """One finding for all the pairs that it applies to, under the first one's name."""
    if count := int(applies.sum()):
        item, site = fleet.names(int(applies.argmax()))
        others = f" The same holds for {count - 1:,} more." if count > 1 else ""
        context.finding(kind, message + others, item=item, site=site)


def report_stand_ins(fleet: Fleet, context: Context, planner: str) -> None:
    pairs = fleet.pairs
    is_ranked = (pairs.repair_priority != 0) & (fleet.sites.repair_servers[pairs.site] > 0)
    message = (
        f"{planner} leaves out order_quantity, repair_batch and repair_priority, and uses one-for-one "
        "resupply in their place, so it may promise too much. The stock plans and the forecast follow them."
    )
    applies = (pairs.order_quantity > 1) | (pairs.repair_batch > 1) | is_ranked
    report_pairs(fleet, context, "model_replaced", applies, message)
    message = (
        f"{planner} judges a redundant part's holes at each line station apart from those at its base, in "
        "place of their sum, so it may promise too much. The stock plans and the forecast add them up."
    )
    is_away = fleet.home_pair != np.arange(len(pairs.item))
    report_pairs(fleet, context, "model_replaced", is_away & fleet.is_redundant, message)
