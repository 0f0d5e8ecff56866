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
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.scenario import CHANGES, SCENARIO
from rotable.tasks.stages import PLANNING, run_stage, scratch_context
from rotable.tasks.whatif.assumptions import Assumptions, Factors, read_assumptions
from rotable.warehouse.connection import quote
from rotable.warehouse.context import Context
from rotable.warehouse.output_checks import check_output
from rotable.warehouse.published import open_published
from rotable.warehouse.publishing import attach_staged, copy_table
from rotable.warehouse.scenarios import scenario_path
from rotable.warehouse.workspace import Workspace

_FITTED = [table for table in OUTPUTS.values() if table.stage in ("catalog", "estimate", "fit")]
_PLANNED = [table for table in OUTPUTS.values() if table.stage in (*PLANNING, None) and not table.internal]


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
    if version != __version__:
        raise RotableError(f"Rotable {version} published these fits. Use `rotable run` before a what-if.")
    assumptions = read_assumptions(json.loads(settings), overrides)
    context = scratch_context(assumptions.settings)
    try:
        _load_fits(context, workspace, run_id)
        _scale_fits(context, assumptions.settings.whatif)
        for stage in assumptions.stages:
            progress(f"Replanning: {stage}")
            run_stage(context, stage)
        _keep_other_plans(context, assumptions)
        _compare(context, json.loads(settings)["stock"]["models"][0])
        now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
        context.db.execute(f"create table scenario ({SCENARIO.definition()})")
        context.db.execute(
            "insert into scenario values (?, ?, ?, ?, ?)",
            [name, " ".join(overrides), run_id, context.as_of, now],
        )
        _write(context, target)
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise RotableError(f"The what-if failed: {error}") from None
    finally:
        context.db.close()


def _load_fits(context: Context, workspace: Workspace, run_id: str) -> None:
    db = context.db
    db.execute(f"attach {quote(workspace.published)} as published (read_only)")
    if context.value("select run_id from published.runs limit 1") != run_id:
        raise RotableError("A night published just now. Start the what-if again.")
    internal = db.execute(
        "select table_name from duckdb_tables() "
        "where database_name = 'published' and schema_name = 'internal'"
    ).fetchall()
    for (name,) in internal:
        db.execute(f"create or replace table {name} as from published.internal.{name}")
    for table in OUTPUTS.values():
        if table.internal or table.stage in (*PLANNING, None):
            continue
        if table in _FITTED:
            db.execute(f"insert into {table.name} from published.main.{table.name}")
        else:  # large, and never changed here
            db.execute(
                f"drop table {table.name}; create view {table.name} as from published.main.{table.name}"
            )


def _scale_fits(context: Context, factors: Factors) -> None:
    known = {site for (site,) in context.db.execute("select site from sites").fetchall()}
    if unknown := sorted(set(factors.sites) - known):
        raise UsageError(f"whatif.sites names {unknown[0]!r}, which is not a site of the published run.")
    context.build("site_factors", "planning/whatif/site_factors", **factors.model_dump())
    if factors.depot_repair_time != 1 and not context.value("select bool_or(is_depot) from site_factors"):
        raise UsageError(
            "whatif.depot_repair_time would change nothing, as none of these sites resupplies another. "
            "Use whatif.repair_time, or whatif.ship_time for units that come from outside."
        )
    context.query("planning/whatif/scale_fits")


def _keep_other_plans(context: Context, assumptions: Assumptions) -> None:
    """Copy what the changes do not bear on, so that the scenario is whole."""
    kept = [table.name for table in _PLANNED if table.stage and table.stage not in assumptions.stages]
    if "horizon" not in assumptions.stages:
        kept.append("repair_plan")
    for name in kept:
        context.db.execute(f"insert into {name} by name from published.main.{name}")


def _compare(context: Context, published_model: str) -> None:
    context.build("headline_changes", "planning/whatif/headline_changes")
    context.build("repair_changes", "planning/whatif/repair_changes")
    models = {"published_model": published_model, "scenario_model": context.settings.stock.models[0]}
    context.build("stock_changes", "planning/whatif/stock_changes", **models)


def _write(context: Context, target: Path) -> None:
    outputs = [*_PLANNED, OUTPUTS["parameters"]]
    for table in outputs:
        check_output(context.db, table)
    target.parent.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=target.parent) as folder:
        staged = Path(folder) / target.name
        attach_staged(context.db, staged)
        for table in (SCENARIO, *CHANGES, *outputs):
            copy_table(context.db, "main", table, f"select {table.column_list()} from {table.name}")
        context.db.execute("checkpoint staged; detach staged")
        os.replace(staged, target)
