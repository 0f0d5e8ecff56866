"""What the log says about each item at each site: its rates, its times and today's position."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _with_source(column: Column, prefix: str) -> tuple[Column, Column]:
    return column, Column(f"{prefix}_source", "varchar", f"Where `{column.name}` came from.")


TABLES = (
    Table(
        "parameters",
        "item and site",
        (
            c.ITEM,
            c.SITE,
            *_with_source(c.DEMAND_PER_YEAR, "demand"),
            *_with_source(c.VARIANCE_TO_MEAN, "variance"),
            *_with_source(c.LOCAL_REPAIR_SHARE, "local_repair_share"),
            *_with_source(c.REPAIR_DAYS, "repair_days"),
            *_with_source(c.SHIP_DAYS, "ship_days"),
        ),
        key=("item", "site"),
        stage="estimate",
    ),
    Table(
        "positions",
        "item and site, at the end of the as-of day",
        (
            c.ITEM,
            c.SITE,
            c.ON_HAND,
            c.BACKORDERS,
            c.NET,
            Column("in_repair", "bigint", "Units in repair here or at a vendor, not overdue.", minimum=0),
            Column("in_transit", "bigint", "Good units on their way here, not overdue.", minimum=0),
            Column("on_order", "bigint", "Further units in `open_orders`, not overdue.", minimum=0),
            Column("carcasses", "bigint", "Failed units that wait here; empty if unknown.", minimum=0),
        ),
        key=("item", "site"),
        stage="estimate",
    ),
    Table(
        "due_in",
        "batch of good units that a site expects",
        (
            c.ITEM,
            c.SITE,
            Column("kind", "varchar", "How they come.", True, choices=("repair", "shipment", "order")),
            c.DOCUMENT,
            c.QUANTITY,
            Column("due_date", "date", "When they are expected.", required=True),
            Column("is_overdue", "boolean", "So late that no plan counts on them.", required=True),
        ),
        stage="estimate",
    ),
)
