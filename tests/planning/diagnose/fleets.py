"""Simulated fleets that break one assumption at a time.

`python -m tests.planning.diagnose.fleets` writes the inbox of examples/which_model.
"""

import datetime as dt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.demo.files import snapshots_table, transactions_table, write_csv
from rotable.simulation import Laws, Pairs, Rates, Simulator, Sites, System
from tests.support import EXAMPLES, scratch

FIRST_DATE = dt.date(2024, 1, 1)
STAGES = ("catalog", "reconstruct", "estimate", "stock", "diagnose")


def simulate(items, sites, days=270, seed=1, servers=0, rates=None, **pairs):
    """The inputs from sites that each repair for themselves; `items` and `sites` name the pairs."""
    index = np.unique(sites, return_inverse=True)[1]
    system = System(Pairs(index, np.full(len(items), -1), **pairs), Sites(servers), rates=rates)
    run = Simulator(system, days, seed, warm_up_days=100, log=True).begin()
    run.advance(0)
    opening = run.state()
    run.advance(days)
    levels = np.broadcast_to(pairs["stock_level"], len(items))
    return {
        "transactions": transactions_table(run.log(), items, sites, FIRST_DATE).drop(["id", "other_site"]),
        "snapshots": snapshots_table(opening, items, sites, FIRST_DATE),
        "item_sites": pa.table({"item": items, "site": sites, "stock_level": levels}),
    }


def diagnose(tables, settings=None, **inputs):
    log = tables["transactions"]
    log = log.append_column("is_serviceable", pc.equal(log["condition"], "serviceable")).drop(["condition"])
    columns = {name: table.to_pydict() for name, table in (tables | {"transactions": log}).items()}
    return scratch(STAGES, settings, **(columns | inputs))


def example():
    return simulate(
        ["STEADY", "LUMPY", "WEARING", "SCHEDULED", "QUEUED"],
        ["NORTH"] * 4 + ["SOUTH"],
        servers=[0, 2],
        rates=Rates([np.linspace(0.3, 2.2, 9)], [-1, -1, 0, -1, -1], 30),
        stock_level=[4, 5, 4, 2, 4],
        demand_per_day=[0.25, 0.3, 0.3, 0.2, 0.6],
        variance_to_mean=[1, 4, 1, 1, 1],
        demand_law=Laws(["exponential"] * 3 + ["normal", "exponential"], [1, 1, 1, 0.2, 1]),
        repair_days=[8, 8, 8, 8, 2.8],
        repair_law=Laws("lognormal", 0.5),
    )


if __name__ == "__main__":
    for name, table in example().items():
        path = EXAMPLES / "which_model" / "inbox" / f"{name}.csv"
        path.unlink(missing_ok=True)
        write_csv(table, path)
