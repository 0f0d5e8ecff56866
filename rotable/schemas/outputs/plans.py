"""The repair plan, which the network and the horizon method share."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "repair_plan",
        "method and step of its plan, best first",
        (
            Column("method", "varchar", "The planning method.", True, choices=("network", "horizon")),
            Column("recommended", "boolean", "Whether this is the method to follow.", required=True),
            Column("rank", "bigint", "The step's place in its plan, from 1.", required=True, minimum=1),
            c.ITEM,
            c.SITE.but(meaning="The site that the repairs are for."),
            c.QUANTITY.but(meaning="Units to repair.", minimum=1),
            Column("cost", "double", "The price of the step's repairs together.", required=True, minimum=0),
            Column("position", "double", "The site's net stock and units due in, before this step."),
            Column("expected_demand", "double", "Demand that the position must cover.", minimum=0),
            Column("gain_per_cost", "double", "The objective's gain per unit of money."),
            Column("reason", "varchar", "Why the step is in the plan."),
        ),
        key=("method", "rank"),
        shared=True,
        history=True,
    ),
)
