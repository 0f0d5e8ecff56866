"""A whole air force's night: each stage's time and peak memory, and ratios measured in the same run.

    python -m benchmarks.night FOLDER [--scale 1] [--parts next rebuild tenth cores dask spill]

The simulated reference fleet is written to FOLDER unless it is there already. Every night is a real
`rotable run` that starts its own server; times are wall seconds, and memory is that of all its processes.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import duckdb
import psutil

HERE = Path(__file__).parent
PARTS = ("next", "rebuild", "tenth", "cores", "dask", "spill")
LOADING = ("ingest", "validate", "catalog", "reconstruct")
MODELS = ("fit", "allocate", "horizon", "forecast", "stock", "surge", "year", "risk")
DAILY_WORK = ("reliability", "decide", "risk", "actions")
# These tell of earlier runs, which a rebuilt warehouse has not seen.
OF_EARLIER_RUNS = ("runs", "forecast_scores", "notes", "is_new")
LOW_MEMORY = "600MB"
BARE = """
import duckdb, sys
duckdb.connect().execute("set enable_progress_bar = false").execute('''
    create table balances as
    select item, site, date,
        sum(sum(if(code in ('issue', 'release', 'shipment', 'scrap'), -quantity, quantity)))
            over (partition by item, site order by date) as on_hand
    from read_csv(?, types = {'item': 'varchar', 'site': 'varchar'})
    group by item, site, date
''', [sys.argv[1]])
"""
BUSY = "for _ in range(40): sorted(number * 7919 % 100_003 for number in range(100_000))"


@dataclass
class Night:
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    gigabytes: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    stage: str = "start-up"
    cpu: float = 0.0

    def time(self, stages: tuple[str, ...] = ()) -> float:
        return sum(self.seconds[stage] for stage in stages or self.seconds)

    @property
    def peak(self) -> float:
        return max(self.gigabytes.values())


def run_night(folder: Path, *options: str) -> Night:
    night, since, lines = Night(), time.perf_counter(), []
    used = sum(os.times()[2:4])
    command = [sys.executable, "-m", "rotable", "run", "-w", str(folder), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        threading.Thread(target=watch_memory, args=(process, night), daemon=True).start()
        for line in process.stderr or ():
            lines.append(line)
            if started := re.match(r"\[\d+/\d+\] (\w+)", line):
                night.seconds[night.stage] = time.perf_counter() - since
                night.stage, since = started[1], time.perf_counter()
    night.seconds[night.stage] = time.perf_counter() - since
    night.cpu = sum(os.times()[2:4]) - used
    if process.returncode:
        sys.exit("".join(lines))
    return night


def watch_memory(process: subprocess.Popen, night: Night) -> None:
    while process.poll() is None:
        with suppress(psutil.Error):
            top = psutil.Process(process.pid)
            total = sum(member.memory_info().rss for member in (top, *top.children(recursive=True)))
            night.gigabytes[night.stage] = max(night.gigabytes[night.stage], total / 1e9)
        time.sleep(0.2)


def python_seconds(code: str, *arguments: object, copies: int = 1) -> float:
    started = time.perf_counter()
    processes = [subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)]) for _ in range(copies)]
    if {process.wait() for process in processes} != {0}:
        sys.exit("A yardstick failed.")
    return time.perf_counter() - started


def bare_duckdb(folder: Path) -> list[float]:
    return [python_seconds(BARE, folder / "inbox" / "transactions.csv") for _ in range(2)]


def two_cores_worth() -> float:
    """What work that divides perfectly gains. Virtual cores may share one real one."""
    return median(2 * python_seconds(BUSY) / python_seconds(BUSY, copies=2) for _ in range(5))


def new_workspace(folder: Path, scale: float) -> Path:
    """The fleet on its first night: no warehouse, and the next day's file not yet in the inbox."""
    if not folder.exists():
        command = [sys.executable, HERE / "reference_fleet.py", folder, "--scale", str(scale)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    for file in (folder / "next_day").iterdir():
        (folder / "inbox" / file.name).unlink(missing_ok=True)
    shutil.rmtree(folder / "warehouse", ignore_errors=True)
    return folder


def digests(folder: Path) -> dict[str, list]:
    with duckdb.connect(folder / "warehouse" / "published.duckdb", read_only=True) as db:
        listed = db.execute(
            "select table_name, string_agg(format('\"{}\"', column_name) order by column_index) "
            "from duckdb_columns() where schema_name = 'main' and not internal "
            "and table_name not in $1 and column_name not in $1 group by all",
            [OF_EARLIER_RUNS],
        )
        return {
            name: db.execute(f"select count(*), sum(hash(hash({columns}))) from {name}").fetchall()
            for name, columns in listed.fetchall()
        }


def show_differences(what: str, folder: Path, expected: dict[str, list]) -> None:
    differing = sorted(name for name, digest in digests(folder).items() if digest != expected[name])
    show(what, ", ".join(differing) or f"none of {len(expected)}", "none")


def only(stages: tuple[str, ...]) -> list[str]:
    return [f"--stage={stage}" for stage in stages]


def show(what: str, figure: str, target: str) -> None:
    print(f"{what:<58}{figure:<34}{target}", flush=True)


def ratio(part: float, whole: float) -> str:
    return f"{part / whole:.2f}  ({part:.1f} s / {whole:.1f} s)"


def first_night(folder: Path) -> Night:
    # The yardstick runs on both sides of the night, as a shared machine's speed drifts.
    before, night, after = bare_duckdb(folder), run_night(folder), bare_duckdb(folder)
    bare = median(before + after)
    with duckdb.connect(folder / "warehouse" / "published.duckdb", read_only=True) as db:
        [size] = db.execute(
            "select (select sum(rows_used) from files where input = 'transactions'), "
            "count(distinct item), count(distinct site), count(*) from parameters"
        ).fetchall()
    print("{:,} transactions, {:,} items, {:,} sites, {:,} item-site pairs\n".format(*size))
    for stage, seconds in night.seconds.items():
        print(f"{stage:<12}{seconds:7.1f} s{night.gigabytes[stage]:7.2f} GB")
    print()
    show("First night / bare DuckDB", ratio(night.time(), bare), "at most 15, toward 10")
    show("Ingest to reconstruct / bare DuckDB", ratio(night.time(LOADING), bare), "at most 6")
    show("Peak memory", f"{night.peak:.2f} GB", "at most 3")
    for what, stages, most in (("The action list's steps", DAILY_WORK, 0.1), ("The year", ("year",), 0.15)):
        own = night.time(stages)
        show(f"{what} / the rest of the night", ratio(own, night.time() - own), f"at most {most}")
    return night


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the items to keep")
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS, help="besides the first night")
    arguments = parser.parse_args()
    parts, root, scale = arguments.parts, arguments.folder, arguments.scale

    run_night(new_workspace(root / "warm-up", 0.002))  # compiles the models
    folder = new_workspace(root / f"scale-{scale:g}", scale)
    first = first_night(folder)
    first_tables = digests(folder)
    if "tenth" in parts:
        tenth = run_night(new_workspace(root / f"scale-{scale / 10:g}", scale / 10))
        show("First night / that of a tenth of the size", ratio(first.time(), tenth.time()), "at most 11")
    if "cores" in parts:
        one, two = (run_night(folder, f"--set=compute.threads={count}", *only(MODELS)) for count in (1, 2))
        show("Model stages, one core / two", ratio(one.time(MODELS), two.time(MODELS)), "at least 1.7")
        show("The same for two independent processes", f"{two_cores_worth():.2f}", "this machine's most")
    if "dask" in parts:
        on_dask = run_night(folder, "--set=compute.dask=local")
        show("Model stages on Dask / on threads", ratio(on_dask.time(MODELS), first.time(MODELS)), "")
        show_differences("  tables that differ", folder, first_tables)
    if "next" in parts:
        shutil.copytree(folder / "next_day", folder / "inbox", dirs_exist_ok=True)
        second, idle = run_night(folder), run_night(folder)
        print(", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in second.seconds.items()))
        show("Next night / first", ratio(second.time(), first.time()), "at most 0.5")
        show("  in CPU time", ratio(second.cpu, first.cpu), "")
        show("  ingest to reconstruct", ratio(second.time(LOADING), first.time(LOADING)), "at most 0.33")
        show("A night with no new file / first", ratio(idle.time(), first.time()), "")
        show("  in CPU time", ratio(idle.cpu, first.cpu), "")
    if "next" in parts and "rebuild" in parts:
        kept = digests(folder)
        shutil.rmtree(folder / "warehouse")
        run_night(folder)
        show_differences("Tables that differ from a clean rebuild's", folder, kept)
    if "spill" in parts:
        small = run_night(new_workspace(folder, scale), f"--set=compute.memory_limit={LOW_MEMORY}")
        show(
            f"With compute.memory_limit = {LOW_MEMORY}",
            f"{small.peak:.2f} GB, {small.time():.0f} s",
            "finishes",
        )
        show_differences("  tables that differ", folder, first_tables)


if __name__ == "__main__":
    main()
