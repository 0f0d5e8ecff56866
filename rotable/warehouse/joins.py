"""Take the order of joins out of DuckDB's hands."""

from collections.abc import Iterator
from contextlib import contextmanager

from rotable.warehouse.connection import Connection, quote


@contextmanager
def joins_as_written(db: Connection) -> Iterator[None]:
    """Join from left to right, with a hash table on each right side, so the larger table belongs on the left.

    DuckDB expects few rows from a join on item and site, and so hashes the widest side. Finding that order
    for ten tables also takes a tenth of a second.
    """
    [(before,)] = db.execute("select current_setting('disabled_optimizers')").fetchall()
    db.execute(f"set disabled_optimizers = {quote(f'join_order,build_side_probe_side,{before}')}")
    try:
        yield
    finally:
        db.execute(f"set disabled_optimizers = {quote(before)}")
