"""Time ingest and validate beside bare DuckDB, on the first night and the next.

    python benchmarks/loading.py FOLDER [--scale 0.1]

The reference fleet is written to FOLDER unless it is there already. Times are CPU seconds of all threads.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import duckdb

BARE = """
create table balances as
select item, site, date,
    sum(sum(if(code in ('issue', 'release', 'shipment', 'scrap'), -quantity, quantity)))
        over (partition by item, site order by date) as on_hand
from read_csv(?, types = {'item': 'varchar', 'site': 'varchar'}, union_by_name = true)
group by item, site, date
"""


def bare_duckdb(folder: Path) -> float:
    start = time.process_time()
    duckdb.connect().execute("set enable_progress_bar = false").execute(
        BARE, [str(folder / "inbox" / "transactions*")]
    )
    return time.process_time() - start


def load(folder: Path) -> tuple[float, int, float]:
    """Seconds, transactions that count, and peak memory in GB."""
    import rotable.tasks.validate  # noqa: F401  (importing is no part of the time)
    from rotable.schemas.settings import load_settings
    from rotable.tasks.stages import LOADING, open_context, run_stages
    from rotable.warehouse.workspace import Workspace

    workspace, start = Workspace(folder), time.process_time()
    with open_context(workspace, load_settings(workspace.settings_file), run_id="benchmark") as context:
        run_stages(context, LOADING)
        rows = context.value("select sum(rows_used) from files where input = 'transactions'")
    return time.process_time() - start, rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scale", default="1")
    arguments = parser.parse_args()
    folder = arguments.folder
    if not folder.exists():
        writer = Path(__file__).with_name("reference_fleet.py")
        subprocess.run([sys.executable, writer, folder, "--scale", arguments.scale], check=True)
    [next_day] = (folder / "next_day").iterdir()
    (folder / "inbox" / next_day.name).unlink(missing_ok=True)
    shutil.rmtree(folder / "warehouse", ignore_errors=True)

    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        bare = fresh.submit(bare_duckdb, folder).result()
        first, rows, memory = fresh.submit(load, folder).result()
        shutil.copy(next_day, folder / "inbox")
        second, more_rows, _ = fresh.submit(load, folder).result()
    print(f"bare DuckDB  {bare:6.1f} s")
    print(
        f"first night  {first:6.1f} s  {first / bare:.2f} times that; {rows:,} rows, {memory:.2f} GB at most"
    )
    print(f"next night   {second:6.1f} s  {second / first:.2f} of the first; {more_rows - rows:,} more rows")


if __name__ == "__main__":
    main()
