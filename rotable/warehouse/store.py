"""The private store and its format."""

from rotable.warehouse.connection import Connection, quote
from rotable.warehouse.workspace import Workspace


def attach_store(db: Connection, workspace: Workspace) -> None:
    """Attach the store as `store`, at the present format."""
    db.execute(f"attach {quote(workspace.store)} as store")
    db.execute("create schema if not exists store.history")
