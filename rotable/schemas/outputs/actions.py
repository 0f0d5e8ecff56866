"""What may run short, and what to do about it."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

KINDS = ("repair", "expedite", "move", "borrow", "return", "buy", "scrap", "hold", "quarantine")

SHORTAGE_RISK = Table(
    "shortage_risk",
    "item, site and span of 7, 14 or 30 days from tomorrow",
    (
        c.ITEM,
        c.SITE,
        Column("days", "bigint", "The span.", required=True, minimum=1),
        Column(
            "probability",
            "double",
            "The chance that within the span a removal there finds no spare on that shelf.",
            required=True,
            minimum=0,
            maximum=1,
        ),
        Column(
            "grounding_probability",
            "double",
            "The chance that such a removal also grounds an end item within the span; empty without a fleet.",
            minimum=0,
            maximum=1,
        ),
    ),
    key=("item", "site", "days"),
)

ACTIONS = Table(
    "actions",
    "thing to do, best first",
    (
        Column("action_id", "varchar", "The line's name, the same from night to night.", required=True),
        Column("rank", "bigint", "The line's place by `gain_days`, from 1.", required=True, minimum=1),
        Column("action", "varchar", "What to do.", required=True, choices=KINDS),
        c.ITEM,
        c.SITE.but(meaning="The site that the units are for, or else where they are."),
        Column("from_site", "varchar", "Where a move starts, or where the units to repair wait."),
        c.SERIAL.but(meaning="The unit, if the line is about one whose serial is known."),
        c.DOCUMENT.but(meaning="The order or loan, if the line is about one."),
        c.VENDOR.but(meaning="Who has the order, or usually repairs the part."),
        c.QUANTITY.but(minimum=1),
        Column("cost", "double", "The money that it takes; empty if there is no price.", minimum=0),
        Column("saving", "double", "The money that a `scrap` or `hold` leaves unspent.", minimum=0),
        Column(
            "gain_days",
            "double",
            "Weighted end-item days gained, up to a period after it takes effect; days of backorder where "
            "the fleet is unknown.",
            required=True,
            minimum=0,
        ),
        Column(
            "by_date", "date", "The last day to do it and still be in time; tomorrow at the earliest.", True
        ),
        Column("reason", "varchar", "What to do and why, in a sentence.", required=True),
        Column("is_new", "boolean", "Whether the list of the last earlier as-of day lacked it.", True),
    ),
    key=("action_id",),
    history=True,
)

TABLES = (SHORTAGE_RISK, ACTIONS)
