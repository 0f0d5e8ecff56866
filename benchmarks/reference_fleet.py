"""Write the reference workspace, a simulated air force.

At scale 1 it has about 10 million transactions over three years, 20,000 items with skewed demand, 125 sites
and 300,000 item-site pairs. The day after the last is written to FOLDER/next_day, outside the inbox.

    python -m benchmarks.reference_fleet FOLDER [--scale 0.1]
"""

import argparse
import datetime as dt
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from rotable.demo.files import write_csv
from rotable.demo.fleet import PERIOD_DAYS, Bases, invent_fleet, live

FIRST_DATE = dt.date(2023, 1, 1)
DAYS = 1096
NEXT_DAY_FILE = Path("next_day") / "transactions_2026-01-01.csv"
ITEMS, BASES, BASES_PER_ITEM = 20_000, 124, 14
DEMAND_PER_PAIR_YEAR = 1.69
FUNDED_SHARE, LEAN_PERIODS = 0.9, 4
ITEMS_PER_BATCH = 1000  # simulated apart, to keep the memory small


def write_reference_fleet(folder: Path, scale: float = 1.0, seed: int = 1) -> dict[str, int]:
    """Write rotable.toml, the inbox and the next day's file into a new folder; return what they hold."""
    inbox = folder / "inbox"
    inbox.mkdir(parents=True)
    rng = np.random.default_rng(seed)
    bases = invent_bases(rng)
    write_csv(bases.table(), inbox / "sites.csv")

    items = max(round(ITEMS * scale), 1)
    totals, budget = {"items": items, "sites": BASES + 1, "pairs": 0, "transactions": 0}, 0.0
    last_date = FIRST_DATE + dt.timedelta(days=DAYS - 1)
    for batch, first in enumerate(range(0, items, ITEMS_PER_BATCH)):
        demand = invent_demand(rng, min(ITEMS_PER_BATCH, items - first), bases)
        fleet = invent_fleet(rng, bases, demand, DAYS, first)
        money, cut_day = FUNDED_SHARE * fleet.repair_bill, DAYS - LEAN_PERIODS * PERIOD_DAYS
        history = live(fleet, int(rng.integers(2**31)), DAYS + 1, [0, DAYS - 31], cut_day, money)
        transactions, snapshots = history.tables(fleet, FIRST_DATE, prefix=f"{batch:02}")
        is_past = pc.less_equal(transactions["date"], last_date)
        past = transactions.filter(is_past)
        write_csv(past, inbox / "transactions.csv")
        write_csv(transactions.filter(pc.invert(is_past)), folder / NEXT_DAY_FILE)
        for name, table in (
            ("snapshots", snapshots),
            ("items", fleet.items),
            ("item_sites", fleet.item_sites),
        ):
            write_csv(table, inbox / f"{name}.csv")
        totals["pairs"] += len(fleet.item_sites)
        totals["transactions"] += len(past)
        budget += money
    (folder / "rotable.toml").write_text(f"# A simulated fleet.\n\n[repair]\nbudget = {budget:.0f}\n")
    return totals


def invent_bases(rng: np.random.Generator) -> Bases:
    names = tuple(f"B{number:03}" for number in range(1, BASES + 1))
    return Bases(names, rng.choice([12, 18, 24, 36, 48], BASES), rng.integers(2, 10, BASES))


def invent_demand(rng: np.random.Generator, items: int, bases: Bases) -> np.ndarray:
    """A few parts are used nearly everywhere or fail weekly; most are used at a few bases and seldom fail."""
    reach = rng.lognormal(0, 0.8, items)
    is_used = rng.random((items, BASES)) < (reach / reach.mean() * BASES_PER_ITEM / BASES)[:, None]
    is_used[np.arange(items), rng.integers(BASES, size=items)] |= ~is_used.any(axis=1)
    demand = is_used * rng.lognormal(0, 1.4, (items, 1)) * rng.lognormal(0, 0.3, (items, BASES)) * bases.fleet
    return demand * (DEMAND_PER_PAIR_YEAR * is_used.sum() / demand.sum())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the items to keep")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if (arguments.folder / "inbox").exists():
        parser.error(f"{arguments.folder} already has an inbox")
    for name, total in write_reference_fleet(arguments.folder, arguments.scale, arguments.seed).items():
        print(f"{name}: {total:,}")
