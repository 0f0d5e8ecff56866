"""Each step runs with nothing but what it declares, so touching anything else fails."""

import dataclasses
import re

import duckdb
import pytest
from pydantic import BaseModel

from rotable.schemas.settings import load_settings
from rotable.tasks import graph
from rotable.tasks.stages import open_context
from rotable.tasks.steps import FILES, REMARKS, STEPS, Run
from rotable.warehouse.context import Context
from tests.support import ROOT, copy_example

# Between them, these reach every planner and every stock model.
EXAMPLES = {
    "small_fleet": ["repair.forecast_runs=2", 'stock.start="owned"', "surge.days=5"],
    "cyclic": [],
    "optimal_ao": ['stock.models=["optimal-ao", "p-metric"]', "stock.simulated_demands=20000"],
}


def only(settings, keys):
    """A copy of the settings that lacks all but these."""
    kept = settings.model_copy()
    for name in type(settings).model_fields:
        inner = {key.partition(".")[2] for key in keys if key.partition(".")[0] == name}
        if not inner:
            del kept.__dict__[name]
        elif "" not in inner:
            assert isinstance(getattr(settings, name), BaseModel)
            kept.__dict__[name] = only(getattr(settings, name), inner)
    return kept


class WithoutAsOf(Context):
    requested_as_of = property(lambda _: pytest.fail("as_of is not declared"), lambda *_: None)


def tables(db):
    return db.execute(
        "select table_name, table_type = 'VIEW' from information_schema.tables "
        "where table_catalog in (current_database(), 'temp')"
    ).fetchall()


def checksums(db, names):
    return {name: db.execute(f"select count(*), sum(hash(t)) from {name} as t").fetchall() for name in names}


def run_confined(context, step):
    """Hide every table that the step does not declare, and drop its own working tables afterwards."""
    db, touched = context.db, step.reads | step.writes | REMARKS
    hidden = [name for name, _ in tables(db) if name not in touched]
    db.execute(";".join(f"alter table {name} rename to hidden_{name}" for name in hidden))
    read_only = step.reads - step.writes - FILES - REMARKS
    before, is_last = checksums(db, read_only), "published" in step.reads | step.writes
    settings = context.settings if is_last else only(context.settings, step.settings | {"compute"})
    fields = vars(dataclasses.replace(context, settings=settings, stage=step.name))
    confined = Context(**fields) if "as_of" in step.settings else WithoutAsOf(**fields)
    store = context.value("select path from duckdb_databases() where database_name = 'store'")
    uses_store = any(name.startswith("store") for name in touched)
    if not uses_store:
        db.execute("detach store")

    step.function(Run(confined))

    if not uses_store:
        db.execute(f"attach '{store}' as store")
    assert checksums(db, read_only) == before, f"{step.name} changed a table that it only reads"
    assert step.writes - FILES <= {name for name, _ in tables(db)}
    # A later night that keeps this step's results has another connection.
    passing = db.execute("select table_name from information_schema.tables where table_catalog = 'temp'")
    for (name,) in passing.fetchall():
        assert name not in step.writes, f"{step.name} leaves {name} only until the night ends"
        db.execute(f"drop {'view' if (name, True) in tables(db) else 'table'} temp.{name}")
    for name, is_view in tables(db):
        if is_view and name in step.writes:
            db.execute(
                f"create table copied as from {name}; drop view {name}; alter table copied rename to {name}"
            )
    for name, is_view in tables(db):
        if name not in touched and not name.startswith("hidden_"):
            assert name not in hidden, f"{step.name} made a table of another step's name"
            db.execute(f"drop {'view' if is_view else 'table'} {name}")
    db.execute(";".join(f"alter table hidden_{name} rename to {name}" for name in hidden))


def opened(example, folder):
    workspace = copy_example(example, folder)
    return open_context(
        workspace, load_settings(workspace.settings_file, EXAMPLES[example]), run_id="confined"
    )


@pytest.mark.parametrize(
    "example", [pytest.param(name, marks=[pytest.mark.long] * (name != "small_fleet")) for name in EXAMPLES]
)
def test_every_step_keeps_to_its_declaration(example, tmp_path):
    with opened(example, tmp_path) as context:
        for step in STEPS.values():
            run_confined(context, step)
        assert context.value("select count(*) from stock_plan")


@pytest.mark.parametrize(
    ("slip", "fault"),
    [
        (lambda run: run.context.value("from parameters"), duckdb.CatalogException),
        (lambda run: run.context.value("from store.history.runs"), duckdb.Error),
        (lambda run: run.context.value("insert into input_sites (site) values ('A')"), AssertionError),
        (lambda run: run.context.settings.repair.budget, AttributeError),
    ],
)
def test_a_step_that_touches_more_is_caught(slip, fault, tmp_path):
    step = graph.Step("slip", "", slip, frozenset({"input_sites"}), frozenset(), frozenset({"repair.pin"}))
    with opened("cyclic", tmp_path) as context, pytest.raises(fault):
        run_confined(context, step)


def test_remarks_are_for_people():
    """Every step can reach these tables, to add to them, so the source itself is searched."""
    reading = re.compile(rf"\b(from|join)\s+({'|'.join(REMARKS)})\b")
    source = ROOT / "rotable"
    paths = [
        path
        for package in ("loading", "estimation", "planning")
        for path in (*(source / package).rglob("*.py"), *(source / "sql" / package).rglob("*.sql"))
        if "whatif" not in path.parts  # its comparison of headlines is for people too
        and path.name != "passed_over.py"  # an upgrade: 0.1.0 named its unread files nowhere else
    ]
    assert len(paths) > 100
    assert [path.name for path in paths if reading.search(path.read_text(encoding="utf-8"))] == []


def test_the_order_follows_the_tables_and_not_the_declarations():
    backwards = dict(reversed(STEPS.items()))
    order = graph.in_order(backwards)
    assert order[:3] == ("ingest", "validate", "catalog")
    assert order.index("reconstruct") < order.index("estimate") < order.index("fit")
    assert order.index("allocate") < order.index("horizon") < order.index("forecast") < order.index("publish")
    assert graph.downstream(STEPS, ["stock"]) == ("stock", "diagnose", "year", "actions", "publish", "report")
