"""`run` and `serve` as real processes, on real Prefect and Dask servers. They share one where they can."""

import json
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack, closing, suppress

import duckdb
import psutil
import pytest

from rotable.flows.environment import for_own_server
from rotable.tasks.stages import STAGES
from rotable.tasks.steps import STEPS, needs
from rotable.warehouse.lock import workspace_lock
from rotable.warehouse.workspace import Workspace
from tests.flows.nights import ask, results, run_ids, small_fleet
from tests.flows.servers import (
    Process,
    Served,
    are_gone,
    closed_port,
    listener,
    listening_hosts,
    request,
    user_environment,
    wait_for,
)

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    with listener() as (proxy, requests):
        yield user_environment(tmp_path_factory.mktemp("home"), proxy)
    assert requests == [], "telemetry, or a call to loopback, went to the proxy"


@pytest.fixture(scope="module")
def webhook():
    with listener() as (url, requests):
        yield url + "/s3cret", requests


@pytest.fixture(scope="module")
def killed_serve(tmp_path_factory, environment, webhook, first_night):
    """A `serve` that found its records damaged, and was killed with runs on its schedule."""
    workspace = small_fleet(tmp_path_factory.mktemp("served"))
    with workspace.settings_file.open("a") as settings:  # the sixth field of the schedule is seconds
        settings.write(f'\n[alerts]\nwebhook = "{webhook[0]}"\n[schedule]\ncron = "* * * * * *"')
    workspace.prefect.mkdir(parents=True)
    (workspace.prefect / "prefect.db").write_text("damaged " * 100)
    with workspace_lock(workspace), Served(workspace, environment) as serve:
        wait_for(lambda: serve.post("flow_runs/count") > 5)
        family = serve.family()
        serve.popen.kill()
        wait_for(lambda: are_gone(family))
    return serve


@pytest.fixture(scope="module")
def served(killed_serve, environment, tmp_path_factory):
    """That `serve` again, after its runs fell due, in a folder that has moved and with another schedule."""
    folder = tmp_path_factory.mktemp("moved") / "Fleet%20data #2"
    workspace = Workspace(shutil.copytree(killed_serve.workspace.root, folder))
    settings = workspace.settings_file.read_text()
    workspace.settings_file.write_text(
        settings.replace('* * * * * *"', '0 0 29 2 *"\ntimezone = "Europe/Berlin"')
    )
    with workspace.settings_file.open("a") as file:
        file.write('\n[serve]\npassword = "${UI_PASSWORD}"')
    with Served(workspace, environment | {"UI_PASSWORD": "0pen sesame"}) as second:
        second.final_state(second.says(r"run (\S+) (published|failed)")[1])
        yield second
        family = second.family()
    assert second.finish() == 0
    wait_for(lambda: are_gone(family))


@pytest.fixture(scope="module")
def on_users_server(served, environment):
    """Runs in other workspaces, for which the served server is the user's own."""

    def start(workspace, *words):
        theirs = environment | {
            "PREFECT_API_URL": f"{served.url}/api",
            "PREFECT_API_AUTH_STRING": served.password,
        }
        return Process("run", "-w", workspace.root, *words, environment=theirs)

    return start


def test_the_schedule_fires_and_after_downtime_only_once(served, first_night):
    runs = [run for run in served.post("flow_runs/filter") if run["auto_scheduled"]]
    states = Counter(run["state_name"] for run in runs)
    assert states["Completed"] == 1
    assert states["Skipped"] >= 2
    assert all("-02-2" in run["expected_start_time"] for run in runs if run["state_type"] == "SCHEDULED")
    [fired] = [run["id"] for run in runs if run["state_name"] == "Completed"]
    assert run_ids(served.workspace)[-1] == fired
    [artifact] = served.of_run("artifacts", fired)
    assert "### Fleet availability" in artifact["data"]


def test_prefect_shows_each_step_as_a_task_after_those_that_it_needs(served):
    tasks = served.of_run("task_runs", run_ids(served.workspace)[-1])
    names = {task["id"]: task["name"] for task in tasks}
    graph = {
        task["name"]: {names[before["id"]] for before in task["task_inputs"].get("wait_for", ())}
        for task in tasks
    }
    assert graph == {name: set(needs(name)) for name in STEPS}
    assert "ingest" in graph["validate"]


