"""The files of named what-ifs. This module stays light, for the sake of `rotable query`."""

import re
from pathlib import Path
from typing import Any

import duckdb

from rotable.errors import RotableError, UsageError
from rotable.warehouse.workspace import Workspace

SCENARIO_COLUMNS = ("name", "changes", "run_id", "as_of", "created_at")


def scenario_path(workspace: Workspace, name: str) -> Path:
    if not re.fullmatch(r"\w[\w .%+-]{0,63}", name):
        raise UsageError(
            f"{name!r} cannot name a scenario. Use up to 64 letters, digits, spaces and the signs _ . % + -, "
            "starting with a letter or a digit."
        )
    return workspace.scenarios / f"{name}.duckdb"


def scenario_names(workspace: Workspace) -> list[str]:
    return sorted(path.stem for path in workspace.scenarios.glob("*.duckdb"))


def existing_scenario(workspace: Workspace, name: str) -> Path:
    path = scenario_path(workspace, name)
    if not path.is_file():
        names = ", ".join(scenario_names(workspace)) or "none"
        raise UsageError(f"There is no scenario {name!r}. The workspace has: {names}.")
    return path


def list_scenarios(workspace: Workspace) -> list[tuple[Any, ...]]:
    rows = []
    for name in scenario_names(workspace):
        try:
            with duckdb.connect(scenario_path(workspace, name), read_only=True) as db:
                rows += db.execute(f"select {', '.join(SCENARIO_COLUMNS)} from main.scenario").fetchall()
        except duckdb.Error as error:
            raise RotableError(f"The scenario {name!r} cannot be read; --drop deletes it.\n{error}") from None
    return rows
