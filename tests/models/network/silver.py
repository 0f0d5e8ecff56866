"""Silver's twenty items and eighteen histograms, as the models take them."""

import numpy as np

from rotable.models.network.levels import NO_TOP, Histograms, Networks
from tests.support import reference

ITEMS = reference("silver_items")
BUDGET = 556_000


def column(name, items=ITEMS):
    return np.array([float(row[name]) for row in items])


def printed_rho(items=ITEMS):
    return np.column_stack([column(f"rho_{node}", items) for node in range(1, 5)])


def planning_networks():
    return Networks(printed_rho(), column("lead_zeros").astype(np.int64), np.full(len(ITEMS), NO_TOP))


def histograms(period):
    """The readable items, their histograms and each one's last printed bin."""
    bins = [row for row in reference("silver_histograms") if row["period"] == period]
    names = list(dict.fromkeys(row["item"] for row in bins))
    owner = np.array([names.index(row["item"]) for row in bins])
    levels, days = column("bin", bins), column("days", bins)
    last_bins = np.array([levels[owner == index].max() for index in range(len(names))], dtype=np.int64)
    items = [next(row for row in ITEMS if row["item"] == name) for name in names]
    return items, Histograms.from_rows(owner[days > 0], levels[days > 0], days[days > 0]), last_bins