def test_damaged_records_are_set_aside(killed_serve):
    assert "the UI starts empty" in killed_serve.err
    assert (killed_serve.workspace.warehouse / "prefect.old" / "prefect.db").read_text().startswith("damaged")


def test_the_server_answers_only_this_machine_and_its_own_pages(served):
    assert listening_hosts(served.family()) == {"127.0.0.1"}
    page = served.request("GET", "/", headers={"accept": "text/html"}, follow_redirects=True)
    assert page.status_code == 200
    assert "<script" in page.text
    assert served.request("GET", "/api/health", headers={"origin": served.url}).status_code == 200
    for headers in ({"origin": "http://elsewhere.invalid"}, {"host": "elsewhere.invalid"}):
        answer = served.request("GET", "/api/health", headers=headers)
        assert answer.status_code == 403
        assert "access-control-allow-origin" not in answer.headers


def test_the_password_is_asked_for_and_kept_secret(served, killed_serve):
    for headers in ({}, {"authorization": "Basic Z3Vlc3M="}):
        assert request("POST", f"{served.url}/api/deployments/filter", headers=headers).status_code == 401
    assert request("GET", f"{served.url}/ui-settings").json()["auth"] == "BASIC"
    assert (served.workspace.prefect / "password").stat().st_mode & 0o077 == 0
    logs = [path.read_text() for path in served.workspace.logs.iterdir()]
    shown = (served.err, logs, served.post("deployments/filter"), ask(served.workspace, "from runs"))
    assert "sesame" not in str(shown)
    assert "serve.password is not set" in killed_serve.err
    assert "serve.password is not set" not in served.err


def test_a_server_that_refuses_us_is_not_said_to_be_silent(served, environment, workspace):
    theirs = environment | {"PREFECT_API_URL": f"{served.url}/api"}
    with Process("serve", "-w", workspace.root, environment=theirs) as serve:
        assert serve.finish() == 1
    assert re.search("refuses our credentials.*401.*PREFECT_API_AUTH_STRING", serve.err)


@pytest.mark.long
def test_a_trigger_takes_parameters(served):
    [(as_of,)] = ask(served.workspace, "select min(from_date) + 5 from balances")
    run_id = served.trigger(as_of=str(as_of), overrides=["repair.budget=1234"])
    assert served.final_state(run_id)["type"] == "COMPLETED"
    [(published, seen, settings)] = ask(served.workspace, "select run_id, as_of, settings from runs limit 1")
    assert (published, seen, json.loads(settings)["repair"]["budget"]) == (run_id, as_of, 1234)


@pytest.mark.long
def test_a_served_night_that_is_killed_shows_as_crashed_and_alerts(served, webhook):
    with workspace_lock(served.workspace):
        before = served.family()
        run_id = served.trigger()
        served.says(f"run {run_id} Waiting")
        for process in set(served.family()) - set(before):
            process.kill()
        assert served.final_state(run_id)["type"] == "CRASHED"
    wait_for(lambda: [body for _, body in webhook[1] if body["run_id"] == run_id])


@pytest.mark.long
def test_a_run_cancelled_in_the_ui_is_no_failure(served, webhook):
    with workspace_lock(served.workspace):
        run_id = served.trigger()
        served.says(f"run {run_id} Waiting")
        served.post(f"flow_runs/{run_id}/set_state", state={"type": "CANCELLING"})
        assert served.says(f"run {run_id} (cancelled|failed)")[1] == "cancelled"
        assert served.final_state(run_id)["type"] == "CANCELLED"
    assert not [body for _, body in webhook[1] if body["run_id"] == run_id]


