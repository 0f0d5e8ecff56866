"""One run's way through the stages, and what its faults mean to a user."""

import datetime as dt
import errno
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress

import duckdb

from rotable.errors import RotableError
from rotable.schemas.settings import Settings
from rotable.tasks.stages import STAGES, Runner, open_context, stages_for
from rotable.warehouse.connection import discard_work, is_damage
from rotable.warehouse.context import Context, Mapper
from rotable.warehouse.store import damage_message
from rotable.warehouse.workspace import Workspace

_PASSING_ERRORS = (errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ETIMEDOUT)
# Windows refuses a file that another program has open: access denied, sharing violation, lock violation.
_HELD_ON_WINDOWS = (5, 32, 33)
_HELD_BY_DUCKDB = ("Could not set lock", "File is already open in", "used by another process")
_FULL_DISK = (
    "not enough space on the disk",
    "Disc quota exceeded",
    "No space left on device",
    "Disk quota exceeded",
    "File too large",
)


class Night:
    """Runs stages on one connection, and on a new one after a fault. The caller holds the lock."""

    def __init__(
        self,
        workspace: Workspace,
        settings: Settings,
        run_id: str,
        as_of: dt.date | None = None,
        replace: Sequence[str] = (),
        mapper: Mapper | None = None,
    ) -> None:
        self.workspace = workspace
        self._open = lambda: open_context(workspace, settings, run_id=run_id, as_of=as_of, replace=replace)
        self._mapper = mapper
        self._runner: Runner | None = None
        self._finished: set[str] = set()
        self._resources = ExitStack()

    @property
    def runner(self) -> Runner:
        if self._runner is None:
            self._runner = Runner(self._resources.enter_context(self._open()))
            self._runner.context.mapper = self._mapper
        return self._runner

    @property
    def context(self) -> Context:
        return self.runner.context

    def run(self, stage: str, may_reuse: bool = False) -> bool:
        """As `Runner.run`, if the stages that this one rests on have finished. Raises only `RotableError`."""
        try:
            return self._run_or_rebuild(stage, may_reuse)
        except Exception as error:
            self.close()
            if isinstance(error, RotableError):
                raise
            raise RotableError(self._explain(stage, error)) from error

    def _run_or_rebuild(self, stage: str, may_reuse: bool) -> bool:
        """Damage shows when its block is read. The store is verified on opening, so it is the cache's."""
        has_run = True
        try:
            self.runner.require_current(stage)
            has_run = self.runner.run(stage, may_reuse)
        except duckdb.Error as error:
            if stage == "report" or not is_damage(error):
                raise
            self.close()
            discard_work(self.workspace)
            # Files that were to be replaced have been, or will be by tonight's own ingest.
            self.context.replace = self.context.replace if stage == "ingest" else ()
            for name in STAGES:
                if name in self._finished or name in stages_for(stage):
                    self.runner.run(name)
        self._finished.add(stage)
        return has_run

    def close(self) -> None:
        self._runner = None
        with suppress(duckdb.Error):  # whatever was committed is safe in DuckDB's log
            self._resources.close()

    def _explain(self, stage: str, error: Exception) -> str:
        causes = list(_causes(error))
        if any(sign in str(cause) for cause in causes for sign in _FULL_DISK):
            return f"The disk that holds {self.workspace.root} is full. Make room and run again."
        if any(isinstance(cause, duckdb.OutOfMemoryException) for cause in causes):
            return f"The stage {stage} needs more memory than compute.memory_limit allows. Raise it."
        if is_damage(error) and stage != "report":  # even with a new cache, so in the store's index
            return damage_message(self.workspace.store, error)
        if isinstance(error, MemoryError):
            return f"The stage {stage} ran out of memory. Lower compute.memory_limit or compute.threads."
        if isinstance(error, OSError | duckdb.IOException):
            return f"The stage {stage} failed: {error}"
        return (
            f"The stage {stage} failed unexpectedly: {type(error).__name__}: {str(error)[:500]}\n"
            f"The details are in {self.workspace.logs}."
        )


def is_passing(error: BaseException) -> bool:
    """Whether trying again may help: a file is held by another program, or a network share hiccups."""
    return any(
        isinstance(cause, ConnectionError | TimeoutError)
        or (isinstance(cause, OSError) and cause.errno in _PASSING_ERRORS)
        or (isinstance(cause, duckdb.IOException) and any(sign in str(cause) for sign in _HELD_BY_DUCKDB))
        or getattr(cause, "winerror", None) in _HELD_ON_WINDOWS
        for cause in _causes(error)
    )


def hides_stop(error: BaseException, stop: type[BaseException]) -> bool:
    """Whether DuckDB or numba raised their own error in place of a signal handler's `stop`."""
    return any(
        isinstance(cause, stop) or (type(cause) is RuntimeError and str(cause) == "Query interrupted")
        for cause in _causes(error)
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
