"""Replan from the published file's fits, and keep the result as a named scenario beside it."""

import datetime as dt
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from rotable import __version__
from rotable.errors import RotableError, UsageError
from rotable.planning.whatif import compare, scale_fits
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.scenario import CHANGES, SCENARIO
from rotable.schemas.settings.loading import build_as
from rotable.schemas.settings.network import FIT_SETTINGS, Network
from rotable.schemas.settings.whatif import ScenarioSettings
from rotable.tasks.graph import downstream, upstream
from rotable.tasks.stages import FITTING, LOADING, Runner, scratch_context
from rotable.tasks.steps import BOOK_TABLES, FLEET_TABLES, REMARKS, STEPS
from rotable.warehouse.connection import quote
from rotable.warehouse.context import Context
from rotable.warehouse.output_checks import check_output
from rotable.warehouse.published import open_published
from rotable.warehouse.publishing import attach_staged, copy_table
from rotable.warehouse.scenarios import scenario_path
from rotable.warehouse.workspace import Workspace

# The steps that start from the fits, and need no more of the log than is published.
PLANNERS = tuple(
    name
    for name, step in STEPS.items()
    if name in upstream(STEPS, "publish")
    and name not in LOADING + FITTING
    and step.reads >= FLEET_TABLES
    and not step.reads & BOOK_TABLES
)
_PLANNED = REMARKS.union(*(STEPS[name].writes for name in PLANNERS))
_SCALED = ("parameters", "planned_hours", "network_fits")
_FOR_NAMES = {"repairers", "search_terms"}


def replan(
    workspace: Workspace, name: str, overrides: Sequence[str], progress: Callable[[str], None]
) -> None:
    """Make the scenario `name`, in place of an earlier one. The published file is only read."""
    target = scenario_path(workspace, name)
    if not overrides:
        raise UsageError("Say what to change, as in --set repair.budget=250000 or --set whatif.flying=1.2.")
    with open_published(workspace) as db:
        [(run_id, version, settings)] = db.execute(
            "select run_id, version, settings from runs limit 1"
        ).fetchall()
    published = json.loads(settings)
    changed = build_as(ScenarioSettings, published, overrides, "the published run's settings")
    steps = _steps_to_redo(published, changed, overrides)
    context = scratch_context(changed)
    try:
        _load_fits(context, workspace, run_id, published["history"]["fit_days"])
        _keep_other_plans(context, steps)
        scale_fits(context, changed.whatif)
        runner = Runner(context)
        for step in steps:
            progress(f"Replanning: {step}")
            runner.run(step)
        compare(context, published["stock"]["models"][0], changed.whatif)
        if version != __version__:
            caveat = (
                f"Rotable {version} published these fits, so some differences may come from the upgrade. "
                "Use `rotable run` first for a clean comparison."
            )
            context.note("version", caveat)
            progress(caveat)
        now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
        context.db.execute(f"create table scenario ({SCENARIO.definition()})")
        context.db.execute(
            "insert into scenario values (?, ?, ?, ?, ?)",
            [name, " ".join(overrides), run_id, context.as_of, now],
        )
        _write(context, steps, target)
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise RotableError(f"The what-if failed: {error}") from None
    finally:
        context.db.close()


def _steps_to_redo(published: dict, changed: ScenarioSettings, overrides: Sequence[str]) -> tuple[str, ...]:
    """The planners that use a changed setting, and those that rest on them."""
    touched: set[str] = set()
    for key in (override.partition("=")[0].strip() for override in overrides):
        section = key.partition(".")[0]
        users = {name for name in PLANNERS if section == "whatif" or STEPS[name].uses(key)}
        if not users and section != "compute":
            raise _refusal(key)
        touched |= users
    for name in FIT_SETTINGS:
        if getattr(changed.network, name) != getattr(Network(**published["network"]), name):
            raise _refusal(f"network.{name}")
    return tuple(name for name in downstream(STEPS, touched) if name in PLANNERS)


def _refusal(key: str) -> UsageError:
    sections = sorted({setting.partition(".")[0] for name in PLANNERS for setting in STEPS[name].settings})
    return UsageError(
        f"A what-if replans from the stored fits, so it cannot change {key}. Use `rotable run --set` for "
        f"that. A what-if takes the other settings of {', '.join(sections)}, whatif and compute."
    )


def _load_fits(context: Context, workspace: Workspace, run_id: str, fit_days: int) -> None:
    """Copy by column name, so that what an earlier version did not publish is left empty."""
    db = context.db
    db.execute(f"attach {quote(workspace.published)} as published (read_only)")
    if context.value("select run_id from published.runs limit 1") != run_id:
        raise RotableError("A night published just now. Start the what-if again.")
    declared = {name for (name,) in db.execute("show tables").fetchall()}
    needed = {name for planner in PLANNERS for name in STEPS[planner].reads} - _PLANNED | _FOR_NAMES
    for name, source in _published_tables(context).items():
        if name not in needed:
            continue
        if name not in declared:
            db.execute(f"create table {name} as from {source}")
        elif name in _SCALED or source.startswith("published.internal."):
            db.execute(f"insert into {name} by name from {source}")
        else:  # large, and never changed here
            db.execute(
                f"alter table {name} rename to no_{name};"
                f"create view {name} as from no_{name} union all by name from {source}"
            )
    db.execute("update run_state set fit_start = as_of - ?::integer + 1", [fit_days])


def _published_tables(context: Context) -> dict[str, str]:
    listed = context.db.execute(
        "select table_name, concat_ws('.', database_name, schema_name, table_name) from duckdb_tables() "
        "where database_name = 'published' and schema_name in ('main', 'internal')"
    )
    return dict(listed.fetchall())


def _keep_other_plans(context: Context, steps: tuple[str, ...]) -> None:
    """Copy what the changes do not bear on, so that the scenario is whole."""
    kept = _PLANNED.difference(REMARKS, *(STEPS[step].writes for step in steps))
    for name, source in _published_tables(context).items():
        if name in kept:
            context.db.execute(f"insert into {name} by name from {source}")


def _write(context: Context, steps: tuple[str, ...], target: Path) -> None:
    outputs = [table for name, table in OUTPUTS.items() if name in _PLANNED and not table.internal]
    # What is only copied was checked when it was published, perhaps by a version with fewer columns.
    for table in outputs:
        if any(table.name in STEPS[step].writes | REMARKS for step in steps):
            check_output(context.db, table)
    target.parent.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=target.parent, ignore_cleanup_errors=True) as folder:
        staged = Path(folder) / target.name
        attach_staged(context.db, staged)
        for table in (SCENARIO, *CHANGES, *outputs, OUTPUTS["parameters"]):
            copy_table(context.db, "main", table, f"select {table.column_list()} from {table.name}")
        context.db.execute("checkpoint staged; detach staged")
        os.replace(staged, target)