def test_a_failed_run_shows_in_its_status_the_ui_and_the_webhook(served, environment, webhook):
    old = served.workspace.published.read_bytes()
    bad = served.workspace.inbox / "transactions_bad.csv"
    bad.write_text("date,item,site,code\n2024-01-01,A,B,issue\n")
    webhook[1].clear()
    with Process("run", "-w", served.workspace.root, environment=environment) as run:
        assert run.finish() == 1
    bad.unlink()

    assert "Using the workspace's server" in run.err
    assert "quantity" in run.err
    assert "Traceback" not in run.err
    assert served.workspace.published.read_bytes() == old
    [(path, alert)] = webhook[1]
    assert path == "/s3cret"
    state = served.final_state(alert["run_id"])
    assert state["type"] == "FAILED"
    assert "transactions_bad.csv" in alert["error"]
    assert "transactions_bad.csv" in state["message"]


def test_a_second_serve_and_a_taken_port_are_refused(served, environment, workspace):
    port = served.url.rpartition(":")[2]
    for folder, message in ((served.workspace.root, "already running"), (workspace.root, "--port")):
        with Process("serve", "-w", folder, "--port", port, environment=environment) as serve:
            assert serve.finish() == 1
        assert message in serve.err


@pytest.fixture
def run_before(workspace, killed_serve):
    """A workspace with Prefect's records. Without any, its server would take twice as long to start."""
    shutil.copytree(killed_serve.workspace.prefect, workspace.prefect, ignore=shutil.ignore_patterns("ui"))
    return workspace


@pytest.mark.long
def test_a_runs_own_server_has_a_password_and_is_not_waited_for_if_it_dies(environment, run_before):
    words = ("run", "-w", run_before.root, "--stage", "publish")
    with workspace_lock(run_before) as lock, Process(*words, environment=environment) as run:
        run.says("Waiting for another run")
        [server] = [process for process in run.family() if "server_process" in process.cmdline()[-1]]
        [port] = {c.laddr.port for c in server.net_connections() if c.status == psutil.CONN_LISTEN}
        assert request("POST", f"http://127.0.0.1:{port}/api/flow_runs/filter").status_code == 401
        server.kill()
        lock.release()
        assert run.finish() == 0
    assert "WARNING: Prefect's server stopped answering" in run.err
    assert "Fleet availability" in run.out
    # The next run finds this note, and closes the record.
    assert (run_before.warehouse / "running").read_text() == run_ids(run_before)[0]


def test_runs_start_and_stop_their_own_server_and_take_turns(environment, run_before, first_night):
    workspace = run_before

    def start(**more):
        return Process("run", "-w", workspace.root, environment=environment | more)

    with closed_port() as port, start() as killed:
        killed.says(r"\] validate")
        family = killed.family()
        assert listening_hosts(family) == {"127.0.0.1"}
        for process in family:
            process.suspend()
        second = start(PREFECT_API_URL=f"http://127.0.0.1:{port}/api")
        second.says("does not answer(.|\n)*Waiting for another run")
        killed.popen.kill()
        assert killed.finish() == -signal.SIGKILL
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.resume()
        wait_for(lambda: are_gone(family))
        second.says(r"\] validate")
        family = second.family()
        assert second.finish() == 0

    assert are_gone(family)
    assert results(workspace) == results(first_night)
    assert len(run_ids(workspace)) == 2
    for heading in ("Fleet availability", "Worst items", "repair budget", "1 row rejected"):
        assert heading in second.out
    assert all(
        re.match(r"\[\d+/\d+\] \w+$|Warning|Waiting|Starting", line) for line in second.err.splitlines()
    )
    with closing(sqlite3.connect(workspace.prefect / "prefect.db")) as records:
        tasks = "select state_type from task_run where flow_run_id = ?"
        assert records.execute(tasks, run_ids(workspace)[:1]).fetchall() == [("COMPLETED",)] * len(STAGES)
        runs = records.execute(
            "select state_type from flow_run where not auto_scheduled order by created"
        ).fetchall()
        assert runs == [("CRASHED",), ("COMPLETED",)]


