"""What may run short, and what to do about it."""

from rotable.schemas import columns as c
from rotable.schemas.inputs import INPUTS
from rotable.schemas.table import Column, Table

KINDS = ("repair", "expedite", "move", "borrow", "return", "buy", "scrap", "hold", "quarantine")

_SERIALS = Column("serials", "varchar", "All the serials that the line names, with commas between them.")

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
        Column("from_site", "varchar", "Where the units are taken from, or the depot that repairs them."),
        c.SERIAL.but(meaning="The unit, if the line is about one whose serial is known."),
        _SERIALS,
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
        Column("by_date", "date", "The last day to do it and lose little; tomorrow at the earliest.", True),
        Column("reason", "varchar", "What to do and why, in a sentence.", required=True),
        Column("is_new", "boolean", "Whether the last run's list lacked it.", True),
    ),
    key=("action_id",),
    history=True,
)

_MARKED = INPUTS["decisions"]

DECISIONS = Table(
    "decisions",
    "mark that the planner has made, with its line as it was listed; newest first",
    (
        _MARKED.column("action_id"),
        _MARKED.column("decision"),
        c.DATE.but(meaning="The mark's date, or else the as-of day of its list."),
        Column("until_date", "date", "The as-of day from which the line may come back; empty for never."),
        _MARKED.column("note"),
        Column("is_in_force", "boolean", "Whether it keeps the line off the list.", required=True),
        *(
            ACTIONS.column(name).but(required=False)
            for name in ("action", "item", "site", "from_site", "serials", "document", "quantity", "cost")
        ),
        Column(
            "unrecorded", "bigint", "Units marked done that the records do not show yet.", True, minimum=0
        ),
        c.FILE,
        c.LINE,
    ),
)

COMMITMENTS = Table(
    "commitments",
    "change to a pair's position that the records do not show",
    (
        c.ITEM,
        c.SITE,
        Column("good_taken", "bigint", "Good units that have left the shelf."),
        Column("failed_taken", "bigint", "Carcasses that have left, or are not to be repaired."),
        Column("due", "bigint", "Units that are now due in, or no longer."),
        Column("due_by", "varchar", "The action that brings them."),
        Column("days_ago", "bigint", "When it was done."),
        Column("dropped_order", "varchar", "The order that will bring nothing."),
        Column("is_repair_barred", "boolean", "Whether no repair is to be planned for the pair."),
    ),
    internal=True,
)

BACKORDER_COSTS = Table(
    "backorder_costs",
    "pair, as the horizon plan values it",
    (
        Column("pair", "bigint", "Its number in the catalog."),
        Column("cost", "double", "The weighted end items that one more grounding hole would cost."),
        Column("counted_share", "double", "What deferrals and loans leave of that, for any backorder."),
        Column("days_ahead", "double", "The days of demand that the plan provides for."),
        Column("repair_gain_days", "double", "What the plan's repairs for it gain."),
    ),
    internal=True,
)

TABLES = (SHORTAGE_RISK, ACTIONS, DECISIONS, COMMITMENTS, BACKORDER_COSTS)
