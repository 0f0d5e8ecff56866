"""Whether the stock models' assumptions hold."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

VERDICTS = (
    "fits",
    "little_evidence",
    "trend",
    "lumpy_demand",
    "regular_demand",
    "shop_load",
    "backorder_gap",
)


def _figure(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0)


def _chance(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0, maximum=1)


TABLES = (
    Table(
        "diagnostics",
        "item with demand in the fit window, over all its sites",
        (
            c.ITEM,
            Column(
                "verdict",
                "varchar",
                "The first assumption that the item clearly and materially breaks, named like its finding.",
                required=True,
                choices=VERDICTS,
            ),
            Column("suggested_model", "varchar", "The stock model that suits the item.", required=True),
            Column("demands", "bigint", "Units demanded in the fit window.", required=True, minimum=1),
            _figure("lumpiness", "The variance of the logged demand over its mean; 1 is Poisson."),
            _chance("dispersion_p", "The chance of demand so bunched if it were Poisson."),
            _figure("early_per_year", "The rate of demand in the window's first third, at the coming use."),
            _figure("late_per_year", "The same in its last third."),
            _chance("trend_p", "The chance of so strong a trend if the rate were steady."),
            _figure("shop_utilization", "That of the busiest shop with `repair_servers` that repairs it."),
            _figure(
                "predicted_backorders", "Holes in end items at today's levels, by the recommended model."
            ),
            _figure("observed_backorders", "Their mean over the fit window; empty if the log shows none."),
            _chance(
                "backorders_p",
                "The chance of so large a gap if the model were right; empty if use is planned to change.",
            ),
        ),
        key=("item",),
    ),
)
