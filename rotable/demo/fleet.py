"""A made-up fleet with one depot, and the history that the simulator gives it. No figure here is real."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from rotable.demo.files import snapshots_table, transactions_table
from rotable.simulation import Fleets, Funding, Laws, Log, Pairs, Rates, Simulator, State, System

PERIOD_DAYS = 30
_WARM_UP_DAYS = 240

_PARTS = {
    ("2915", "Fuel"): ("boost pump", "flow meter", "shutoff valve", "control unit", "quantity probe"),
    ("1650", "Hydraulic"): ("pump", "accumulator", "selector valve", "reservoir", "servo actuator"),
    ("1620", "Landing gear"): ("shock strut", "brake", "wheel", "uplock", "steering unit"),
    ("5841", "Radar"): ("transmitter", "receiver", "antenna drive", "signal processor", "power supply"),
    ("6615", "Autopilot"): ("computer", "rate gyro", "trim servo", "accelerometer", "control panel"),
    ("6115", "Electrical"): ("generator", "inverter", "voltage regulator", "battery charger", "contactor"),
    ("1660", "Cabin air"): ("cooling turbine", "outflow valve", "heat exchanger", "regulator", "fan"),
    ("2840", "Engine"): ("starter", "oil pump", "ignition exciter", "nozzle actuator", "gearbox"),
    ("5821", "Radio"): ("transceiver", "amplifier", "antenna coupler", "control head", "transponder"),
    ("6605", "Navigation"): ("inertial unit", "air data computer", "display", "altimeter", "compass"),
}
_KINDS = [(group, f"{system} {part}") for (group, system), parts in _PARTS.items() for part in parts]


@dataclass(frozen=True)
class Bases:
    """One entry per base."""

    name: tuple[str, ...]
    fleet: np.ndarray
    ship_days: np.ndarray

    def table(self) -> pa.Table:
        """The `sites` input."""
        return pa.table(
            {
                "site": ["DEPOT", *self.name],
                "parent": [None, *["DEPOT"] * len(self.name)],
                "fleet": [0, *self.fleet.tolist()],
                "ship_days": [None, *self.ship_days.tolist()],
            }
        )


@dataclass(frozen=True)
class InventedFleet:
    """The truth, and the inputs that its keepers would know."""

    system: System
    items: pa.Table
    item_sites: pa.Table  # one row per pair, in order
    repair_bill: float  # what mending everything that reaches the depot would cost per period


@dataclass(frozen=True)
class History:
    """What happened to a fleet from day 0."""

    log: Log
    counts: list[State]

    def tables(
        self, fleet: InventedFleet, first_date: dt.date, prefix: str = ""
    ) -> tuple[pa.Table, pa.Table]:
        """The `transactions` and `snapshots` inputs."""
        items, sites = (fleet.item_sites[name].combine_chunks() for name in ("item", "site"))
        snapshots = [snapshots_table(state, items, sites, first_date) for state in self.counts]
        return transactions_table(self.log, items, sites, first_date, prefix), pa.concat_tables(snapshots)


def invent_fleet(
    rng: np.random.Generator, bases: Bases, demand_per_year: np.ndarray, days: int, first_item: int = 0
) -> InventedFleet:
    """Parts, prices, times and stock levels around `demand_per_year[item, base]`; 0 where it is not used."""
    count = len(demand_per_year)
    items = _invent_items(rng, first_item + np.arange(count))
    item, site = np.nonzero(np.column_stack([np.ones(count), demand_per_year]))
    at_depot = site == 0
    demand = np.where(at_depot, 0, demand_per_year[item, site - 1] / 365)
    local = np.where(at_depot, 1, (rng.uniform(0.2, 0.7, count) * (rng.random(count) < 0.45))[item])
    repair_days = np.where(at_depot, rng.uniform(15, 40, count)[item], rng.uniform(3, 8, count)[item])
    ship_days = np.append(0, bases.ship_days)[site]
    scrap, purchase_days, cost = (
        items[n].to_numpy() for n in ("scrap_share", "purchase_days", "repair_cost")
    )

    carcasses = np.bincount(item, demand * (1 - local), count)
    pipeline = demand * (local * repair_days + (1 - local) * (ship_days + 4))
    pipeline[at_depot] = carcasses * (3 + (1 - scrap) * repair_days[at_depot] + scrap * purchase_days)
    # Levels set by rule of thumb, item by item and with no regard to price, as they often are.
    level = np.rint(pipeline + rng.uniform(1.3, 2.8, count)[item] * np.sqrt(pipeline)).astype(np.int64)
    pairs = Pairs(
        site=site,
        parent_pair=np.where(at_depot, -1, np.flatnonzero(at_depot)[item]),
        stock_level=level,
        demand_per_day=demand,
        variance_to_mean=np.where(rng.random(count) < 0.1, rng.uniform(1.5, 2.5, count), 1)[item],
        local_repair_share=local,
        repair_days=repair_days,
        ship_days=ship_days,
        return_days=np.minimum(ship_days, 3),
        scrap_share=scrap[item] * at_depot,
        purchase_days=purchase_days[item],
        repair_cost=cost[item],
        repairs_need_funds=at_depot,
        repair_law=Laws("lognormal", 0.5),
        ship_law=Laws("gamma", 0.3),
    )
    used = np.flatnonzero(~at_depot)
    fleets = Fleets(bases.fleet, site[used] - 1, used, items["per_unit"].to_numpy()[item[used]])
    names = {"item": items["item"].take(item), "site": bases.table()["site"].take(site)}
    return InventedFleet(
        System(pairs, fleets=fleets, rates=_wear(rng.random(count)[item] < 0.03, days), dispatch="neediest"),
        items,
        pa.table(names | {"stock_level": level}),
        float((carcasses * (1 - scrap) * cost).sum() * PERIOD_DAYS),
    )


def live(
    fleet: InventedFleet, seed: int, days: int, count_days: list[int], cut_day: int, budget: float
) -> History:
    """Repair everything until `cut_day`, then first come, first served within a budget per period."""
    run = Simulator(fleet.system, days, seed, warm_up_days=_WARM_UP_DAYS, log=True).begin()
    paydays, counts = range(cut_day, days, PERIOD_DAYS), []
    for day in sorted({*paydays, *count_days, days}):
        run.advance(day)
        if day in count_days:
            counts.append(run.state())
        if day in paydays:
            run.fund(Funding(budget=budget))
    return History(run.log(), counts)


def _invent_items(rng: np.random.Generator, numbers: np.ndarray) -> pa.Table:
    count = len(numbers)
    kinds = [_KINDS[number % len(_KINDS)] for number in numbers]
    serials = (numbers * 7_368_787 + 1_204_117) % 10**7  # distinct, and in no visible order
    price = np.round(np.clip(rng.lognormal(9.5, 1.0, count), 900, 400_000), -1)
    return pa.table(
        {
            "item": [
                f"{group}-01-{serial // 10**4:03}-{serial % 10**4:04}"
                for (group, _), serial in zip(kinds, serials, strict=True)
            ],
            "description": [
                f"{name} Mk {number // len(_KINDS) + 1}"
                for (_, name), number in zip(kinds, numbers, strict=True)
            ],
            "unit_cost": price,
            "repair_cost": np.round(price * rng.uniform(0.1, 0.3, count), -1),
            "per_unit": rng.choice([1, 2, 4], count, p=[0.8, 0.16, 0.04]),
            "scrap_share": rng.choice([0, 0.02, 0.05], count, p=[0.6, 0.25, 0.15]),
            "purchase_days": rng.choice([90, 120, 180], count),
        }
    )


def _wear(is_wearing: np.ndarray, days: int) -> Rates:
    """A few parts fail ever more often in the last year, until their rate has doubled."""
    days_left = days - np.arange(0, days, PERIOD_DAYS)
    return Rates([2 - np.minimum(days_left / 365, 1)], np.where(is_wearing, 0, -1), PERIOD_DAYS)
