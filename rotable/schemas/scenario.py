"""The tables that a scenario holds besides its plans."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, SqlType, Table


def _comparison(type: SqlType, what: str) -> tuple[Column, ...]:
    return (
        Column("published", type, f"{what} in the published run."),
        Column("scenario", type, f"{what} in the scenario."),
        Column("change", type, "The scenario's less the published."),
    )


_COST_CHANGE = Column("cost_change", "double", "What the change costs; negative if it saves money.")

SCENARIO = Table(
    "scenario",
    "scenario",
    (
        Column("name", "varchar", "Its name.", required=True),
        Column("changes", "varchar", "What was set.", required=True),
        c.RUN_ID.but(meaning="The published run that it started from."),
        Column("as_of", "date", "The last day that this run saw.", required=True),
        Column("created_at", "timestamp", "When the scenario was made, in UTC.", required=True),
    ),
)

CHANGES = (
    Table(
        "headline_changes",
        "headline figure, for all sites and for each",
        (
            Column(
                "name",
                "varchar",
                "The figure's name, as in `headlines`, or one that starts with `todays_`.",
                required=True,
            ),
            c.SITE.but(meaning="The site; empty for the whole fleet.", required=False),
            *_comparison("double", "The figure"),
        ),
    ),
    Table(
        "repair_changes",
        "item and site whose repairs differ between the two recommended plans",
        (c.ITEM, c.DESCRIPTION, c.SITE, *_comparison("bigint", "Repairs"), _COST_CHANGE),
    ),
    Table(
        "stock_changes",
        "item and site whose optimal stock differs between the two recommended models",
        (c.ITEM, c.DESCRIPTION, c.SITE, *_comparison("bigint", "Stock"), _COST_CHANGE),
    ),
)