@pytest.mark.long
@pytest.mark.parametrize("fate", ["stopped", "killed"])
def test_a_run_cut_short_leaves_no_process_and_no_running_record(served, on_users_server, workspace, fate):
    with on_users_server(workspace) as run:
        run.says(r"\] ingest")
        family = run.family()
        family[0].suspend()  # as deaf to signals as in a long query
        runs = served.post("flow_runs/filter", flow_runs={"state": {"type": {"any_": ["RUNNING"]}}})
        [run_id] = [run["id"] for run in runs if run["parameters"].get("workspace") == str(workspace.root)]
        # The server lists 200 at a time.
        for key, state in enumerate(["COMPLETED"] + ["RUNNING"] * (201 if fate == "killed" else 1)):
            served.post(
                "task_runs/", flow_run_id=run_id, task_key=state, dynamic_key=str(key), state={"type": state}
            )
        if fate == "killed":
            family[0].kill()
            assert run.finish() == 1
            assert "lack of memory" in run.err
        else:
            run.popen.terminate()
            assert run.finish() == 128 + signal.SIGTERM
    wait_for(lambda: are_gone(family))
    assert len(run_ids(workspace)) == 1
    assert served.of_run("flow_runs", run_id)[0]["state_type"] == "CRASHED"

    def count(state):
        tasks = {"state": {"type": {"any_": [state]}}}
        return served.post("task_runs/count", flow_runs={"id": {"any_": [run_id]}}, task_runs=tasks)

    assert count("COMPLETED") >= 1
    assert count("CRASHED") >= (201 if fate == "killed" else 1)


@pytest.fixture(scope="module")
def rough_night(on_users_server, environment, webhook, first_night, tmp_path_factory):
    """A run on Dask that finds the store held, loses a worker midway, and cannot write its page."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("rough")
    workspace = Workspace(shutil.copytree(first_night.root, folder / "fleet"))
    (workspace.reports / "latest.html" / "in the way").mkdir(parents=True)
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(module, *words):
            process = Process(*words, *local, module=module, environment=environment, folder=folder)
            return stack.enter_context(process)

        address = start("distributed.cli.dask_scheduler", "--port", 0).says(r"Scheduler at: +(\S+)")[1]
        workers = [start("distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", 1) for _ in "ab"]
        by_address = {worker.says(r"Start worker at: +(\S+)")[1]: worker for worker in workers}
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(2)

        settings = ("--set", f"compute.dask={address}", "--set", f"alerts.webhook={webhook[0]}")
        with duckdb.connect(workspace.store):
            run = stack.enter_context(on_users_server(workspace, *settings))
            run.says("Trying again")

        def busy_workers():
            assert run.popen.poll() is None, run.err
            return [worker for worker, shards in client.processing().items() if shards]

        by_address[wait_for(busy_workers, pause=0.05)[0]].popen.kill()
        assert run.finish() == 0, run.err
    return workspace, run


@pytest.mark.long
def test_a_passing_fault_is_retried_and_a_failed_report_is_a_warning(served, rough_night):
    workspace, run = rough_night
    assert "WARNING: The tables are published, but the report" in run.err
    [record] = served.of_run("flow_runs", run_ids(workspace)[0])
    assert record["state_type"] == "COMPLETED"
    assert "s3cret" not in json.dumps(record)
    assert not workspace.prefect.exists()


@pytest.mark.long
def test_dask_gives_the_same_tables_though_a_worker_is_killed(served, rough_night, first_night):
    workspace, _ = rough_night
    assert results(workspace) == results(first_night)
    assert len(served.of_run("task_runs", run_ids(workspace)[0])) > len(STAGES)


WITHOUT_A_CLUSTER = """
import sys
from rotable.flows import cluster

def try_to_start(where):
    try:
        cluster.dask_mapper(cluster.Compute(dask=where)).__enter__()
    except cluster.RotableError as error:
        print(error)

cluster.CONNECT_SECONDS = 0.3
try_to_start(sys.argv[1])
sys.modules["prefect_dask"] = None
try_to_start("local")
"""


def test_an_unreachable_dask_scheduler_and_a_missing_extra_are_named(tmp_path):
    pytest.importorskip("distributed")
    with closed_port() as port:
        command = [sys.executable, "-c", WITHOUT_A_CLUSTER, f"127.0.0.1:{port}"]
        result = subprocess.run(command, env=for_own_server(tmp_path), capture_output=True, text=True)
    assert f"The Dask scheduler at 127.0.0.1:{port} cannot be reached" in result.stdout
    assert 'compute.dask needs an extra that is not installed: pip install "rotable[dask]"' in result.stdout
    assert "Traceback" not in result.stderr
