"""Ways to run stages in tests, without Prefect."""

import csv
import datetime as dt
import io
import shutil
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import pytest

from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import build_settings, load_settings
from rotable.tasks.stages import FITTING, LOADING, STAGES, open_context, run_stages, scratch_context
from rotable.tasks.steps import STEPS
from rotable.warehouse.output_checks import check_output
from rotable.warehouse.workspace import Workspace

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
# On a few rows, these take a fifth of the time and save none. Nights on a workspace keep them.
COSTLY_OPTIMIZERS = (
    "join_order, common_subplan, compressed_materialization, join_elimination, statistics_propagation, "
    "column_lifetime, cte_inlining, join_filter_pushdown"
)


def day(number):
    """Day 1 is 2024-01-01."""
    return dt.date(2023, 12, 31) + dt.timedelta(days=number)


def reference(name):
    """The rows of a published table, as dictionaries of text."""
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def rows(context, sql, *parameters):
    return context.db.execute(sql, parameters).fetchall()


def scratch(stages=FITTING, settings=None, as_of=None, **inputs):
    """Run stages in memory on clean inputs, each given as CSV text, a list of dicts or a dict of columns."""
    one_thread = {"compute": {"threads": 1}}  # on a few rows, a second one only costs
    context = scratch_context(build_settings(one_thread | (settings or {})), as_of)
    context.db.execute(f"set disabled_optimizers = '{COSTLY_OPTIMIZERS}'")
    for name, table in inputs.items():
        if isinstance(table, str):
            lines = "\n".join(line.strip() for line in table.strip().splitlines())
            table = [{k: v or None for k, v in row.items()} for row in csv.DictReader(io.StringIO(lines))]
        if isinstance(table, list):
            table = {key: [row.get(key) for row in table] for key in {key for row in table for key in row}}
        if table:
            with context.registered("given", table):
                context.db.execute(f"insert into input_{name} by name from given")
    context.db.execute("update input_transactions set is_serviceable = true where is_serviceable is null")
    run_stages(context, stages)
    return context


def check_outputs(context, stage):
    """A stage's tables must be fit to publish."""
    for name in STEPS[stage].writes & OUTPUTS.keys():
        check_output(context.db, OUTPUTS[name])


def copy_example(name, folder):
    return _copy(EXAMPLES / name, folder)


def copy_real(name, folder):
    """A real workspace that may not be redistributed; the test is skipped without it."""
    source = ROOT.parent / "shared" / "real" / name
    if not source.exists():
        pytest.skip(f"the {name} data is not beside the checkout")
    return _copy(source, folder)


def _copy(source, folder):
    target = Path(folder) / source.name
    skipped = shutil.ignore_patterns("warehouse", "reports")
    shutil.copytree(source, target, ignore=skipped, copy_function=shutil.copyfile)
    for path in (target, *target.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)
    return Workspace(target)


def stages_until(last):
    return STAGES[: STAGES.index(last) + 1]


@contextmanager
def night(workspace, stages=LOADING + FITTING, overrides=(), as_of=None, replace=()):
    """Run stages on a workspace and hand over the open context."""
    settings = load_settings(workspace.settings_file, overrides)
    with open_context(workspace, settings, run_id=uuid4().hex, as_of=as_of, replace=replace) as context:
        run_stages(context, stages)
        yield context
