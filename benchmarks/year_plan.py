"""The year's plan against what then happens to simulated airlines that follow it.

    python -m benchmarks.year_plan bills|growth|surplus [--airlines 8] [--parts 300] [--futures 4]

Each airline is planned once, from two years of its books, and then lives through several futures. Each part
has random numbers of its own, so two policies meet the same failures.
"""

import argparse
import copy
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from benchmarks.airlines import AS_OF, HUB, KINDS, Operation, varied
from rotable.tasks.stages import stages_for
from rotable.warehouse.connection import named_rows
from rotable.warehouse.workspace import Workspace
from tests.support import night

TABLES = ("purchase_plan", "year_levels", "year_plan", "year_totals", "surplus")
FIRST_DELIVERY, LAST_DELIVERY = 180, 540


class Follower(Operation):
    """Once planned, it buys only what it is told to."""

    streams = None

    def future(self, seed):
        """A copy in which all that is installed starts a new life, as exponential lives allow."""
        books, down, self.books, self.down = self.books, self.down, defaultdict(list), {}
        other = copy.deepcopy(self)
        self.books, self.down = books, down
        other.streams = {item: np.random.default_rng([seed, n]) for n, item in enumerate(self.parts)}
        fitted = [job.args[:3] for jobs in other.agenda.values() for job in jobs if job.func == other.remove]
        for jobs in other.agenda.values():
            jobs[:] = [job for job in jobs if job.func != other.remove]
        other.day -= 1
        for unit in fitted:
            other.install(*unit)
        other.day += 1
        return other

    def draw_for(self, item):
        self.rng = self.streams[item] if self.streams else self.rng

    def install(self, item, *rest):
        self.draw_for(item)
        super().install(item, *rest)

    def remove(self, item, *rest):
        self.draw_for(item)
        super().remove(item, *rest)

    def repair(self, item, *rest):
        self.draw_for(item)
        super().repair(item, *rest)

    def borrow(self, hole, kind):
        self.draw_for(hole["item"])
        super().borrow(hole, kind)

    def buy(self, item, is_planned=False):
        self.draw_for(item)
        if is_planned or not self.streams or self.replaces_scrap:
            super().buy(item)

    def follow(self, plan, replaces_scrap=False):
        """Place each order on its day. With `replaces_scrap`, scrap is bought as it happens instead."""
        self.replaces_scrap = replaces_scrap
        for line in plan["purchase_plan"]:
            for _ in range(line["quantity"] * (line["cause"] != "scrap" or not replaces_scrap)):
                self.after((line["order_date"] - AS_OF).days - 1, self.buy, line["item"], True)
        for row in plan["year_levels"]:
            for _ in range(abs(row["change"]) * (row["site"] != HUB)):
                action = self.supply if row["change"] > 0 else self.give_up
                self.after((row["from_date"] - AS_OF).days - 1, action, row["item"], row["site"], True)
        return self

    def supply(self, item, site, _):
        self.waiting[item, HUB].append(site)
        self.serve(item, HUB)

    def give_up(self, item, site, is_kept):
        """The next good unit there goes to the hub, or is sold."""
        if not self.shelf[item, site]:
            self.after(1, self.give_up, item, site, is_kept)
        elif (serial := self.shelf[item, site].pop()) and is_kept:
            self.receive(item, HUB, serial)

    def deliver(self, tail, parts):
        self.types[tail] = parts[0]["parent"]
        for part in parts:
            self.draw_for(part["child"])
            for _ in range(part["quantity"]):
                self.install(part["child"], tail, self.new_serial())


def planned(airline, *settings):
    with tempfile.TemporaryDirectory() as folder:
        airline.write(folder)
        with night(Workspace(Path(folder)), stages_for("year"), settings) as context:
            return {name: named_rows(context.db.execute(f"from {name}")) for name in TABLES}


def happened(airline, first, last):
    def spent(book, date, cost):
        return sum(row[cost] for row in airline.books.get(book, ()) if first <= row[date] <= last)

    return {
        "repair_cost": spent("repair_orders", "sent_date", "cost"),
        "purchase_cost": spent("purchase_orders", "order_date", "unit_cost"),
        "borrow_cost": spent("loans", "received_date", "fee"),
        "availability": airline.availability(first, last),
    }


