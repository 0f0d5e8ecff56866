"""The coming days, through a surge or a break in resupply."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _mean(name: str, meaning: str, required: bool = True) -> Column:
    return Column(name, "double", meaning, required, minimum=0)


def _share(name: str, meaning: str) -> Column:
    return Column(name, "double", f"{meaning}; empty where the fleet is unknown.", minimum=0, maximum=1)


TABLES = (
    Table(
        "surge_days",
        "plan, site, type of end item and day from the as-of date on",
        (
            Column(
                "plan",
                "varchar",
                "`current`: today's stock levels. `kit`: those and the kit in `surge_items`.",
                required=True,
                choices=("current", "kit"),
            ),
            c.SITE,
            c.END_ITEM,
            c.DATE,
            _mean("backorders", "Holes expected in these end items at the day's end."),
            _share("availability", "The share of end items expected to have all their parts"),
            _share("cannibalized_availability", "The same, with holes gathered on the fewest end items"),
        ),
        key=("plan", "site", "end_item", "date"),
    ),
    Table(
        "surge_items",
        "item and site whose backorders are holes in end items",
        (
            c.ITEM,
            c.SITE,
            Column("stock", "bigint", "Today's stock level.", required=True, minimum=0),
            Column(
                "kit", "bigint", "Units to add for `surge.target_availability`; empty without one.", minimum=0
            ),
            _mean("kit_cost", "Their price together.", required=False),
            Column("peak_date", "date", "The first day with the most backorders at today's level.", True),
            _mean("peak_pipeline_mean", "The units that the site is expected to be waiting for on that day."),
            _mean("peak_backorders", "The holes expected on that day."),
            _mean("peak_backorders_with_kit", "The most holes expected on any day, with the kit.", False),
        ),
        key=("item", "site"),
    ),
    Table(
        "surge_backorders",
        "item, site and day, for the 1,000 item-sites with the highest peaks",
        (
            c.ITEM,
            c.SITE,
            c.DATE,
            _mean("pipeline_mean", "The units that the site is expected to be waiting for at the day's end."),
            _mean("backorders", "The holes expected then, at today's stock level."),
        ),
        key=("item", "site", "date"),
    ),
)
