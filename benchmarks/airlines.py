"""Simulated airlines, as a maintenance system holds them, with what truly happened before and after.

    python -m benchmarks.airlines FOLDER [--seed 0] [--parts 300]

It follows every tail and serial day by day, and shares no code with Rotable. A hub holds the fleet and the
spares, and line stations are a day or two away. Each carcass goes to the hub and on to the part's vendor.
"""

import argparse
import csv
import datetime as dt
import math
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from scipy import stats

AS_OF, HUB, WARM_UP = dt.date(2025, 12, 31), "HUB", 300
VENDORS = {"ALPHA": 42, "BRAVO": 28, "CHARLIE": 35, "DELTA": 20, HUB: 8}  # mean days in repair
HOURS_A_DAY = 8


@dataclass(frozen=True)
class Design:
    seed: int = 0
    parts: int = 300
    tails: int = 40
    lines: int = 3
    past_days: int = 730
    future_days: int = 30
    removals_per_tail: float = 60  # a year
    protection: float = 0.9  # the chance that a part's spares cover its pipeline, on average
    line_share: float = 0.4  # of the removals
    pool_share: float = 0.08  # of the parts
    borrow_days: int | None = 2  # a go-if part is borrowed when its deferral runs out, if that is later
    rogue_share: float = 0.003  # of the units; they fail ten times as often
    scrap_share: float = 0.03
    shapes: tuple = (1,)  # of the Weibull laws of the parts' lives, in turn
    early_share: float = 0  # of the lives of every third part: a faulty fitting ends them 30 times as soon
    limit: float = np.inf  # in mean lives: every fourth part then comes off by schedule
    rogue_no_fault: float = 0.6  # the share of its repairs that find no fault; an ordinary unit's is 0.1


# In turn: as the defaults have it, nothing borrowed, thin stock and slow loans, and a small busy fleet.
KINDS = (
    {},
    {"borrow_days": None},
    {"protection": 0.6, "borrow_days": 5},
    {"tails": 15, "removals_per_tail": 100, "lines": 6, "line_share": 0.6},
)


def varied(seed, parts=300):
    return Design(seed, parts, **KINDS[seed % len(KINDS)])


@dataclass
class Airline:
    """Day 0 is AS_OF. `books` holds every job, with days for dates, those of the future included."""

    design: Design
    books: dict
    down: dict  # by day: the tails that ended it down
    rogues: set
    listing: list  # the serials on the shelves at the end of day 0

    def availability(self, first, last):
        days = range(first, last + 1)
        return 1 - sum(len(self.down[day]) for day in days) / (len(days) * self.design.tails)

    def write(self, folder):
        """An export of the past period, with the jobs that were open when it began."""
        inbox = Path(folder) / "inbox"
        inbox.mkdir(parents=True, exist_ok=True)
        (inbox.parent / "rotable.toml").write_text("[input]\ncomplete_snapshots = true\n")
        for name, rows in (self.books | {"snapshots": self.listing}).items():
            if rows := [_as_exported(row) for row in rows if self._is_exported(name, row)]:
                with (inbox / f"{name}.csv").open("w", newline="") as file:
                    writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
                    writer.writeheader()
                    writer.writerows(rows)

    def _is_exported(self, name, row):
        if name not in _SPANS:
            return True
        start, end = (row[key] for key in _SPANS[name])
        return start <= 0 and (end is None or end > -self.design.past_days)


_SPANS = {
    "removals": ("date", "replaced_date"),
    "repair_orders": ("sent_date", "returned_date"),
    "purchase_orders": ("order_date", "received_date"),
    "transfers": ("shipped_date", "received_date"),
    "loans": ("received_date", "returned_date"),
}


def _as_exported(row):
    row = dict(row)
    for key, unknown in (("replaced_date", ["installed_serial"]), ("returned_date", ["outcome", "cost"])):
        if (row.get(key) or 0) > 0:
            row |= {name: None for name in unknown if name in row}
    for key, day in row.items():
        if key.endswith("date") and day is not None:
            is_known = day <= 0 or key in ("promised_date", "due_date", "from_date")
            row[key] = AS_OF + dt.timedelta(day) if is_known else None
    return row


