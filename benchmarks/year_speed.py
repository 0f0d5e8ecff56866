"""The CPU time of the step `year` on the reference fleet, as it is and if every base doubles.

python -m benchmarks.year_speed [SCALE ...]
"""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.reference_fleet import write_reference_fleet
from rotable.tasks.stages import STAGES, Runner
from rotable.warehouse.workspace import Workspace
from tests.support import night

DOUBLING = """insert into input_fleets by name
    select
        site, 'JET' as end_item, fleet + fleet * step // 4 as "count",
        ?::date + 90 * step::integer as from_date
    from site_list, range(1, 5) as steps(step) where fleet > 0"""


def seconds(runner, stage):
    start = time.process_time()
    runner.run(stage)
    return time.process_time() - start


if __name__ == "__main__":
    for scale in map(float, sys.argv[1:] or (0.1, 1)):
        with tempfile.TemporaryDirectory() as folder:
            pairs = write_reference_fleet(Path(folder), scale)["pairs"]
            with night(Workspace(Path(folder)), ()) as context:
                runner = Runner(context)
                taken = {stage: seconds(runner, stage) for stage in STAGES}
                year = taken.pop("year")
                rest = sum(taken.values())
                print(f"{pairs:,} item-sites: {year:.2f} s, or {year / rest:.1%} of the others' {rest:.1f} s")
                context.db.execute(DOUBLING, [context.as_of])
                year = seconds(Runner(context), "year")
                print(f"  doubling: {year:.2f} s, or {year / rest:.1%}", flush=True)
