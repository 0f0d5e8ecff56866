"""The rest of the repair loop: the return leg, the wait for induction, scrap and its replacement."""

import numpy as np

from rotable.estimation.parameters.figures import Columns, first_known, only


def estimate_loop(facts: Columns) -> Columns:
    is_top, unknown = facts["parent_pair"] < 0, np.full(len(facts["item"]), np.nan)
    back = first_known(
        (facts["return_days"], "item_sites"), (facts["site_return_days"], "sites"), (0.0, "default")
    )
    wait = first_known((unknown, ""), (0.0, "default"))
    scrap = first_known(
        (facts["scrap_share"], "item_sites"),
        (only(is_top, facts["item_scrap_share"]), "items"),
        (0.0, "default"),
    )
    purchase = first_known((facts["purchase_days"], "items"))
    return (
        back.columns("return_days")
        | wait.columns("induction_days")
        | scrap.columns("scrap_share")
        | {"purchase_days": purchase.value}
        | {"purchase_days_source": np.where(np.isnan(purchase.value), "none", purchase.source)}
    )
