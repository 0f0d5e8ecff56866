"""What each site had on each day, and what that meant for the fleet."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _share(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, required=True, minimum=0, maximum=1)


def _count(name: str, meaning: str) -> Column:
    return Column(name, "bigint", meaning, required=True, minimum=0)


TABLES = (
    Table(
        "balances",
        "item, site and stretch of equal end-of-day balances",
        (c.ITEM, c.SITE, c.FROM_DATE, c.TO_DATE, c.ON_HAND, c.BACKORDERS.but(required=True), c.NET),
        key=("item", "site", "from_date"),
    ),
    Table(
        "availability",
        "item, site and level of net stock in the fit window",
        (
            c.ITEM,
            c.SITE,
            c.NET,
            _count("days", "Days that ended at this level."),
            _share("probability", "The share of the window's days that ended at this level."),
        ),
        key=("item", "site", "net"),
    ),
    Table(
        "fleet_availability",
        "site, type of end item, method and number of end items, over the fit window",
        (
            c.SITE,
            c.END_ITEM,
            Column(
                "method",
                "varchar",
                "`observed`: day by day from the log. `weakest_link`: the worst item's own chance, an upper "
                "bound. `independent`: the product of the items' chances. All assume cannibalisation.",
                required=True,
                choices=("observed", "weakest_link", "independent"),
            ),
            _count("end_items", "A number of end items."),
            _share("probability_at_least", "The chance that at least so many have all their parts."),
        ),
        key=("site", "end_item", "method", "end_items"),
    ),
    Table(
        "fleet_days",
        "site, type of end item and day",
        (
            c.SITE,
            c.END_ITEM,
            c.DATE,
            _count("fleet", "End items at the site that day."),
            _count("available_cannibalized", "End items that no hole grounds, if holes are gathered on few."),
            Column(
                "available",
                "double",
                "End items that no hole grounds, if holes stay where they fell: counted where removals name "
                "the asset, and expected otherwise.",
                required=True,
                minimum=0,
            ),
        ),
        key=("site", "end_item", "date"),
    ),
    Table(
        "asset_days",
        "asset and stretch of days that it ended down for want of a part",
        (
            Column("asset", "varchar", "The tail or unit number.", required=True),
            c.FROM_DATE,
            c.TO_DATE,
            c.ITEM.but(meaning="The part that held it longest in the stretch."),
            c.SITE.but(meaning="Where that part was removed."),
        ),
        key=("asset", "from_date"),
    ),
    Table(
        "borrowing",
        "part that is borrowed when a hole grounds an end item",
        (
            c.ITEM,
            Column("borrow_days", "double", "Days from the removal to the loan.", required=True, minimum=0),
            Column("borrow_cost", "double", "The fee for one loan.", minimum=0),
            Column(
                "source",
                "varchar",
                "Of the days. `items`: given. `loans`: the part's own. `pooled`: those of the parts like it.",
                required=True,
                choices=("items", "loans", "pooled"),
            ),
        ),
        key=("item",),
    ),
    Table(
        "open_holes",
        "item, site and day on which holes opened that still stand",
        (c.ITEM, c.SITE, c.DATE, _count("quantity", "The holes.")),
        key=("item", "site", "date"),
        internal=True,
    ),
    Table(
        "empty_shelves",
        "item in use at a site whose records show no backorders, and so no availability",
        (
            c.ITEM,
            c.SITE,
            _count("days_empty", "Days of the fit window that ended with nothing on the shelf."),
            Column("empty_since", "date", "The first day of the empty spell that still lasts, if one does."),
            c.IS_GUESSED,
        ),
        key=("item", "site"),
    ),
    Table(
        "item_downtime",
        "item and site with a shortage in the fit window",
        (
            c.ITEM,
            c.SITE,
            _count("days_short", "Days that ended with net stock below zero."),
            _count("backorder_days", "Missing units, summed over those days."),
            Column(
                "end_item_days_lost",
                "double",
                "End-item days that this item alone would have cost, with its holes gathered on the fewest "
                "end items; empty where the fleet is unknown.",
                minimum=0,
            ),
        ),
        key=("item", "site"),
    ),
)
