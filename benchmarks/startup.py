"""The fixed costs: quick commands beside a bare Python, and a small night beside its stages and a bare flow.

Usage: python -m benchmarks.startup
"""

import datetime as dt
import os
import resource
import secrets
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rotable.flows.environment import for_own_server

SAMPLE = Path(__file__).parent.parent / "examples" / "small_fleet"
ROTABLE = (sys.executable, "-m", "rotable")
STAGES_ALONE = """
import pathlib
from rotable.schemas.settings import load_settings
from rotable.tasks.stages import STAGES, open_context, run_stages
from rotable.warehouse.workspace import Workspace

workspace = Workspace(pathlib.Path.cwd())
with open_context(workspace, load_settings(workspace.settings_file), run_id="benchmark") as context:
    run_stages(context, STAGES)
"""
BARE_FLOW = """
from prefect import flow, task

@task
def nothing():
    pass

@flow
def bare():
    nothing()

bare()
"""
Times = tuple[float, float]


def once(folder: Path, *command: str, environment: dict[str, str] | None = None) -> Times:
    """A command's wall time, and the CPU time of all its processes."""
    started, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def median(times: list[Times]) -> Times:
    wall, cpu = map(statistics.median, zip(*times, strict=True))
    return wall, cpu


def seconds(folder: Path, repeats: int, *command: str) -> Times:
    return median([once(folder, *command) for _ in range(repeats)])


def next_night(folder: Path, *command: str) -> Times:
    """With a new day's file, so that no step's results can be kept."""
    day = dt.date(2024, 4, 1) + dt.timedelta(days=len(list((folder / "inbox").iterdir())))
    rows = f"date,item,site,code,quantity\n{day},GYRO-7,NORTH,issue,1\n"
    (folder / "inbox" / f"transactions_{day}.csv").write_text(rows)
    return once(folder, *command)


def while_served(folder: Path) -> tuple[Times, Times, Times]:
    """A bare flow, a run with a new file and one without, in turns, on the same server."""
    password = secrets.token_urlsafe()
    with (folder / "rotable.toml").open("a") as settings:
        settings.write('\n[serve]\npassword = "${PASSWORD}"\n')
    command, environment = (*ROTABLE, "serve", "--port", "0"), os.environ | {"PASSWORD": password}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(line for line in server.stderr or () if line.startswith("Serving")).split()[-1]
            client = for_own_server(folder / "home", password) | {"PREFECT_API_URL": f"{url}/api"}
            bare, runs, idle = [], [], []
            for _ in range(3):
                bare.append(once(folder, sys.executable, "-c", BARE_FLOW, environment=client))
                runs.append(next_night(folder, *ROTABLE, "run"))
                idle.append(once(folder, *ROTABLE, "run"))
            return median(bare), median(runs), median(idle)
        finally:
            server.terminate()


def show(title: str, base: Times, timings: dict[str, Times]) -> None:
    print(f"{title:<44}{base[0]:7.2f} s{'':13}CPU {base[1]:5.2f} s")
    for name, (wall, cpu) in timings.items():
        cells = f"{wall:7.2f} s {wall / base[0]:5.2f} times CPU {cpu:5.2f} s {cpu / base[1]:5.2f} times"
        print(f"  {name:<42}{cells}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "fleet")
        shutil.copytree(SAMPLE, folder, ignore=shutil.ignore_patterns("warehouse", "reports"))
        seconds(folder, 1, *ROTABLE, "run")  # fills the caches
        show(
            "Python importing DuckDB",
            seconds(folder, 11, sys.executable, "-c", "import duckdb"),
            {
                "rotable --help": seconds(folder, 11, *ROTABLE, "--help"),
                "rotable query": seconds(folder, 11, *ROTABLE, "query", "from repair_plan"),
            },
        )
        alone = seconds(folder, 3, sys.executable, "-c", STAGES_ALONE)
        own = median([next_night(folder, *ROTABLE, "run") for _ in range(3)])
        bare, served, idle = while_served(folder)
        show(
            "A bare Prefect flow, with rotable serve up",
            bare,
            {
                "rotable run, on the same server": served,
                "the same, with no new file": idle,
                "rotable run, starting its own server": own,
                "its stages, without Prefect": alone,
            },
        )


if __name__ == "__main__":
    main()
