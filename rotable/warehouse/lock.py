"""One writer to a workspace at a time."""

from filelock import FileLock

from rotable.warehouse.workspace import Workspace


def workspace_lock(workspace: Workspace) -> FileLock:
    """A lock that the operating system frees when its holder dies."""
    workspace.warehouse.mkdir(exist_ok=True)
    return FileLock(workspace.warehouse / "run.lock")