class Operation:
    def __init__(self, design):
        self.design, self.rng = design, np.random.default_rng(design.seed)
        self.day = -design.past_days - WARM_UP
        self.books, self.agenda, self.numbers = defaultdict(list), defaultdict(list), count(1)
        self.shelf, self.waiting, self.owed = defaultdict(deque), defaultdict(deque), defaultdict(deque)
        self.holes, self.rogues, self.parts, self.down = {}, set(), {}, {}
        self.ship_days = {f"LINE{n + 1}": 1 + n % 3 // 2 for n in range(design.lines)}
        self.types = {f"N{100 + n}": "JET" if n % 3 else "PROP" for n in range(design.tails)}
        self.books["sites"] = [{"site": HUB}, *({"site": site, "parent": HUB} for site in self.ship_days)]
        self.books["fleets"] = [
            {"site": HUB, "end_item": kind, "count": n} for kind, n in Counter(self.types.values()).items()
        ]
        weights = self.rng.lognormal(0, 1, design.parts)
        for n, share in enumerate(weights / weights.sum()):
            self.add_part(f"P{n:04}", share * design.removals_per_tail * design.tails / 365)

    def add_part(self, item, per_day):
        rng, design = self.rng, self.design
        price = round(float(rng.lognormal(9.6, 1)), -1)
        row = {
            "item": item,
            "unit_cost": price,
            "repair_cost": round(price * rng.uniform(0.1, 0.3)),
            "purchase_days": int(rng.choice([60, 120, 270])),
            "essentiality": str(rng.choice(["no-go", "go-if", "go"], p=[0.4, 0.4, 0.2])),
            "pool_days": 1 if rng.random() < design.pool_share else None,
            "vendor": str(rng.choice(list(VENDORS))),
        }
        row["defer_days"] = int(rng.choice([3, 10, 10])) if row["essentiality"] == "go-if" else None
        self.books["items"].append(row)
        kinds, quantity = [["JET"], ["PROP"], ["JET", "PROP"]][rng.integers(3)], int(rng.choice([1, 1, 2]))
        self.books["structure"] += [{"parent": kind, "child": item, "quantity": quantity} for kind in kinds]
        tails = [tail for tail, kind in self.types.items() if kind in kinds] * quantity
        defer = {"no-go": 0, "go-if": row["defer_days"], "go": np.inf}[row["essentiality"]]
        self.parts[item] = row | {"life": len(tails) / per_day, "defer": defer, "number": len(self.parts)}
        for tail in tails:
            self.install(item, tail, self.new_serial())
        if not row["pool_days"]:
            away = per_day * (VENDORS[row["vendor"]] + 3 + design.scrap_share * row["purchase_days"])
            spares = stats.poisson.ppf(rng.beta(10 * design.protection, 10 - 10 * design.protection), away)
            self.shelf[item, HUB].extend(self.new_serial() for _ in range(int(spares) + 1))
            for site in self.ship_days if per_day > 0.04 else ():
                self.shelf[item, site].append(self.new_serial())

    def new_serial(self):
        serial = f"S{next(self.numbers):06}"
        if self.rng.random() < self.design.rogue_share:
            self.rogues.add(serial)
        return serial

    def after(self, days, action, *arguments):
        self.agenda[self.day + days].append(partial(action, *arguments))

    def book(self, name, **row):
        row["document"] = f"{name[0].upper()}{next(self.numbers):06}"
        self.books[name].append(row)
        return row

    def install(self, item, tail, serial):
        design, mean, number = self.design, self.parts[item]["life"], self.parts[item]["number"]
        shape = design.shapes[number % len(design.shapes)]
        life = mean * self.rng.exponential() ** (1 / shape) / math.gamma(1 + 1 / shape)
        life /= 10 if serial in self.rogues else 1
        if design.early_share and number % 3 == 0 and self.rng.random() < design.early_share:
            life /= 30
        limit = mean * design.limit if number % 4 == 0 else np.inf
        life = min(life, limit)
        self.after(int(life) + 1, self.remove, item, tail, serial, life * HOURS_A_DAY, life == limit)

    def remove(self, item, tail, serial, hours, is_scheduled):
        part, design = self.parts[item], self.design
        is_away = design.lines and self.rng.random() < design.line_share
        site = str(self.rng.choice(list(self.ship_days))) if is_away else HUB
        hole = self.book("removals", date=self.day, item=item, site=site, asset=tail, serial=serial)
        hole |= {"end_item": self.types[tail], "hours_since_install": round(hours), "replaced_date": None}
        hole["scheduled"] = is_scheduled
        self.holes[hole["document"]] = hole
        if part["pool_days"]:
            self.after(part["pool_days"], self.borrow, hole, "pool")
            return
        if site == HUB:
            self.after(1, self.repair, item, serial)
        else:
            self.ship(
                item, serial, site, HUB, "unserviceable", partial(self.after, 1, self.repair, item, serial)
            )
            self.waiting[item, HUB].append(site)
            self.serve(item, HUB)
        self.waiting[item, site].append(hole)
        self.serve(item, site)
        if design.borrow_days is not None and np.isfinite(part["defer"]):
            self.after(max(design.borrow_days, part["defer"]), self.after, 0, self.borrow, hole, "loan")

    def fill(self, hole, serial):
        hole |= {"replaced_date": self.day, "installed_serial": serial}
        del self.holes[hole["document"]]
        self.install(hole["item"], hole["asset"], serial)

    def borrow(self, hole, kind):
        if hole["replaced_date"] is not None:
            return
        item, site, serial = hole["item"], hole["site"], self.new_serial()
        fee = 0 if kind == "pool" else round(0.1 * self.parts[item]["unit_cost"])
        loan = self.book("loans", item=item, site=site, kind=kind, serial=serial, fee=fee)
        loan |= {"received_date": self.day, "returned_date": self.day if kind == "pool" else None}
        self.fill(hole, serial)
        if kind == "loan":
            self.waiting[item, site].remove(hole)
            self.owed[item, site].append(loan)

    def serve(self, item, site):
        """Holes and the line stations' orders in turn, and then the loans."""
        shelf, waiting, owed = self.shelf[item, site], self.waiting[item, site], self.owed[item, site]
        while shelf and (waiting or owed):
            serial = shelf.popleft()
            if not waiting:
                owed.popleft()["returned_date"] = self.day
            elif isinstance(first := waiting.popleft(), str):
                self.ship(item, serial, HUB, first, "serviceable", partial(self.receive, item, first, serial))
            else:
                self.fill(first, serial)

    def receive(self, item, site, serial):
        self.shelf[item, site].append(serial)
        self.serve(item, site)

    def ship(self, item, serial, source, target, condition, then):
        days = self.ship_days[target if source == HUB else source]
        row = self.book("transfers", item=item, serial=serial, from_site=source, to_site=target)
        row |= {"condition": condition, "shipped_date": self.day, "received_date": self.day + days}
        self.after(days, then)

    def repair(self, item, serial):
        part, rng = self.parts[item], self.rng
        usual = VENDORS[part["vendor"]]
        days, quote = max(round(rng.gamma(6, usual / 6)), 1), round(part["repair_cost"] * rng.gamma(25, 0.04))
        no_fault = self.design.rogue_no_fault if serial in self.rogues else 0.1
        outcome = "no_fault" if rng.random() < no_fault else "repaired"
        outcome = "scrapped" if rng.random() < self.design.scrap_share else outcome
        row = self.book("repair_orders", item=item, site=HUB, serial=serial, vendor=part["vendor"])
        row |= {"sent_date": self.day, "promised_date": self.day + usual, "returned_date": self.day + days}
        row |= {"outcome": outcome, "quote": quote, "cost": quote if outcome == "repaired" else quote // 5}
        if outcome == "scrapped":
            self.after(days, self.buy, item)
        else:
            self.after(days, self.receive, item, HUB, serial)

    def buy(self, item):
        part = self.parts[item]
        due = self.day + part["purchase_days"]
        row = self.book("purchase_orders", item=item, site=HUB, quantity=1, unit_cost=part["unit_cost"])
        row |= {"order_date": self.day, "due_date": due, "received_date": due}
        self.after(part["purchase_days"], self.receive, item, HUB, self.new_serial())

    def listing(self):
        """The good units, and the carcasses that wait at the hub or for the pool."""
        good = [(*pair, serial, "serviceable") for pair, shelf in self.shelf.items() for serial in shelf]
        jobs = [job for jobs in self.agenda.values() for job in jobs]
        failed = [(job.args[0], HUB, job.args[1]) for job in jobs if job.func == self.repair]
        failed += [
            (h["item"], h["site"], h["serial"])
            for h in self.holes.values()
            if self.parts[h["item"]]["pool_days"]
        ]
        units = good + [(*unit, "unserviceable") for unit in failed]
        return [
            dict(zip(("item", "site", "serial", "condition", "date"), (*unit, 0), strict=True))
            for unit in units
        ]

    def run_until(self, last):
        while self.day <= last:
            for action in self.agenda[self.day]:  # the day's list grows as it is worked through
                action()
            del self.agenda[self.day]
            self.down[self.day] = {
                h["asset"]
                for h in self.holes.values()
                if self.day - h["date"] >= self.parts[h["item"]]["defer"]
            }
            if self.day == 0:
                self.listed = self.listing()
            self.day += 1
        return Airline(self.design, dict(self.books), self.down, self.rogues, self.listed)


def simulate(design):
    return Operation(design).run_until(design.future_days)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--parts", type=int, default=300)
    options = parser.parse_args()
    airline = simulate(Design(options.seed, options.parts))
    airline.write(options.folder)
    print(
        f"Available: {airline.availability(-269, 0):.2%} for 270 days, {airline.availability(1, 30):.2%} next"
    )
