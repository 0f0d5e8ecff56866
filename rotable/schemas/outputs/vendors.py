"""How well each vendor does its work."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _count(name: str, meaning: str) -> Column:
    return Column(name, "bigint", meaning, required=True, minimum=0)


def _days(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0)


def _share(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0, maximum=1)


TABLES = (
    Table(
        "vendors",
        "vendor or own shop, over its orders that are open or ended within `history.lookback_days`",
        (
            c.VENDOR.but(meaning="The vendor, or the site of our own shop.", required=True),
            Column("is_own", "boolean", "Whether it is a shop of ours.", required=True),
            _count("orders", "Its orders. Each unit with a row of its own is one."),
            _count("open_orders", "Those that have not come back."),
            Column(
                "late_orders",
                "bigint",
                "The open orders that are past their promised date; empty if it promises none.",
                minimum=0,
            ),
            _days(
                "repair_days", "Mean days from sending a unit to having it back, allowing for open orders."
            ),
            _days("recent_repair_days", "The same for the orders sent within `history.fit_days`."),
            _days("promised_days", "Mean days from sending a unit to its promised date."),
            _share("on_time_share", "Of the orders whose promised date has passed, those back by then."),
            _share("scrap_share", "Of the units whose orders have ended, those scrapped."),
            _share("no_fault_share", "Of the same, those in which no fault was found."),
            Column("mean_cost", "double", "The mean price paid for a unit that came back.", minimum=0),
        ),
        key=("vendor",),
    ),
    Table(
        "repairers",
        "item and site that a vendor works for, and vendor or own shop that repairs its units",
        (
            c.ITEM,
            c.SITE,
            c.VENDOR.but(meaning="The vendor, or the site itself.", required=True),
            Column("units", "double", "The units that the log shows it to have had.", True, minimum=0),
            _share("time_share", "Its share of the item's `repair_days` at the site."),
        ),
        key=("item", "site", "vendor"),
        internal=True,
    ),
)
