"""The functions behind `import rotable`. Import them from there; this module's name is internal."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from warnings import warn

import duckdb
import pandas as pd

from rotable.errors import RotableError, UsageError
from rotable.report import explain as explanation
from rotable.schemas.scenario import CHANGES
from rotable.schemas.settings.loading import as_overrides
from rotable.warehouse.published import open_published
from rotable.warehouse.scenarios import SCENARIO_COLUMNS, existing_scenario, list_scenarios
from rotable.warehouse.workspace import Workspace

Folder = str | os.PathLike[str]


def run(
    *,
    workspace: Folder = ".",
    as_of: dt.date | str | None = None,
    settings: Mapping[str, Any] | None = None,
    replace: Iterable[str] = (),
) -> str:
    """Run the nightly flow once, as `rotable run` does, and return the run's id.

    `settings` overrides `rotable.toml` by dotted key: `{"repair.budget": 250_000}`.
    """
    from rotable.flows.launch import run_night

    try:
        date = None if as_of is None else dt.datetime.fromisoformat(str(as_of)).date()
    except ValueError:
        raise UsageError(f"as_of must be a date, or one written as YYYY-MM-DD, not {as_of!r}.") from None
    files = [replace] if isinstance(replace, str) else replace
    outcome = run_night(_at(workspace), as_of=date, overrides=as_overrides(settings or {}), replace=files)
    for warning in outcome.warnings:
        warn(warning, stacklevel=2)
    return str(outcome.run_id)


def query(
    sql: str,
    parameters: Sequence[Any] | Mapping[str, Any] = (),
    *,
    workspace: Folder = ".",
    scenario: str | None = None,
) -> pd.DataFrame:
    """Read the published tables, or a scenario's in their place. `parameters` fill `?` or `$name`."""
    with open_published(_at(workspace), scenario) as db:
        try:
            return db.execute(sql, parameters).df()
        except duckdb.Error as error:
            raise RotableError(str(error)) from None


def whatif(name: str, settings: Mapping[str, Any], *, workspace: Folder = ".") -> dict[str, pd.DataFrame]:
    """Replan with other settings, keep the result as the scenario `name`, and return how it differs.

    The keys are `headline_changes`, `repair_changes` and `stock_changes`.
    """
    from rotable.tasks.whatif import replan

    replan(_at(workspace), name, as_overrides(settings), lambda message: None)
    return {t.name: query(f"from {t.name}", workspace=workspace, scenario=name) for t in CHANGES}


def scenarios(*, workspace: Folder = ".") -> pd.DataFrame:
    """List the scenarios."""
    return pd.DataFrame(list_scenarios(_at(workspace)), columns=SCENARIO_COLUMNS)


def drop_scenario(name: str, *, workspace: Folder = ".") -> None:
    """Delete a scenario."""
    existing_scenario(_at(workspace), name).unlink()


def explain(item: str, *, workspace: Folder = ".", scenario: str | None = None) -> dict[str, pd.DataFrame]:
    """An item's state, and why it was or was not funded.

    The keys include `item`, `funding`, `actions`, `risk`, `repairs`, `position`, `stock` and `findings`.
    """
    with open_published(_at(workspace), scenario) as db:
        return {section: result.df() for section, result in explanation.explain(db, str(item))}


def _at(folder: Folder) -> Workspace:
    return Workspace(Path(folder).expanduser())
