"""Run the steps on a context, and keep track of which results are current."""

import dataclasses
import datetime as dt
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import reduce

import duckdb

from rotable.errors import RotableError
from rotable.estimation.fleet import load_fleet
from rotable.fleet import Fleet
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import Settings
from rotable.schemas.table import Table
from rotable.tasks import reuse
from rotable.tasks.graph import Step, downstream, upstream
from rotable.tasks.steps import FIRST_STAGES, FLEET_TABLES, REMARKS, STEPS, Run
from rotable.warehouse.connection import Connection, connect, connect_work, drop_cached_blocks, quote
from rotable.warehouse.context import Context
from rotable.warehouse.history import ensure_history, transaction
from rotable.warehouse.store import attach_store
from rotable.warehouse.workspace import Workspace

STAGES = tuple(STEPS)


def stages_for(last: str) -> tuple[str, ...]:
    """A step and all that it rests on, in order."""
    return (*sorted(upstream(STEPS, last), key=STAGES.index), last)


LOADING = stages_for("validate")
FITTING = stages_for("fit")[len(LOADING) :]


class Runner:
    """Runs steps one by one. They share one `Fleet` until a step rewrites its tables."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._fleet: Fleet | None = None

    def run(self, name: str, may_reuse: bool = False) -> bool:
        """Run a step in place of its earlier results, which makes those that rest on it stale.

        Returns False if it kept those results instead, as nothing that they follow from has changed.
        """
        step, db = STEPS[name], self.context.db
        choices = self._choices(step)
        basis = reuse.basis(self.context, step, choices)
        is_kept = "select count(*) from kept_steps where step = ? and basis = ?"
        if may_reuse and self.context.value(is_kept, name, basis):
            _execute_together(db, [*reuse.requeue_shared_rows(step), *_finish(step, choices)])
            return False
        if step.writes & FLEET_TABLES or "published" in step.reads | step.writes:
            self._fleet = None
        _clear_results(db, step)
        step.function(Run(dataclasses.replace(self.context, stage=name), self._load_fleet))
        if name == FITTING[-1]:  # the planners need the memory, and not the log
            drop_cached_blocks(db, self.context.settings.compute)
        try:
            kept = [f"insert into kept_steps values ({quote(name)}, {quote(basis)})"] if basis else []
            _execute_together(db, _finish(step, choices, reuse.digest_of_results(self.context, step)) + kept)
        except duckdb.Error:
            if "published" not in step.reads | step.writes:  # a night that has published must not fail
                raise
        return True

    def require_current(self, name: str) -> None:
        """Refuse a step that would rest on stale results, or publish results of other settings."""
        if "published" in STEPS[name].reads:
            return
        finished = self._finished()
        for earlier in stages_for(name)[:-1]:
            is_current = finished.get(earlier) == self._choices(STEPS[earlier])
            if earlier not in FIRST_STAGES and not is_current:
                self.run(earlier)
                finished = self._finished()
            elif earlier not in finished:
                raise RotableError(f"The stage {name} cannot start, as {earlier} has not finished.")
            elif "published" in STEPS[name].writes and not is_current:
                raise RotableError(f"The stage {earlier} ran with other settings. Run it again to publish.")

    def _finished(self) -> dict[str, str]:
        return dict(self.context.db.execute("select step, choices from finished_steps").fetchall())

    def _load_fleet(self, context: Context) -> Fleet:
        self._fleet = self._fleet or load_fleet(context)
        return self._fleet

    def _choices(self, step: Step) -> str:
        values = json.loads(self.context.settings.public_json()) | {
            "as_of": str(self.context.requested_as_of)
        }
        return json.dumps([reduce(dict.get, key.split("."), values) for key in sorted(step.settings)])


def run_stage(context: Context, stage: str) -> None:
    Runner(context).run(stage)


def run_stages(context: Context, stages: Iterable[str]) -> None:
    runner = Runner(context)
    for stage in stages:
        runner.run(stage)


@contextmanager
def open_context(
    workspace: Workspace,
    settings: Settings,
    *,
    run_id: str,
    as_of: dt.date | None = None,
    replace: Iterable[str] = (),
) -> Iterator[Context]:
    """A context on the workspace's warehouse. The caller holds the workspace's lock."""
    with connect_work(workspace, settings.compute) as db:
        attach_store(db, workspace)
        ensure_history(db)
        _create_tables(db)
        yield Context(db, settings, workspace, as_of, tuple(replace), run_id)


def scratch_context(settings: Settings, as_of: dt.date | None = None) -> Context:
    """A context in memory, with empty inputs and outputs. The caller fills it and closes its `db`."""
    db = connect(settings.compute)
    _create_tables(db)
    return Context(db, settings, requested_as_of=as_of)


def _create_tables(db: Connection) -> None:
    definitions = {table.name: table.definition() for table in CLEAN_INPUTS}
    definitions |= {table.name: _output_definition(table) for table in OUTPUTS.values()}
    definitions["finished_steps"] = "step varchar, choices varchar, digest varchar"
    definitions["kept_steps"] = "step varchar, basis varchar"
    _execute_together(
        db, [f"create table if not exists {name} ({text})" for name, text in definitions.items()]
    )


def _finish(step: Step, choices: str, digest: str | None = None) -> list[str]:
    row = ", ".join(map(quote, (step.name, choices, digest or "")))
    return [
        f"delete from finished_steps where step = {quote(step.name)}",
        f"insert into finished_steps values ({row})",
    ]


def _clear_results(db: Connection, step: Step) -> None:
    stale = ", ".join(map(quote, downstream(STEPS, [step.name])))
    # A later step may have changed this one's rows of a table that both write, and must do so again.
    writers = ", ".join(
        quote(name)
        for name in downstream(STEPS, [step.name])
        if name == step.name or STEPS[name].writes & step.writes
    )
    statements = [
        f"delete from finished_steps where step in ({stale})",
        f"delete from kept_steps where step in ({writers})",
    ]
    for name in sorted((step.writes | REMARKS) & OUTPUTS.keys()):
        if OUTPUTS[name].shared:
            statements.append(f"delete from {name} where stage = {quote(step.name)}")
        else:
            statements.append(f"create or replace table {name} ({OUTPUTS[name].definition()})")
    _execute_together(db, statements)


def _execute_together(db: Connection, statements: list[str]) -> None:
    with transaction(db):
        db.execute("; ".join(statements))


def _output_definition(table: Table) -> str:
    return table.definition() + ", stage varchar" * table.shared
