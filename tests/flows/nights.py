"""Nights without Prefect, in this process or in one that may be killed, and what they published."""

import multiprocessing
import os
import resource
import signal
import sys
from contextlib import closing
from uuid import uuid4

import duckdb

from rotable.errors import RotableError
from rotable.schemas.settings import load_settings
from rotable.tasks.night import Night
from rotable.tasks.stages import STAGES
from rotable.warehouse.context import Context
from rotable.warehouse.lock import exclusive
from tests.support import copy_example

UNTIL_PUBLISHED = STAGES[: STAGES.index("publish") + 1]
NEXT_FILE = "date,item,site,code,quantity\n{date},{item},{site},issue,1\n"


def small_fleet(folder):
    """The example, with a short forecast: these tests need many nights, and no precision."""
    workspace = copy_example("small_fleet", folder)
    settings = workspace.settings_file.read_text().replace("[repair]", "[repair]\nforecast_runs = 4")
    workspace.settings_file.write_text(settings)
    with (workspace.inbox / "snapshots.csv").open("a") as snapshots:
        snapshots.write("2024-03-25,0012345,DEPOT,0,0,2\n")  # carcasses, so that there is a repair plan
    return workspace


def run(workspace, stages=UNTIL_PUBLISHED, overrides=()):
    settings = load_settings(workspace.settings_file, overrides)
    run_id = uuid4().hex
    with exclusive(workspace, print), closing(Night(workspace, settings, run_id)) as night:
        for stage in stages:
            night.run(stage)
    return run_id


def ask(workspace, sql):
    with duckdb.connect() as db:
        db.execute(f"attach '{workspace.published}' as published (read_only); use published")
        return db.execute(sql).fetchall()


def results(workspace):
    """All that is published, but for what names the run or compares it with the last."""
    with duckdb.connect() as db:
        db.execute(f"attach '{workspace.published}' as published (read_only); use published")
        names = db.execute("select table_name from duckdb_tables() where schema_name = 'main'").fetchall()
        queries = {name: f"from {name}" for (name,) in names if name != "runs"} | {
            "actions": "select * exclude (is_new) from actions",
            "notes": "from notes where topic <> 'actions'",
        }
        return {name: db.execute(query).fetchall() for name, query in queries.items()}


def run_ids(workspace):
    return [run_id for (run_id,) in ask(workspace, "select run_id from runs")]


def add_a_day(workspace):
    """Drop in a file with one more issue, the day after the published run's last."""
    [(date, item, site)] = ask(
        workspace,
        "select to_date + 1, item, site from balances order by to_date desc, on_hand desc, 2, 3 limit 1",
    )
    (workspace.inbox / "transactions_next.csv").write_text(NEXT_FILE.format(date=date, item=item, site=site))


def start(function, *arguments):
    """Call a function of this module in a process of its own, forked from one that has done the imports."""
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__])
    process = processes.Process(target=function, args=arguments, daemon=True)
    process.start()
    return process


def status_of(process):
    process.join(300)
    return process.exitcode


def _die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def killed_during(workspace, stages):
    """Die after the last stage's first query, or at its end if it has none."""
    execute = Context._execute

    def execute_and_die(context, *arguments):
        result = execute(context, *arguments)
        return _die() if context.stage == stages[-1] else result

    Context._execute = execute_and_die
    run(workspace, stages)
    _die()


def killed_at_the_swap(workspace, is_swapped):
    replace = os.replace

    def replace_and_die(source, target):
        if is_swapped or target != workspace.published:
            replace(source, target)
        if target == workspace.published:
            _die()

    os.replace = replace_and_die
    run(workspace, ["publish"])


def out_of_room(workspace, stage, most_bytes):
    """Run from a stage on, while the system refuses to write beyond a file's size. Exits 1 if told so."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    try:
        run(workspace, UNTIL_PUBLISHED[STAGES.index(stage) :])
    except RotableError as error:
        print(error)
        sys.exit(1 if "is full" in str(error) else 3)
    except Exception:
        sys.exit(4)
