"""The tables that users supply."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from rotable.schemas import columns as c
from rotable.schemas.books import BOOKS
from rotable.schemas.table import Column, Table

Meaning = TypeVar("Meaning")

CODES = (
    "issue",
    "backorder",
    "release",
    "cancel",
    "turn_in",
    "receipt",
    "shipment",
    "induct",
    "scrap",
    "adjust",
)
AIR_FORCE_CODES = {
    "ISU": "issue",
    "MSI": "issue",
    "DUO": "backorder",
    "DOR": "release",
    "DOC": "cancel",
    "TIN": "turn_in",
    "REC": "receipt",
    "SHP": "shipment",
    "IAD": "adjust",
}
# The codes that take good units off the shelf, or ask for them.
OUTFLOWS = ("issue", "backorder", "release", "shipment", "induct", "scrap")
MAX_NODES = 32
MAX_BATCH = 1000
CODE = Column("code", "varchar", "What happened.", required=True, choices=CODES)
_IS_SERVICEABLE = Column("is_serviceable", "boolean", "Whether the units are good.", required=True)
OTHER_SITE = Column("other_site", "varchar", "Where a shipment went or a receipt came from.")


def _law(name: str, subject: str) -> Column:
    return Column(name, "varchar", f"The law of {subject}: a family and its coefficient of variation.")


def _count(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "bigint", meaning, required=required, minimum=0)


def _share(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0, maximum=1)


def _amount(name: str, meaning: str, minimum: float = 0) -> Column:
    return Column(name, "double", meaning, minimum=minimum)


def _batch(name: str, meaning: str) -> Column:
    return Column(name, "bigint", f"{meaning}; 1 by default.", minimum=1, maximum=MAX_BATCH)


TRANSACTIONS = Table(
    "transactions",
    "movement of stock",
    (
        c.DATE,
        c.ITEM,
        c.SITE,
        CODE,
        c.QUANTITY.but(meaning="The number of units; a negative number reverses the code."),
        Column("id", "varchar", "Identifies the row, so that it counts once."),
        c.CONDITION,
        c.DOCUMENT,
        OTHER_SITE,
        Column("unit", "varchar", "The unit of the quantity, from `[units]`."),
    ),
)

_OTHERS = (
    Table(
        "snapshots",
        "count of an item at a site, at the end of a day",
        (
            c.DATE,
            c.ITEM,
            c.SITE,
            c.ON_HAND.but(meaning="Serviceable units on the shelf."),
            _count("kit_on_hand", "Serviceable units held apart in a kit; added to `on_hand`."),
            c.BACKORDERS,
            _count("unserviceable", "Failed units that wait at the site."),
            _count("in_repair", "Units in repair at the site."),
        ),
        key=("date", "item", "site"),
    ),
    Table(
        "items",
        "part",
        (
            c.ITEM,
            c.DESCRIPTION,
            c.UNIT_COST,
            c.REPAIR_COST,
            c.PER_UNIT,
            c.SCRAP_SHARE,
            c.PURCHASE_DAYS,
            _count("min_level", "The least that a stock plan may give the item at each site that uses it."),
            _count("max_level", "The most that a stock plan may give the item at each site that uses it."),
            _amount(
                "mtbf_hours",
                "Mean operating hours between failures of one unit; gives demand where neither the log "
                "nor `item_sites` does.",
                minimum=0.001,
            ),
            _amount(
                "mttr_hours",
                "Mean hours to replace the part, or to restore an end item, with the spare at hand.",
            ),
            _amount("service_hours", "For an end item: the hours that a scheduled service keeps it down."),
            _amount("service_every_hours", "The operating hours between two such services.", minimum=0.001),
            _amount("false_removal_ratio", "Good units removed per true failure; 0 by default."),
            Column(
                "prime_item",
                "varchar",
                "Numbers with the same prime are interchangeable, and count under it.",
            ),
            c.VENDOR,
            Column(
                "essentiality",
                "varchar",
                "`no-go` (the default): a hole grounds the end item. `go-if`: once it has stood for more "
                "than `defer_days`. `go`: never.",
                choices=("no-go", "go-if", "go"),
            ),
            _amount("defer_days", "The days for which an end item may operate without a `go-if` part."),
            _amount("pool_days", "The part comes from a pool within so many days."),
            _amount("borrow_days", "Days until a loan fills a hole that grounds an end item."),
            _amount("borrow_cost", "The fee for such a loan."),
            c.CANNIBALIZE,
        ),
        key=("item",),
    ),
    Table(
        "sites",
        "site",
        (
            c.SITE,
            c.PARENT_SITE,
            c.FLEET,
            c.WEIGHT,
            c.SHIP_DAYS,
            c.RETURN_DAYS,
            c.REPAIR_SERVERS,
            c.SITE_KIND,
            _share("operating_share", "The share of the time that its end items operate; 1 by default."),
            _share(
                "detection_share",
                "The share of false removals that the site detects and puts back; 0 by default.",
            ),
            _share(
                "bypass_share",
                "The share of the units it sends up that skip its parent and go to the top; 0 by default.",
            ),
            _amount(
                "lateral_days",
                "Days to borrow a unit from a sibling site that also has this; no lending if empty.",
            ),
        ),
        key=("site",),
    ),
    Table(
        "item_sites",
        "item at a site, with values that override the estimates",
        (
            c.ITEM,
            c.SITE,
            c.STOCK_LEVEL,
            c.KIT_LEVEL,
            c.REPAIR_COST,
            c.DEMAND_PER_YEAR,
            c.VARIANCE_TO_MEAN,
            c.LOCAL_REPAIR_SHARE,
            c.REPAIR_DAYS,
            c.SHIP_DAYS,
            c.RETURN_DAYS,
            _law("demand_law", "the time between demands"),
            _law("repair_law", "the repair time"),
            _law("ship_law", "the shipping time"),
            _count("min_level", "The least stock that a plan may put here."),
            _count("max_level", "The most stock that a plan may put here."),
            _share(
                "scrap_share",
                "Of the units that the site would repair, the share that it scraps; "
                "by default the item's at a top site, and otherwise what the log shows.",
            ),
            _batch("order_quantity", "The units that the site orders together, for those it does not repair"),
            _batch("repair_batch", "The carcasses that gather here before their repairs start"),
            Column(
                "repair_priority",
                "double",
                "Higher goes first in a shop with `repair_servers`; 0 by default.",
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "networks",
        "queueing network that overrides the fit",
        (
            c.ITEM,
            c.SITE,
            Column("rho", "double[]", "The intensities, as columns `rho_1`, `rho_2`...", required=True),
            c.BASE_LEVEL,
            c.TOP_LEVEL,
            c.CALIBRATION_REPAIRS,
        ),
        key=("item", "site"),
    ),
    Table(
        "repair_costs",
        "price step within one period",
        (
            c.ITEM,
            _count("from_quantity", "The first repair of the period that has this price.", required=True),
            c.REPAIR_COST.but(required=True),
        ),
        key=("item", "from_quantity"),
    ),
    Table(
        "repair_options",
        "place where an item could be repaired",
        (
            c.ITEM,
            c.SITE.but(meaning="One of the item's sites, any other shop or vendor, or `discard`."),
            c.REPAIR_DAYS.but(
                meaning="The turn-round time there, waits included; for `discard`, the time to buy.",
                required=True,
            ),
            c.REPAIR_COST.but(
                meaning="The cost of one repair, with transport; for `discard`, of one replacement.",
                required=True,
            ),
            _amount("fixed_cost", "The yearly cost of having the capability; 0 by default."),
            Column("shared_by", "varchar", "A name. The rows that have it pay their fixed cost once in all."),
        ),
        key=("item", "site"),
    ),
    Table(
        "open_orders",
        "repair or purchase under way",
        (
            c.ITEM,
            c.SITE,
            c.QUANTITY.but(minimum=0),
            Column("due_date", "date", "When the units are expected.", required=True),
            c.DOCUMENT,
            Column("committed_cost", "double", "The money already committed to the order.", minimum=0),
        ),
    ),
    Table(
        "structure",
        "part inside a larger part or an end item",
        (
            Column("parent", "varchar", "The larger part, or an end item.", required=True),
            Column("child", "varchar", "The part inside it.", required=True),
            _count("quantity", "Units of the child in one parent; 1 by default."),
            _count("needed", "In an end item: how many of those must work; all by default."),
            _share("failure_share", "The share of the parent's repairs that need this child."),
            _share(
                "duty_share",
                "The share of the parent's operating time in which the child operates; 1 by default.",
            ),
        ),
        key=("parent", "child"),
    ),
    Table(
        "fleets",
        "type of end item at a site, from a date",
        (
            c.SITE,
            c.END_ITEM.but(meaning="The type; its parts are its children in `structure`.", required=True),
            _count("count", "The number of end items.", required=True),
            c.FROM_DATE.but(meaning="From when the count holds; always, if empty.", required=False),
        ),
        key=("site", "end_item", "from_date"),
    ),
    Table(
        "program",
        "span of operation at a site, past or planned",
        (
            c.SITE,
            c.FROM_DATE,
            c.TO_DATE,
            Column("hours", "double", "The site's operating hours in the span.", required=True, minimum=0),
        ),
        key=("site", "from_date"),
    ),
    Table(
        "cycles",
        "item under scheduled maintenance at a site",
        (
            c.ITEM,
            c.SITE,
            Column("every_days", "bigint", "Days between two maintenance visits.", required=True, minimum=1),
            _count("check_days", "Days from the item's check to the due date.", required=True),
            Column(
                "failure_probability",
                "double",
                "The chance that a check finds the item failed.",
                required=True,
                minimum=0,
                maximum=1,
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "supersessions",
        "part number that another replaces",
        (
            Column("old_item", "varchar", "The number that is replaced.", required=True),
            Column("new_item", "varchar", "The number under which both count.", required=True),
        ),
        key=("old_item",),
    ),
    Table(
        "decisions",
        "mark on a line of `actions`; the workbook's sheet Actions, filled in, is such a file",
        (
            Column("action_id", "varchar", "The line's `action_id`.", required=True),
            Column(
                "decision",
                "varchar",
                "`done`, `rejected` or `later`. A row without one is passed over.",
                required=True,
                choices=("done", "rejected", "later"),
            ),
            Column("date", "date", "When it was decided; by default, the as-of day of the list."),
            Column("until_date", "date", "The day from which the line may come back."),
            Column("note", "varchar", "Anything to keep with it."),
        ),
        key=("action_id", "date"),
    ),
)

_BOOKS = tuple(book.table for book in BOOKS.values())
INPUTS: dict[str, Table] = {table.name: table for table in (TRANSACTIONS, *_BOOKS, *_OTHERS)}

_IMPLIED = {
    "removals": (Column("shows_waits", "boolean", "Whether its file has `replaced_date`."),),
    "decisions": (Column("loaded_at", "timestamp", "When its file was loaded, in UTC."),),
}

# What validation leaves for the later stages.
CLEAN_INPUTS: tuple[Table, ...] = (
    Table(
        "input_transactions",
        "movement that counts",
        (
            c.DATE,
            c.ITEM,
            c.SITE,
            CODE,
            c.QUANTITY,
            _IS_SERVICEABLE,
            c.DOCUMENT,
            OTHER_SITE,
        ),
    ),
    *(
        Table(f"input_{t.name}", t.row, (*t.columns, *_IMPLIED.get(t.name, ()), c.FILE, c.LINE), t.key)
        for t in (*_BOOKS, *_OTHERS)
    ),
    Table(
        "input_serials",
        "unit that a stock list names by its serial",
        (c.DATE, c.ITEM, c.SITE, c.SERIAL, _IS_SERVICEABLE, c.FILE, c.LINE),
    ),
)


def column_roles(table: str) -> list[str]:
    """The columns that a file of this table may hold, some of which stand in for declared ones."""
    stand_ins = {
        "transactions": ["quantity_in", "quantity_out", "from_site", "to_site"],
        "snapshots": ["unit", "condition", "serial"],
        "purchase_orders": ["unit"],
        "open_orders": ["unit"],
        "networks": [f"rho_{node}" for node in range(1, MAX_NODES + 1)],
    }
    return [name for name in INPUTS[table].names if name != "rho"] + stand_ins.get(table, [])


def code_key(code: str) -> str:
    """A code without what its spellings differ in: `Turn-in` is `turn_in`."""
    plain = unicodedata.normalize("NFKC", code).strip().casefold()
    return re.sub(r"(?<=\w)([\s_-]+(?=\w)|\.$)", "", plain)


def by_code_key(meanings: Mapping[str, Meaning]) -> dict[str, Meaning]:
    """Leaves out codes that differ in meaning but not in key, as `r` and `R` may. They match exactly."""
    keyed = {code_key(code): meaning for code, meaning in meanings.items()}
    clashes = {code_key(code) for code, meaning in meanings.items() if keyed[code_key(code)] != meaning}
    return {key: meaning for key, meaning in keyed.items() if key not in clashes}
