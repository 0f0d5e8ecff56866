"""Loading jobs from PostgreSQL, against the same events as a CSV ledger.

    python -m benchmarks.database [--jobs 1000000]

Half the jobs are removals and half repair orders, all simulated. Each load is a process of its own that runs
ingest, validate and catalog; the server's work is in the time, but not in the CPU time or the memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.loading import postgresql

LOAD = """
import resource, sys, time
from pathlib import Path
from rotable.warehouse.workspace import Workspace
from tests.support import night
started, cpu = time.perf_counter(), time.process_time()
with night(Workspace(Path(sys.argv[1])), ["ingest", "validate", "catalog"]) as context:
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(seconds, cpu, gigabytes, context.value("select count(*) from events"))
"""
JOBS = """
create table removals as
select 'WO' || n as document, date '2022-01-01' + (n * 1000::bigint / {half})::int as date,
    'P' || n * 7919::bigint % 5000 as item, 'S' || n % 23 as site, 'SN' || n % 90000 as serial,
    'N' || n % 300 as asset, date '2022-01-02' + (n * 1000::bigint / {half})::int as replaced_date
from generate_series(1, {half}) as n;
create table repair_orders as
select 'R' || document as document, item, site, serial, date + 2 as sent_date, date + 30 as returned_date,
    (100 + ascii(right(document, 1)) * 1.25)::numeric(9, 2) as cost
from removals
"""
LEDGER = """
copy (
    select row_number() over (order by date) as id, date, item, site, code, 1 as quantity, condition, document
    from (
        select step.*, item, site, document from removals, lateral (values
            (date, 'turn_in', 'unserviceable'), (date, 'backorder', null), (replaced_date, 'release', null)
        ) as step (date, code, condition)
        union all
        select step.*, item, site, document from repair_orders, lateral (values
            (sent_date, 'induct', 'unserviceable'), (returned_date, 'turn_in', 'serviceable')
        ) as step (date, code, condition)
    ) as events
) to stdout (format csv, header)
"""
SOURCE = '[[databases]]\nname = "{0}"\nurl = "{1}"\ntable = "{0}"\nquery = "select * from {0}"\n'


def load(folder: Path) -> tuple[float, ...]:
    environment = os.environ | {"MRO_PASSWORD": postgresql.PASSWORD}
    printed = subprocess.check_output([sys.executable, "-c", LOAD, folder], env=environment, text=True)
    seconds, cpu, gigabytes, events = map(float, printed.split())
    print(f"{folder.name:<12}{seconds:7.1f} s{cpu:7.1f} CPU s{gigabytes:7.2f} GB{events:12,.0f} events")
    return seconds, cpu, gigabytes, events


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--jobs", type=int, default=1_000_000)
    jobs = parser.parse_args().jobs
    with tempfile.TemporaryDirectory() as root, postgresql.server() as (port, db):
        ledger, database = Path(root, "ledger"), Path(root, "PostgreSQL")
        (ledger / "inbox").mkdir(parents=True)
        database.mkdir()
        db.execute(JOBS.format(half=jobs // 2))
        with (ledger / "inbox" / "transactions.csv").open("wb") as file, db.cursor().copy(LEDGER) as rows:
            file.writelines(rows)
        sources = (SOURCE.format(name, postgresql.url(port)) for name in ("removals", "repair_orders"))
        (database / "rotable.toml").write_text("".join(sources))
        plain_seconds, plain_cpu, plain_memory, plain_events = load(ledger)
        seconds, cpu, memory, events = load(database)
    if events != plain_events:
        sys.exit("The two did not give the same number of events.")
    print(f"Time, PostgreSQL / ledger    {seconds / plain_seconds:.2f}  (at most 1.5)")
    print(f"CPU, PostgreSQL / ledger     {cpu / plain_cpu:.2f}")
    print(f"Memory, PostgreSQL / ledger  {memory / plain_memory:.2f}  (at most 1)")


if __name__ == "__main__":
    main()
