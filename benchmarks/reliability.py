"""Vendors' times and rogue units on simulated airlines, against the truth.

    python -m benchmarks.reliability [--fleets 10] [--only NAME...]

Each kind of airline has 40 tails and 300 parts. A rogue counts if it came off four times or more.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.airlines import VENDORS, Design, simulate
from rotable.tasks.stages import stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import night, rows

HARD_LIVES = {"shapes": (0.6, 1, 1, 1.5, 3), "early_share": 0.15, "limit": 0.5}
# Each with its design, and the columns of its removals that are left out.
KINDS = {
    "plain": ({}, ()),
    "mixed lives": (HARD_LIVES, ()),
    "no rogues": (HARD_LIVES | {"rogue_share": 0}, ()),
    "no sign in the shop": ({"rogue_no_fault": 0.1}, ()),
    "no hours": (HARD_LIVES, ("hours_since_install",)),
    "no installed serials": ({}, ("installed_serial",)),
    "half a year": ({"past_days": 180}, ()),
}


def score(design: Design, lacking: tuple[str, ...]) -> dict:
    airline = simulate(design)
    removals = airline.books["removals"]
    counts = Counter(row["serial"] for row in removals if -design.past_days < row["date"] <= 0)
    airline.books["removals"] = [{k: v for k, v in row.items() if k not in lacking} for row in removals]
    with tempfile.TemporaryDirectory() as folder:
        airline.write(folder)
        with night(Workspace(Path(folder)), stages_for("reliability")) as context:
            named = {serial for (serial,) in rows(context, "select serial from rogue_units")}
            days = dict(rows(context, "select vendor, repair_days from vendors"))
    frequent = {serial for serial in airline.rogues if counts[serial] >= 4}
    return {
        "rogues": len(frequent),
        "named": len(frequent & named),
        "false": len(named - airline.rogues),
        "error": max(abs(days[vendor] / true - 1) for vendor, true in VENDORS.items()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--fleets", type=int, default=10)
    parser.add_argument("--only", nargs="*", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    print(f"{'':<22}{'rogues':>7}{'named':>7}{'least':>7}{'false':>7}{'most':>6}{'worst vendor':>14}")
    for kind in options.only:
        design, lacking = KINDS[kind]
        first = 100 * list(KINDS).index(kind)
        fleets = [score(Design(first + n, future_days=0, **design), lacking) for n in range(options.fleets)]
        rogues, named, false, error = (np.array([each[key] for each in fleets]) for key in fleets[0])
        least = f"{min(named[rogues > 0] / rogues[rogues > 0]):.0%}" if rogues.any() else ""
        print(
            f"{kind:<22}{rogues.sum():>7}{named.sum():>7}{least:>7}{false.sum():>7}{false.max():>6}"
            f"{error.max():>14.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
