"""Order books: the inputs with one row per job, and a date for each of its steps."""

from dataclasses import dataclass

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


@dataclass(frozen=True)
class Book:
    """A job starts on the date in one column and at the site in another, and is open while `end` is empty."""

    table: Table
    start: str
    end: str
    site: str = "site"

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def key(self) -> tuple[str, ...]:
        """The columns by which a job is known. Its site and first date only stand in for a document."""
        return tuple(
            n for n in ("document", "item", "serial", self.site, self.start) if n in self.table.names
        )


def _date(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "date", meaning, required=required)


def _money(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0)


_QUANTITY = Column("quantity", "bigint", "The number of units; 1 by default.", minimum=0)
_DOCUMENT = c.DOCUMENT.but(meaning="The order's number.")
_RETURNED_SITE = Column("returned_site", "varchar", "Where the unit comes back to; `site` by default.")

_REMOVALS = Table(
    "removals",
    "removal of a part from an end item, which is a demand and leaves a carcass at the site",
    (
        c.DATE.but(meaning="The day of the removal."),
        c.ITEM,
        c.SITE,
        _QUANTITY,
        _DOCUMENT,
        Column("asset", "varchar", "The tail or unit number of the end item."),
        c.END_ITEM.but(meaning="The type of end item."),
        Column("position", "varchar", "Where in the end item the part was."),
        c.SERIAL.but(meaning="The serial number of the unit that came off."),
        Column("scheduled", "boolean", "Whether it was planned; no by default. Both kinds are demand."),
        Column("hours_since_install", "double", "The unit's operating hours since it went on.", minimum=0),
        _date(
            "replaced_date",
            "When a good unit left the site's shelf for it; a backorder until then. "
            "In a file without this column, every removal was served at once.",
        ),
        Column("installed_serial", "varchar", "The serial number of the unit that went on."),
    ),
)

_REPAIR_ORDERS = Table(
    "repair_orders",
    "repair of a carcass, which comes back good or is scrapped",
    (
        c.ITEM,
        c.SITE.but(meaning="The site that sent the carcass."),
        _date("sent_date", "When the carcass went to the shop or the vendor.", required=True),
        _QUANTITY,
        _DOCUMENT,
        c.SERIAL,
        c.VENDOR.but(
            meaning="Who repairs it; the site's own shop if empty or the site itself. "
            "In a file without this column, the item's `vendor`."
        ),
        _date("promised_date", "When the vendor said that it would be back."),
        _date("returned_date", "When it came back, or was scrapped."),
        _RETURNED_SITE,
        Column(
            "outcome",
            "varchar",
            "`repaired` (the default), `no_fault` or `scrapped`.",
            choices=("repaired", "no_fault", "scrapped"),
        ),
        _money("quote", "The price that was quoted, for the whole row."),
        _money("cost", "The price that was paid, for the whole row."),
    ),
)

_PURCHASE_ORDERS = Table(
    "purchase_orders",
    "purchase of new units",
    (
        c.ITEM,
        c.SITE.but(meaning="The site that receives them."),
        _date("order_date", "When they were ordered.", required=True),
        c.QUANTITY.but(minimum=0),
        _DOCUMENT,
        c.VENDOR.but(meaning="Who sells them."),
        _date("due_date", "When they are expected; by default, the item's `purchase_days` after the order."),
        _date("received_date", "When they arrived."),
        c.UNIT_COST,
        Column(
            "received_quantity", "bigint", "How many arrived, if not all. The rest are still due.", minimum=0
        ),
    ),
)

_TRANSFERS = Table(
    "transfers",
    "shipment from one site to another",
    (
        c.ITEM,
        Column("from_site", "varchar", "The site that sent the units.", required=True),
        Column("to_site", "varchar", "The site that they go to.", required=True),
        _date("shipped_date", "When they left.", required=True),
        _QUANTITY,
        _date("received_date", "When they arrived."),
        c.CONDITION,
        c.SERIAL,
        _DOCUMENT,
    ),
)

_LOANS = Table(
    "loans",
    "good unit that came in and is not ours",
    (
        c.ITEM,
        c.SITE.but(meaning="The site that received it."),
        _date("received_date", "When it came in.", required=True),
        Column(
            "kind",
            "varchar",
            "`loan` (the default) is settled with a good unit, `exchange` and `pool` with the failed one.",
            choices=("loan", "exchange", "pool"),
        ),
        _QUANTITY,
        _date("returned_date", "When it was settled."),
        _RETURNED_SITE.but(meaning="The site that gave a unit up to settle it; `site` by default."),
        c.SERIAL.but(meaning="The serial number of the unit that came in. Another may settle the loan."),
        _DOCUMENT,
        _money("fee", "What it cost, for the whole row."),
    ),
)

BOOKS = {
    book.name: book
    for book in (
        Book(_REMOVALS, "date", "replaced_date"),
        Book(_REPAIR_ORDERS, "sent_date", "returned_date"),
        Book(_PURCHASE_ORDERS, "order_date", "received_date"),
        Book(_TRANSFERS, "shipped_date", "received_date", site="from_site"),
        Book(_LOANS, "received_date", "returned_date"),
    )
}
