"""One writer to a workspace at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from rotable.warehouse.workspace import Workspace

WAITING = "Waiting for another run in this workspace to finish."


def workspace_lock(workspace: Workspace, name: str = "run") -> FileLock:
    """A lock that the operating system frees when its holder dies."""
    workspace.warehouse.mkdir(exist_ok=True)
    return FileLock(workspace.warehouse / f"{name}.lock")


def try_acquire(lock: FileLock) -> bool:
    try:
        lock.acquire(blocking=False)
    except Timeout:
        return False
    return True


@contextmanager
def exclusive(workspace: Workspace, say: Callable[[str], None]) -> Iterator[None]:
    """Hold the workspace's lock, and say so if that means waiting."""
    lock = workspace_lock(workspace)
    if not try_acquire(lock):
        say(WAITING)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
