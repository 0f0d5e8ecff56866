"""Loading order books, against the same events as a CSV ledger.

    python -m benchmarks.order_books [--jobs 1000000]

The jobs are simulated, and fill all five books. Each load is a process of its own that runs ingest, validate
and catalog on a new workspace; the better of two counts.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

LOAD = """
import resource, sys, time
from pathlib import Path
from rotable.warehouse.workspace import Workspace
from tests.support import night
started, cpu = time.perf_counter(), time.process_time()
with night(Workspace(Path(sys.argv[1])), ["ingest", "validate", "catalog"]) as context:
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(time.perf_counter() - started, time.process_time() - cpu, gigabytes)
    for ledger in sys.argv[2:]:
        context.db.sql('''
            select date, item, site, code, quantity, document, other_site,
                if(is_serviceable, 'serviceable', 'unserviceable') as condition
            from events order by date
        ''').to_csv(ledger)
"""
# A third of the jobs are removals, over 1,000 days. Each carcass goes on to a vendor, most by way of the hub.
FAILURES = """
create table failures as
select n, date '2022-01-01' + (n * 1000 // $count)::int as date, 'P' || n % 5000 as item,
    'S' || n % 23 as station, 'SN' || n % ($count // 4) as serial, 20 + (hash(n) % 30)::int as days
from range($count) as numbers (n)
"""
BOOKS = {
    "removals": """select 'WO' || n as document, date, item, station as site, serial, 'N' || n % 300 as asset,
        n % 5 = 0 as scheduled, n % 9000 as hours_since_install, date + (n % 10 = 0)::int as replaced_date
        from failures""",
    "transfers": """select 'TO' || n as document, item, serial, station as from_site, 'HUB' as to_site,
        'unserviceable' as condition, date as shipped_date, date + 2 as received_date
        from failures where n % 10 < 9""",
    "repair_orders": """select 'RO' || n as document, item, serial, if(n % 10 < 9, 'HUB', station) as site,
        'V' || n % 7 as vendor, date + 3 as sent_date, date + 33 as promised_date,
        date + days as returned_date, if(n % 20 = 0, 'scrapped', 'repaired') as outcome,
        100 + n % 4000 as cost from failures""",
    "purchase_orders": """select 'PO' || n as document, item, 'HUB' as site, 1 as quantity,
        date as order_date, date + days as received_date from failures where n % 20 = 0""",
    "loans": """select 'L' || n as document, item, station as site, date as received_date,
        date + days as returned_date from failures where n % 20 = 1""",
}


def load(folder: Path, *ledger: Path) -> tuple[float, float, float]:
    runs = []
    for arguments in (ledger, ()):
        shutil.rmtree(folder / "warehouse", ignore_errors=True)
        printed = subprocess.check_output([sys.executable, "-c", LOAD, folder, *arguments], text=True)
        runs.append(tuple(map(float, printed.split())))
    seconds, cpu, gigabytes = map(min, zip(*runs, strict=True))
    print(f"{folder.name:<12}{seconds:7.1f} s{cpu:7.1f} CPU s{gigabytes:7.2f} GB")
    return seconds, cpu, gigabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    with tempfile.TemporaryDirectory() as root, duckdb.connect() as db:
        books, ledger = Path(root, "books"), Path(root, "ledger")
        for folder in (books, ledger):
            (folder / "inbox").mkdir(parents=True)
        db.execute(FAILURES, {"count": parser.parse_args().jobs // 3})
        for name, query in BOOKS.items():
            db.sql(query).to_csv(str(books / "inbox" / f"{name}.csv"))
        seconds, cpu, memory = load(books, ledger / "inbox" / "transactions.csv")
        plain_seconds, plain_cpu, plain_memory = load(ledger)
    print(f"Time, books / ledger    {seconds / plain_seconds:.2f}  (at most 1.5)")
    print(f"CPU, books / ledger     {cpu / plain_cpu:.2f}")
    print(f"Memory, books / ledger  {memory / plain_memory:.2f}  (at most 1)")


if __name__ == "__main__":
    main()
