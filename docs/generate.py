"""Write the reference pages that derive from the declarations. `make docs` runs this."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from rotable.schemas.inputs import INPUTS
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.scenario import CHANGES, SCENARIO
from rotable.schemas.settings import Settings
from rotable.schemas.settings.loading import setting_fields
from rotable.schemas.settings.whatif import Factors
from rotable.schemas.table import Column, Table
from rotable.tasks.steps import STEPS, picture

DERIVED = "<!-- Derived from rotable/schemas by `make docs`. Change the declarations, not this page. -->"
TYPES = {"varchar": "text", "bigint": "integer", "double": "number", "double[]": "list of numbers"}


def data_dictionary() -> Iterator[str]:
    outputs = [table for table in OUTPUTS.values() if not table.internal]
    place = {name: at for at, step in enumerate(STEPS.values()) for name in step.writes}
    outputs.sort(key=lambda table: len(STEPS) if table.shared else place.get(table.name, len(STEPS)))
    yield "# Data dictionary"
    yield DERIVED
    yield "Items and sites are text. A year is 365 days. A **bold** column is never empty."
    yield from _group(
        "Inputs",
        "Any of them may be absent. [The guide](../guides/inputs.md) says how files are read.",
        INPUTS.values(),
    )
    yield from _group(
        "Published tables",
        "Schema `main` of `warehouse/published.duckdb` holds the newest run. A table that lacks its input is "
        "empty, and `notes` says what would fill it. Schema `internal` may change in any release.",
        outputs,
    )
    yield from _group(
        "Scenario tables",
        "A [what-if](../guides/results.md#what-ifs) holds these, `parameters`, "
        "and its own copy of each plan's tables.",
        (SCENARIO, *CHANGES),
    )


def _group(title: str, introduction: str, tables: Iterable[Table]) -> Iterator[str]:
    tables = list(tables)
    yield f"## {title}"
    yield introduction
    yield ", ".join(f"[`{table.name}`](#{table.name})" for table in tables)
    for table in tables:
        kept = f" Earlier runs' rows are in `history.{table.name}`, by `run_id`." if table.history else ""
        yield f"### {table.name}"
        yield f"One row per {table.row}.{kept}"
        yield _table(("Column", "Type", "Meaning"), map(_column, table.columns))


def _column(column: Column) -> tuple[str, str, str]:
    name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
    unnamed = [choice for choice in column.choices if f"`{choice}`" not in column.meaning]
    return (
        name,
        TYPES.get(column.type, column.type),
        column.meaning + (_one_of(column.choices) if unnamed else ""),
    )


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield DERIVED
    yield (
        "All settings are optional, and go in the workspace's `rotable.toml`: `repair.budget` is `budget` "
        "under `[repair]`. `--set repair.budget=250000` overrides one for a run, and "
        "`--set repair.budget=none` returns "
        "it to its default. An unknown setting is an error that names the nearest."
    )
    yield _settings_table(Settings, "")
    yield "## Only in a what-if"
    yield _settings_table(Factors, "whatif.")


def _settings_table(model: type[BaseModel], prefix: str) -> str:
    rows = [
        (f"`{key}`", _default(field), " ".join((field.description or "").split()) + _choices(field))
        for key, field in setting_fields(model, prefix)
        if not isinstance(field.default, BaseModel)
    ]
    return _table(("Setting", "Default", "Meaning"), rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default: Any = field.get_default(call_default_factory=True)
    return "none" if default is None else f"`{json.dumps(default)}`"


def _choices(field: FieldInfo) -> str:
    return _one_of(get_args(field.annotation)) if get_origin(field.annotation) is Literal else ""


def _one_of(choices: Iterable[str]) -> str:
    return f" One of {', '.join(f'`{choice}`' for choice in choices)}."


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def steps_page() -> Iterator[str]:
    yield "# The steps of a night"
    yield DERIVED.replace("schemas", "tasks/steps.py")
    yield "Each is a task in Prefect, and a name that `rotable run --stage` takes."
    yield f"```mermaid\n{picture()}\n```"
    public = {name for name, table in OUTPUTS.items() if not table.internal}
    yield _table(
        ("Step", "What it does", "Settings", "Published tables"),
        (
            (f"`{name}`", step.description, _listed(step.settings), _listed(step.writes & public))
            for name, step in STEPS.items()
        ),
    )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in sorted(names))


def pages() -> dict[str, str]:
    blocks = {
        "reference/data-dictionary.md": data_dictionary(),
        "reference/settings.md": settings_page(),
        "reference/steps.md": steps_page(),
    }
    return {name: "\n\n".join(page) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
