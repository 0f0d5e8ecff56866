"""What is published beside the horizon plan."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

_FROM_SITE = Column("from_site", "varchar", "The site that has the units.", required=True)
_TO_SITE = Column("to_site", "varchar", "The site to send them to.", required=True)
_UNITS = c.QUANTITY.but(minimum=1)
_RANK = Column("rank", "bigint", "The row's place by gain, from 1.", required=True, minimum=1)
_GAIN_DAYS = Column(
    "gain_days",
    "double",
    "Weighted end-item days gained before the next period's repairs can arrive; days of backorder where "
    "the fleet is unknown.",
    required=True,
    minimum=0,
)

TABLES = (
    Table(
        "shipments",
        "shipment of good stock that a depot holds or is about to finish, best first",
        (
            _RANK,
            c.ITEM,
            _FROM_SITE,
            _TO_SITE,
            _UNITS,
            Column(
                "ready_date", "date", "When they can leave; the as-of day if they are on the shelf.", True
            ),
            _GAIN_DAYS,
        ),
        key=("rank",),
    ),
    Table(
        "lateral_moves",
        "move between sibling sites that is worth making on top of the plan, best first",
        (_RANK, c.ITEM, _FROM_SITE, _TO_SITE, _UNITS, _GAIN_DAYS),
        key=("rank",),
    ),
    Table(
        "unfunded",
        "item and site with repairs that have at least a 10% chance of being missed, best first",
        (
            _RANK.but(meaning="The row's place by gain per unit of money, from 1; unpriced items come last."),
            c.ITEM,
            c.SITE.but(meaning="The site that the repairs would be for."),
            _UNITS,
            Column("cost", "double", "Their price together; empty if the item has none.", minimum=0),
            _GAIN_DAYS,
            Column("gain_per_cost", "double", "As in `repair_plan`.", minimum=0),
            Column(
                "cause",
                "varchar",
                "The `budget`, `max_repairs`, the item is `pinned` or `excluded`, or it is `unpriced` and so "
                "unplanned.",
                required=True,
                choices=("budget", "max_repairs", "pinned", "excluded", "unpriced"),
            ),
        ),
        key=("rank",),
    ),
    Table(
        "carcass_shortages",
        "item and depot where the plan would fund more repairs if there were failed units to repair",
        (
            c.ITEM,
            c.SITE.but(meaning="The depot."),
            Column(
                "carcasses",
                "bigint",
                "Failed units that wait there, or for a vendor at its customers.",
                required=True,
                minimum=0,
            ),
            Column(
                "carcasses_elsewhere",
                "bigint",
                "Failed units on their way there, or waiting at the sites that it resupplies.",
                required=True,
                minimum=0,
            ),
            _UNITS.but(meaning="Further repairs that would be worth their price."),
            _GAIN_DAYS,
        ),
        key=("item", "site"),
    ),
    Table(
        "repair_curve",
        "budget, from nothing to twice the period's",
        (
            Column("budget", "double", "Money for the period.", required=True, minimum=0),
            Column("cost", "double", "What the horizon plan would spend of it.", required=True, minimum=0),
            Column("repairs", "bigint", "The repairs that it would start.", required=True, minimum=0),
            Column(
                "availability",
                "double",
                "The weighted share of end items up, by the planner's formula, over the period that begins "
                "when the repairs arrive; empty where no fleet is known.",
                minimum=0,
                maximum=1,
            ),
            Column("backorders", "double", "Expected backorders over those days.", required=True, minimum=0),
            Column("is_plan", "boolean", "Whether this is the published plan.", required=True),
        ),
        key=("budget",),
    ),
    Table(
        "horizon_window",
        "horizon plan that was made, or that was too large to make",
        (
            Column("lead_days", "double", "The time until its repairs typically arrive.", minimum=0),
            Column("refusal", "varchar", "Why there is no plan."),
        ),
        internal=True,
    ),
)
