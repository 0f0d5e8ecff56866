"""The serials that keep coming back."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "rogue_units",
        "serial that comes off far sooner than its like",
        (
            c.ITEM,
            c.SERIAL.but(required=True),
            Column("removals", "bigint", "How often it has come off.", required=True, minimum=1),
            Column("p_value", "double", "The chance of that for an ordinary unit.", minimum=0, maximum=1),
            Column(
                "by_chance", "double", "How many of all the units chance would make look as bad.", minimum=0
            ),
            Column("reason", "varchar", "The evidence, in a sentence."),
        ),
        key=("item", "serial"),
    ),
)
