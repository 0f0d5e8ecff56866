"""The stages of a night, in order, and the contexts that they run in."""

import dataclasses
import datetime as dt
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import Settings
from rotable.schemas.table import Table
from rotable.warehouse.connection import Connection, connect, connect_work
from rotable.warehouse.context import Context
from rotable.warehouse.history import ensure_history
from rotable.warehouse.store import attach_store
from rotable.warehouse.workspace import Workspace

LOADING = ("ingest", "validate")
FITTING = ("catalog", "reconstruct", "estimate", "fit")
PLANNING = ("allocate", "horizon", "forecast", "stock", "surge")
STAGES = (*LOADING, *FITTING, *PLANNING, "diagnose", "publish", "report")
_MODULES = {name: f"planning.{name}" for name in STAGES} | {
    "ingest": "loading.ingest",
    "validate": "loading.validate",
    "catalog": "estimation.catalog",
    "reconstruct": "estimation.balances",
    "estimate": "estimation.parameters",
    "fit": "estimation.networks",
    "allocate": "planning.network",
    "publish": "warehouse.publish",
    "report": "tasks.report",
}


def run_stage(context: Context, stage: str) -> None:
    """Run one stage on what the earlier ones left, in place of its own earlier results."""
    _clear_outputs(context.db, stage)
    importlib.import_module(f"rotable.{_MODULES[stage]}").run(dataclasses.replace(context, stage=stage))


def run_stages(context: Context, stages: Iterable[str]) -> None:
    for stage in stages:
        run_stage(context, stage)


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
    statements = (f"create table if not exists {name} ({columns})" for name, columns in definitions.items())
    db.execute(f"begin; {'; '.join(statements)}; commit")


def _clear_outputs(db: Connection, stage: str) -> None:
    statements = []
    for table in OUTPUTS.values():
        if table.stage == stage:
            statements.append(f"create or replace table {table.name} ({table.definition()})")
        elif table.stage is None:
            statements.append(f"delete from {table.name} where stage = '{stage}'")
    db.execute(f"begin; {'; '.join(statements)}; commit")


def _output_definition(table: Table) -> str:
    return table.definition() + (", stage varchar" if table.stage is None else "")
