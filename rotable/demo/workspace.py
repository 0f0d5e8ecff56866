"""The demo's workspace: two years of a simulated fleet whose repair budget was cut in the second."""

import datetime as dt
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from rotable.demo.files import write_csv
from rotable.demo.fleet import PERIOD_DAYS, Bases, History, InventedFleet, invent_fleet, live

SEED = 1
FIRST_DATE = dt.date(2024, 1, 1)
DAYS = 731
_ITEMS = 200
_BASES = Bases(("EAST", "NORTH", "SOUTH", "WEST"), np.array([24, 36, 18, 24]), np.array([4, 3, 8, 6]))
_COUNT_DAYS = [0, 182, 366, 547, DAYS]
_FUNDED_SHARE = 0.8
_LEAN_PERIODS = 8

_SETTINGS = """\
# A simulated fleet, written by `rotable demo`. No part, price or base in it is real.

[repair]
period_days = {period_days}
budget = {budget:.0f}  # about {share:.0%} of what repairing everything would cost

[report]
currency = "$"
"""
# Slips such as real exports have. They stand beside the true rows, so the balances stay right.
_BAD_ROWS = """\
X0000001,2025-02-30,{item},NORTH,issue,1,serviceable,,
X0000002,2025-06-12,{item},EAST,issue,one,serviceable,,
X0000003,2025-09-03,,WEST,receipt,1,serviceable,,DEPOT
"""


def simulate_demo(seed: int = SEED) -> tuple[InventedFleet, History, float]:
    """The fleet, its history, and its repair budget per period."""
    rng = np.random.default_rng(seed)
    per_end_item = np.minimum(rng.lognormal(-2.0, 1.1, _ITEMS), 2.5)
    climate = rng.lognormal(0, 0.15, (_ITEMS, len(_BASES.fleet)))
    fleet = invent_fleet(rng, _BASES, per_end_item[:, None] * _BASES.fleet * climate, DAYS)
    budget = round(_FUNDED_SHARE * fleet.repair_bill, -3)
    return fleet, live(fleet, seed, DAYS, _COUNT_DAYS, DAYS - _LEAN_PERIODS * PERIOD_DAYS, budget), budget


def write_demo(folder: Path, seed: int = SEED) -> None:
    """Write rotable.toml and the inbox, over those of an earlier demo."""
    fleet, history, budget = simulate_demo(seed)
    transactions, snapshots = history.tables(fleet, FIRST_DATE)
    files = {
        "items": fleet.items,
        "sites": _BASES.table(),
        "item_sites": fleet.item_sites,
        "snapshots": snapshots,
    }
    for year in (2024, 2025):
        files[f"transactions_{year}"] = transactions.filter(pc.equal(pc.year(transactions["date"]), year))
    inbox = folder / "inbox"
    for name, table in files.items():
        (inbox / f"{name}.csv").unlink(missing_ok=True)
        write_csv(table, inbox / f"{name}.csv")
    with (inbox / "transactions_2025.csv").open("a", encoding="utf-8", newline="") as file:
        file.write(_BAD_ROWS.format(item=fleet.items["item"][0]))
    settings = _SETTINGS.format(period_days=PERIOD_DAYS, budget=budget, share=_FUNDED_SHARE)
    (folder / "rotable.toml").write_text(settings, encoding="utf-8")