def bills(design, futures):
    today = Follower(design)
    plan = planned(today.run_until(0))
    [year] = (row for row in plan["year_totals"] if row["funding"] == "plan")
    found = defaultdict(list)
    for seed in range(futures):
        airline = today.future(seed).follow(plan, replaces_scrap=True).run_until(360)
        for span, row in [("year", year), *(("period", row) for row in plan["year_plan"])]:
            truth = happened(airline, *((row[end] - AS_OF).days for end in ("from_date", "to_date")))
            truth["total_cost"] = sum(value for name, value in truth.items() if name.endswith("cost"))
            for name, value in truth.items():
                if row[f"{name}_high"]:
                    found[f"{name}, {span} in range"] += [row[f"{name}_low"] <= value <= row[f"{name}_high"]]
                    if span == "year":
                        error = row[name] - value if name == "availability" else row[name] / (value or 1) - 1
                        found[f"{name}, error"] += [error]
    return found


def growth(design, futures):
    """The target is the availability of the last year, down to half a point."""
    today = Follower(design)
    past = today.run_until(0)
    target = np.floor(200 * past.availability(-364, 0)) / 200
    days = np.linspace(FIRST_DELIVERY, LAST_DELIVERY, design.tails).astype(int).tolist()
    counts, deliveries = Counter(today.types.values()), []
    for day, (tail, kind) in zip(days, today.types.items(), strict=True):
        counts[kind] += 1
        date = {"from_date": day, "count": counts[kind]}
        past.books["fleets"].append({"site": HUB, "end_item": kind} | date)
        deliveries.append(
            (day, f"{tail}B", [row for row in past.books["structure"] if row["parent"] == kind])
        )
    plan = planned(past, f"stock.target_availability={target}", "stock.start=owned", "year.months=24")
    size = design.tails + np.searchsorted(days, np.arange(1, 721), side="right")
    promised = np.reshape([row["availability"] for row in plan["year_plan"]], (8, 3)).mean(axis=1)
    found, nothing = {"promised, less the target": promised - target}, defaultdict(list)
    print(f"target {target:.1%}; promised", (100 * promised).round(1))
    for name, policy, count in (
        ("dated orders", (plan, False), futures),
        ("scrap as it happens", (plan, True), futures),
        ("no plan", (nothing, True), 1),
    ):
        quarters = []
        for seed in range(count):
            run = today.future(seed).follow(*policy)
            for day, *aircraft in deliveries:
                run.after(day - 1, run.deliver, *aircraft)
            down = run.run_until(720).down
            holes = np.array([len(down[day]) for day in range(1, 721)])
            quarters.append(1 - holes.reshape(8, 90).sum(axis=1) / size.reshape(8, 90).sum(axis=1))
        print(f"{name:>22}", (100 * np.mean(quarters, axis=0)).round(1))
        found[f"{name}: mean quarter, less the target"] = np.mean(quarters, axis=0) - target
        found[f"{name}: single quarter at most 2 points under"] = np.ravel(quarters) >= target - 0.02
    return found


def surplus(design, futures):
    """Every third part starts with up to eight spares too many. The loss is over three years."""
    today = Follower(design)
    for item, part in list(today.parts.items())[::3]:
        extra = 0 if part["pool_days"] else today.rng.integers(1, 9)
        today.shelf[item, HUB].extend(today.new_serial() for _ in range(extra))
    rows, losses = planned(today.run_until(0))["surplus"], []
    for seed in range(futures):
        kept, shed = (today.future(seed).follow(defaultdict(list), True) for _ in range(2))
        for row in rows:
            for site, quantity in (each.split() for each in row["sites"].split(", ")):
                for _ in range(int(quantity)):
                    shed.give_up(row["item"], site, False)
        losses.append(np.subtract(*(run.run_until(1095).availability(1, 1095) for run in (kept, shed))))
    print(f"{sum(row['quantity'] for row in rows)} units, worth {sum(row['value'] for row in rows):,.0f}")
    return {"said": [sum(row["availability_lost"] for row in rows)], "lost": [np.mean(losses)]}


def show(found):
    for name, values in sorted(found.items()):
        if (values := np.array(values)).dtype == bool:
            print(f"  {name}: {values.sum()} of {len(values)}")
        else:
            low, mean, high = 100 * values.min(), 100 * values.mean(), 100 * values.max()
            print(f"  {name}: {mean:+.2f}% on average, {low:+.2f} to {high:+.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("measure", choices=("bills", "growth", "surplus"))
    parser.add_argument("--airlines", type=int, default=8)
    parser.add_argument("--parts", type=int, default=300)
    parser.add_argument("--futures", type=int, default=4)
    options, together = parser.parse_args(), defaultdict(list)
    for seed in range(options.airlines):
        print(f"Airline {seed}", KINDS[seed % len(KINDS)])
        design = varied(seed, options.parts)
        show(found := globals()[options.measure](design, options.futures))
        for name, values in found.items():
            together[name] += list(values)
    print("All")
    show(together)
