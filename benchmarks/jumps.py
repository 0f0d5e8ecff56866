"""How often an ordinary night is said to jump.

Usage: python -m benchmarks.jumps WORKSPACE [--nights 60] [--every 1] [--no-plans]

It replays the last nights of a copy of the workspace, which should hold no slips. Every alarm is a false one.
"""

import argparse
import datetime as dt
import shutil
import tempfile
from pathlib import Path

from rotable.tasks.stages import stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import night, rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--every", type=int, default=1, help="days between two runs")
    parser.add_argument("--no-plans", action="store_true", help="leave out the forecast and the stock plan")
    arguments = parser.parse_args()
    stages = (*stages_for("estimate"), "publish") if arguments.no_plans else stages_for("publish")
    alarms = 0
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder) / "copy")
        shutil.copytree(arguments.workspace, workspace.root, ignore=shutil.ignore_patterns("warehouse"))
        with night(workspace, stages_for("catalog")) as context:
            last = context.as_of
        for back in range(arguments.nights, -1, -1):
            with night(workspace, stages, as_of=last - dt.timedelta(back * arguments.every)) as context:
                said = rows(context, "select message from notes where topic = 'jump'")
            alarms += bool(said)
            for (message,) in said:
                print(message, flush=True)
    print(f"{alarms} of {arguments.nights} nights had an alarm")


if __name__ == "__main__":
    main()
