"""One run's way through the stages, and what its faults mean to a user."""

import datetime as dt
import errno
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress

import duckdb

from rotable.errors import RotableError
from rotable.schemas.settings import Settings
from rotable.tasks.stages import STAGES, open_context, run_stage
from rotable.warehouse.context import Context, Mapper
from rotable.warehouse.workspace import Workspace

_PASSING_ERRORS = (errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ETIMEDOUT)
_FULL_DISK = ("No space left on device", "Disk quota exceeded", "File too large")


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
        self._choices = f"{as_of} {settings.public_json()}"
        self._mapper = mapper
        self._context: Context | None = None
        self._resources = ExitStack()

    @property
    def context(self) -> Context:
        if self._context is None:
            self._context = self._resources.enter_context(self._open())
            self._context.mapper = self._mapper
            self._context.db.execute("create table if not exists finished_stages (step int, choices varchar)")
        return self._context

    def run(self, stage: str) -> None:
        """Run a stage, if those before it have finished. Raises only `RotableError`."""
        step = STAGES.index(stage)
        try:
            self._require_earlier_stages(stage)
            self.context.db.execute("delete from finished_stages where step >= ?", [step])
            run_stage(self.context, stage)
            self._note_finished(step)
        except Exception as error:
            self.close()
            if isinstance(error, RotableError):
                raise
            raise RotableError(self._explain(stage, error)) from error

    def _note_finished(self, step: int) -> None:
        """Without this note the next stage refuses to start. But a night that has published must not fail."""
        try:
            self.context.db.execute("insert into finished_stages values (?, ?)", [step, self._choices])
        except duckdb.Error:
            if step < STAGES.index("publish"):
                raise

    def close(self) -> None:
        self._context = None
        with suppress(duckdb.Error):  # whatever was committed is safe in DuckDB's log
            self._resources.close()

    def _require_earlier_stages(self, stage: str) -> None:
        finished = dict(self.context.db.execute("select step, choices from finished_stages").fetchall())
        for step, earlier in enumerate(STAGES[: STAGES.index(stage)]):
            if step not in finished:
                raise RotableError(f"The stage {stage} cannot start, as {earlier} has not finished.")
            if stage == "publish" and finished[step] != self._choices:
                raise RotableError(f"The stage {earlier} ran with other settings. Run it again to publish.")

    def _explain(self, stage: str, error: Exception) -> str:
        causes = list(_causes(error))
        if any(sign in str(cause) for cause in causes for sign in _FULL_DISK):
            return f"The disk that holds {self.workspace.root} is full. Make room and run again."
        if any(isinstance(cause, duckdb.OutOfMemoryException) for cause in causes):
            return f"The stage {stage} needs more memory than compute.memory_limit allows. Raise it."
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
        or (isinstance(cause, duckdb.IOException) and "Could not set lock" in str(cause))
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
