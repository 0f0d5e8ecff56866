"""What any stage may tell the reader."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

_ANY_SITE = c.SITE.but(meaning="The site concerned, if it is one site.", required=False)

TABLES = (
    Table(
        "findings",
        "thing a person should look at",
        (
            Column("kind", "varchar", "The sort of finding, for filtering.", required=True),
            c.ITEM.but(meaning="The item concerned, if it is one item.", required=False),
            _ANY_SITE,
            Column("message", "varchar", "What was found, and what to do about it.", required=True),
        ),
        shared=True,
    ),
    Table(
        "notes",
        "sentence of the run's summary",
        (
            Column(
                "topic",
                "varchar",
                "What the sentence is about; `needs:` and a table's name where that table lacks an input.",
                required=True,
            ),
            Column("message", "varchar", "The sentence.", required=True),
        ),
        shared=True,
    ),
    Table(
        "headlines",
        "headline figure of the run",
        (
            Column("name", "varchar", "The figure's name.", required=True),
            _ANY_SITE,
            Column("value", "double", "The figure."),
        ),
        key=("name", "site"),
        shared=True,
        history=True,
    ),
)
