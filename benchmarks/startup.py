"""The fixed costs: quick commands beside a bare Python, and a small night beside its stages alone.

Usage: python -m benchmarks.startup
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def seconds(folder: Path, repeats: int, *command: str) -> float:
    """The median wall time of a command."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def seconds_while_served(folder: Path) -> float:
    command = (*ROTABLE, "serve", "--port", "0")
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stderr or () if line.startswith("Serving"))
            return seconds(folder, 3, *ROTABLE, "run")
        finally:
            server.terminate()


def show(title: str, base: float, timings: dict[str, float]) -> None:
    print(f"{title:<44}{base:7.2f} s")
    for name, value in timings.items():
        print(f"  {name:<42}{value:7.2f} s {value / base:6.2f} times")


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
        show(
            "The small fleet's stages, without Prefect",
            seconds(folder, 3, sys.executable, "-c", STAGES_ALONE),
            {
                "rotable run, starting its own server": seconds(folder, 3, *ROTABLE, "run"),
                "rotable run, with rotable serve up": seconds_while_served(folder),
            },
        )


if __name__ == "__main__":
    main()
