"""Earlier runs' rows, kept in the store."""

from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.connection import Connection


def ensure_history(db: Connection) -> None:
    """Give each table that keeps a history its place in `store.history`."""
    for table in OUTPUTS.values():
        if table.history:
            run_id = "" if "run_id" in table.names else "run_id varchar, "
            db.execute(
                f"create table if not exists store.history.{table.name} ({run_id}{table.definition()})"
            )
