"""What a unit costs to buy and to repair. Invoices correct the list prices of repairs."""

from dataclasses import dataclass

import numpy as np

from rotable.fleet import Fleet
from rotable.models.arrays import share_of, totals
from rotable.models.stock.pipelines import Pipelines
from rotable.warehouse.context import Context

# An item's list price, at the fleet's ratio of invoices to list prices, counts as so many invoices.
LIST_PRICE_WEIGHT = 5


@dataclass(frozen=True)
class Prices:
    unit: np.ndarray  # by item; 0 where it is not known
    is_known: np.ndarray
    repair: np.ndarray  # by pair, for each good unit; NaN where it is not known
    is_invoiced: np.ndarray  # by item
    pays: np.ndarray  # by pair, for its own repairs
    squared_cv: float  # of one repair's cost
    invoices: float

    def paid_repairs(self, fleet: Fleet, flows: Pipelines) -> np.ndarray:
        """By pair and day: those of a depot or an invoiced shop, and those that a top sends outside."""
        return flows.repairs_per_day * self.pays + flows.sent_per_day * (fleet.pairs.parent < 0)


def read_prices(fleet: Fleet, context: Context) -> Prices:
    pairs, unit, rows = fleet.pairs, fleet.items.unit_cost, context.arrays("planning/year/invoices")
    pair = rows.pop("pair")
    units, repaired, cost, squares = (totals(pairs.item[pair], each, len(unit)) for each in rows.values())
    repair, listed = pairs.repair_cost, np.full(len(unit), np.nan)
    listed[pairs.item[pair]] = repair[pair]
    if repaired.any():
        # For want of a list price, a repair costs the usual share of the unit's, or else the usual sum.
        repair = np.full(len(repair), np.nan)
        for by_pair, by_item in ((pairs.repair_cost, listed), (unit[pairs.item], unit), (1, 1 + 0 * cost)):
            if (known := (by_item > 0) & (repaired > 0)).any():
                ratio = cost[known].sum() / (repaired * by_item)[known].sum()
                repair = np.where(np.isnan(repair), by_pair * ratio, repair)
            elif by_item is listed:
                repair = pairs.repair_cost
        repair = (cost[pairs.item] + LIST_PRICE_WEIGHT * repair) / (repaired[pairs.item] + LIST_PRICE_WEIGHT)
    expected = share_of(cost**2, repaired)[units > 1].sum()
    return Prices(
        np.nan_to_num(unit),
        ~np.isnan(unit),
        repair,
        repaired > 0,
        pairs.is_depot | np.isin(np.arange(len(repair)), pair),
        max(float(squares[units > 1].sum() / expected) - 1, 0) if expected else 0.0,
        float(units.sum()),
    )
