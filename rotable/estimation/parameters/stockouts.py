"""Days with an empty shelf are no evidence of low demand, where the log records no backorders.

Demand on such days is either met elsewhere and never logged, or logged when stock comes. So an empty spell
counts as far as its demand was caught up with, and the one that still lasts does not count.
"""

import numpy as np

from rotable.estimation.parameters.figures import Columns
from rotable.estimation.parameters.usage import Usage
from rotable.models.shrinkage import ratio
from rotable.warehouse.context import Context

# A pair catches up as its site does, until it has so many demands to judge by.
TELLING_DEMANDS = 5


def share_watched(context: Context, facts: Columns, usage: Usage, counts: np.ndarray) -> np.ndarray | float:
    """By pair and period, the share of its days on which a demand would have shown."""
    if not context.value("select count(*) from empty_shelves"):
        return 1.0
    spans = context.arrays("estimation/parameters/empty_spans")
    pair, is_open, site = spans["pair"], spans["is_open"].astype(bool), facts["site_index"]
    reach = np.minimum(usage.edges, facts["days_watched"][:, None])
    days = -np.diff(reach).astype(float)
    closed, lasting = (
        _days_by_period(spans, chosen, usage.edges, len(site)) for chosen in (~is_open, is_open)
    )
    empty = closed.sum(axis=1)
    stocked = np.maximum(days.sum(axis=1) - empty - lasting.sum(axis=1), 0)
    served = np.bincount(pair, spans["served"], len(site))
    rate = ratio(np.maximum(counts.sum(axis=1) - served, 0), stocked)
    # A shelf that seldom holds anything shows no rate to compare with.
    is_kept = stocked > empty / 4
    due, came = rate * empty * is_kept, served * is_kept
    usual = np.minimum(ratio(np.bincount(site, came), np.bincount(site, due), 1.0), 1)[site]
    caught_up = np.minimum((served + TELLING_DEMANDS * usual) / (due + TELLING_DEMANDS), 1)
    caught_up = np.where(is_kept, caught_up, 1.0)
    hidden = closed * (1 - caught_up[:, None]) + lasting * is_kept[:, None]
    return np.clip(1 - ratio(hidden, days), 0, 1)


def _days_by_period(spans: Columns, chosen: np.ndarray, edges: np.ndarray, size: int) -> np.ndarray:
    pair, start, end = (spans[name][chosen] for name in ("pair", "from_days_ago", "to_days_ago"))
    return -np.diff([np.bincount(pair, np.clip(edge, end, start), size) for edge in edges], axis=0).T
