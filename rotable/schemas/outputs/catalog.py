"""The fleet's sites and parts, with defaults applied, and the numbering that the models use."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "site_list",
        "site named in any input, with defaults applied",
        (c.SITE, c.PARENT_SITE, c.FLEET, c.WEIGHT, c.SHIP_DAYS, c.REPAIR_SERVERS, c.SITE_KIND),
        key=("site",),
    ),
    Table(
        "item_list",
        "part named in any input, with defaults applied",
        (
            c.ITEM,
            c.DESCRIPTION,
            c.UNIT_COST,
            c.REPAIR_COST,
            c.PER_UNIT,
            c.SCRAP_SHARE,
            c.PURCHASE_DAYS,
            c.CANNIBALIZE,
        ),
        key=("item",),
    ),
    Table(
        "run_state",
        "run",
        (
            Column("as_of", "date", "The last day that the run sees.", required=True),
            Column(
                "fit_start", "date", "The fit window's first day, which may precede the data.", required=True
            ),
        ),
        internal=True,
    ),
)

# Working tables that the planning stages read, and so a what-if too.
CATALOG_TABLES = ("sites", "items", "part_links", "pairs", "fleet_types", "fleet_parts")
