"""The inputs and columns that are read now, and that release 0.1.0 passed over."""

from rotable.schemas.books import BOOKS

FIRST_RELEASE = "0.1.0"
ADDED_INPUTS = frozenset({*BOOKS, "repair_options", "decisions"})
# A file may have long had such a column, with anything in it. So a fault there costs only the value.
ADDED_COLUMNS = {
    "snapshots": ("serial",),
    "items": (
        "prime_item",
        "vendor",
        "essentiality",
        "defer_days",
        "pool_days",
        "borrow_days",
        "borrow_cost",
        "cannibalize",
    ),
    "sites": ("return_days",),
    "item_sites": ("return_days", "order_quantity", "repair_batch", "repair_priority"),
    "structure": ("needed",),
}


def is_added(table: str | None, column: str) -> bool:
    return column in ADDED_COLUMNS.get(str(table), ())
