"""The simulator's speed beside the same model in SimPy, in one run.

The model is Díaz and Fu's depot with two bases. An event is a failure, a carcass reaching the depot, the end
of a repair or a delivery. Both programs must give the exact backorders, 0.1966 per base.

    python -m benchmarks.simulator
"""

import random
import time

import numpy as np
import simpy

from benchmarks.reference_fleet import ITEMS, invent_bases, invent_demand
from rotable.demo.fleet import invent_fleet
from rotable.simulation import Pairs, Simulator, System, first_come

DEMAND, REPAIR_DAYS, RETURN_DAYS, SHIP_DAYS, DEPOT_STOCK, BASE_STOCK = 4.8, 0.2, 0.05, 0.1, 3, 1
EXACT_BACKORDERS, TARGET, ROUNDS = 0.196644, 50, 3


class SimPyModel:
    """The usual way to write it: a process for each failed unit and each order, and a container for stock."""

    def __init__(self) -> None:
        self.clock, self.random = simpy.Environment(), random.Random(1)
        self.depot = simpy.Container(self.clock, init=DEPOT_STOCK)
        self.events, self.area = 0, 0.0
        self.net, self.changed = [BASE_STOCK] * 2, [0.0] * 2
        for base in range(2):
            self.clock.process(self.failures(base))

    def failures(self, base):
        while True:
            yield self.clock.timeout(self.random.expovariate(DEMAND))
            self.move(base, -1)
            self.clock.process(self.repair())
            self.clock.process(self.resupply(base))

    def repair(self):
        yield self.clock.timeout(RETURN_DAYS)
        yield self.clock.timeout(self.random.expovariate(1 / REPAIR_DAYS))
        self.events += 2
        self.depot.put(1)

    def resupply(self, base):
        yield self.depot.get(1)
        yield self.clock.timeout(SHIP_DAYS)
        self.move(base, 1)

    def move(self, base, step):
        self.area += max(-self.net[base], 0) * (self.clock.now - self.changed[base])
        self.net[base] += step
        self.changed[base] = self.clock.now
        self.events += 1


def with_simpy(days: int) -> tuple[float, float]:
    model = SimPyModel()
    model.clock.run(days)
    return model.events, model.area / days / 2


def with_rotable(days: int) -> tuple[float, float]:
    pairs = Pairs(
        site=[0, 1, 2],
        parent_pair=[-1, 0, 0],
        stock_level=[DEPOT_STOCK, BASE_STOCK, BASE_STOCK],
        demand_per_day=[0, DEMAND, DEMAND],
        local_repair_share=[1, 0, 0],
        repair_days=REPAIR_DAYS,
        return_days=RETURN_DAYS,
        ship_days=SHIP_DAYS,
    )
    run = Simulator(System(pairs), days, seed=1).run()
    return float(run.events), run.backorders[1:].mean()


def speed(name, simulate, days: int) -> float:
    """Events per second of CPU time, in the best of a few rounds."""
    seconds = []
    for _ in range(ROUNDS):
        began = time.process_time()
        events, backorders = simulate(days)
        seconds.append(time.process_time() - began)
    if abs(backorders / EXACT_BACKORDERS - 1) > 0.05:
        raise SystemExit(f"{name} gives {backorders:.4f} backorders, not {EXACT_BACKORDERS:.4f}")
    print(f"{name:8}{events / min(seconds):>12,.0f} events a second, backorders {backorders:.4f}")
    return events / min(seconds)


def time_large_fleet() -> None:
    rng = np.random.default_rng(1)
    bases = invent_bases(rng)
    fleet = invent_fleet(rng, bases, invent_demand(rng, ITEMS, bases), 60)
    simulator, began = Simulator(fleet.system, 60, seed=1), time.process_time()
    simulator.estimate(ROUNDS, first_come(0.9 * fleet.repair_bill))
    seconds = (time.process_time() - began) / ROUNDS
    print(f"{seconds:.2f} seconds for a 60-day run of {len(fleet.item_sites):,} item-site pairs")


if __name__ == "__main__":
    with_rotable(1)  # compiles
    ratio = speed("Rotable", with_rotable, 500_000) / speed("SimPy", with_simpy, 10_000)
    print(f"ratio {ratio:.0f} (target: at least {TARGET})")
    time_large_fleet()
