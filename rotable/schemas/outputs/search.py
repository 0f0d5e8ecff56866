"""What the report's search knows beside an item's number and description."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "search_terms",
        "item and other name for it",
        (
            c.ITEM,
            Column("kind", "varchar", "What the name is.", choices=("number", "serial", "order")),
            Column("term", "varchar", "An alternate or superseded number, a serial or a document."),
            c.DATE.but(meaning="When it was last in use."),
        ),
        internal=True,
    ),
)
