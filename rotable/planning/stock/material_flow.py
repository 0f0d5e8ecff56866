"""Clark's (1978) material flow: where each item's failed units go in a year."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.stock.pipelines import Pipelines
from rotable.warehouse.context import Context


def save_material_flow(fleet: Fleet, context: Context, flows: Pipelines) -> None:
    pairs = np.flatnonzero(flows.demand_per_day > 0)
    per_day = {
        "removed": flows.removals_per_day,
        "received": flows.received_per_day,
        "repaired": flows.repairs_per_day,
        "sent_up": flows.sent_per_day,
        "scrapped": flows.scrapped_per_day,
        "bought": flows.bought_per_day,
    }
    columns = {name: YEAR_DAYS * np.maximum(units[pairs], 0) for name, units in per_day.items()}
    context.save("material_flow", fleet.name_columns(pairs) | columns)
