"""Where failed units go, and where they had best go."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _figure(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "double", meaning, required, minimum=0)


TABLES = (
    Table(
        "material_flow",
        "item and site with demand, in units a year: removed + received = repaired + sent_up + scrapped",
        (
            c.ITEM,
            c.SITE,
            _figure("removed", "Taken off end items here, and out of assemblies under repair.", True),
            _figure("received", "Carcasses from the sites below.", True),
            _figure("repaired", "Made good here.", True),
            _figure(
                "sent_up", "Carcasses sent to a site above or, from a top site, to an outside shop.", True
            ),
            _figure("scrapped", "Condemned here.", True),
            _figure("bought", "New units. A top site replaces its own scrap and all that below it.", True),
        ),
        key=("item", "site"),
    ),
    Table(
        "usual_vendors",
        "item in `repair_options` that a vendor repairs most",
        (c.ITEM, c.VENDOR.but(meaning="That vendor.", required=True)),
        key=("item",),
        internal=True,
    ),
    Table(
        "repair_policy",
        "item in `repair_options` and way to deal with its failed units",
        (
            c.ITEM,
            Column("option", "varchar", "The site or shop that repairs them, or `discard`.", required=True),
            _figure("yearly_cost", "The three costs below together; empty where an input is missing."),
            Column(
                "is_best", "boolean", "Whether it is in the cheapest policy for all items together.", True
            ),
            Column("is_today", "boolean", "Whether most of the item's failed units go this way today.", True),
            Column(
                "together",
                "varchar",
                "Sites of one echelon are one choice, in which each repairs its own. This lists them; each "
                "of their rows has the whole choice's figures.",
            ),
            Column(
                "spares", "bigint", "The fewest units, over all sites, for the backorder target.", minimum=0
            ),
            _figure("backorders", "The expected backorders with those spares."),
            _figure("repair_cost", "A year's repairs, and the new units that replace scrap."),
            _figure("fixed_cost", "The item's part of the fixed costs."),
            _figure("holding_cost", "`stock.holding_rate` times the price of the spares."),
        ),
        key=("item", "option"),
    ),
)
