"""Three unlike simulated fleets for the closed-loop benchmark. A seed draws the parts, prices and rates."""

from dataclasses import dataclass

import numpy as np

from rotable.simulation import Fleets, Laws, Pairs, Rates, System

PERIOD_DAYS = 30
HISTORY_DAYS = 540
PLANS = 12
RETURN_DAYS = 3


@dataclass(frozen=True)
class Design:
    items: int
    parents: tuple[int, ...]  # by site, parents first
    counts: tuple[int, ...]  # end items by site
    failures_per_year: float  # of the median item, on 100 end items
    failure_spread: float  # this and the next two are standard deviations of logarithms
    price_spread: float
    monthly_drift: float
    depot_days: tuple[float, float]
    safety: float  # stock above the pipeline's mean, in its standard deviations
    lumpy_share: float = 0.0
    per_unit: tuple[int, ...] = (1,)
    cannibalize: bool = False
    finite_fleet: bool = False


DESIGNS = {
    "three bases": Design(
        items=100,
        parents=(-1, 0, 0, 0),
        counts=(0, 24, 24, 24),
        failures_per_year=27.0,
        failure_spread=1.0,
        price_spread=1.0,
        monthly_drift=0.10,
        depot_days=(15, 35),
        safety=3.0,
    ),
    "cannibalising": Design(
        items=60,
        parents=(-1, 0, 0, 0, 0, 0),
        counts=(0, 30, 18, 12, 8, 6),
        failures_per_year=44.0,
        failure_spread=0.9,
        price_spread=0.7,
        monthly_drift=0.05,
        depot_days=(10, 25),
        safety=3.0,
        lumpy_share=0.4,
        per_unit=(1, 1, 2, 4),
        cannibalize=True,
    ),
    "three echelons": Design(
        items=120,
        parents=(-1, 0, 0, 1, 1, 2, 2),
        counts=(0, 0, 0, 30, 15, 30, 15),
        failures_per_year=45.0,
        failure_spread=1.1,
        price_spread=0.8,
        monthly_drift=0.07,
        depot_days=(30, 70),
        safety=3.5,
        lumpy_share=0.15,
        per_unit=(1, 1, 2),
        finite_fleet=True,
    ),
}


@dataclass(frozen=True)
class Fleet:
    """A drawn fleet. Pair p is item p // sites at site p % sites, and site 0 is the depot."""

    design: Design
    system: System
    per_unit: np.ndarray
    price: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.design.items, len(self.design.parents)

    @property
    def depots(self) -> np.ndarray:
        return np.arange(self.design.items) * self.shape[1]

    def truth(self, name: str) -> np.ndarray:
        """One of the simulator's parameters, by item and site."""
        return np.reshape(getattr(self.system.pairs, name), self.shape)


def draw_fleet(design: Design, seed: int) -> Fleet:
    rng = np.random.default_rng([seed, design.items])
    parents, counts = np.array(design.parents), np.array(design.counts)
    shape = items, sites = design.items, len(parents)
    item, site = np.divmod(np.arange(items * sites), sites)

    rate = design.failures_per_year / 365 / 100 * rng.lognormal(0, design.failure_spread, (items, 1))
    demand = rate * counts * rng.lognormal(0, 0.25, shape)
    share = np.where(parents < 0, 1.0, rng.uniform(0.1, 0.6, (items, 1)) * (rng.random((items, 1)) < 0.5))
    repair_days = np.where(parents < 0, rng.uniform(*design.depot_days, (items, 1)), rng.uniform(3, 9, shape))
    ship_days = np.broadcast_to(np.where(parents < 0, 0, rng.integers(3, 9, sites)), shape)
    price = np.round(rng.lognormal(8, design.price_spread, items))
    per_unit = rng.choice(design.per_unit, items)

    arriving = demand.copy()
    for below in range(sites - 1, 0, -1):
        arriving[:, parents[below]] += arriving[:, below] * (1 - share[:, below])
    away_days = share * repair_days + (1 - share) * ship_days
    away_days[:, 0] += RETURN_DAYS + PERIOD_DAYS / 2
    pipeline = arriving * away_days
    level = np.rint(pipeline + design.safety * rng.uniform(0.7, 1.3, (items, 1)) * np.sqrt(pipeline))

    steps = HISTORY_DAYS // PERIOD_DAYS + PLANS
    walk = rng.normal(0, design.monthly_drift, (items, steps)).cumsum(axis=1)
    drift = np.exp(
        walk - walk[:, [-PLANS - 1]]
    )  # stock levels suit the rates of the day before the first plan
    pairs = Pairs(
        site=site,
        parent_pair=np.where(parents[site] < 0, -1, item * sites + parents[site]),
        stock_level=level.astype(np.int64).ravel(),
        demand_per_day=demand.ravel(),
        variance_to_mean=np.where(rng.random(items) < design.lumpy_share, 2.5, 1.0)[item],
        local_repair_share=share.ravel(),
        repair_days=repair_days.ravel(),
        ship_days=ship_days.ravel(),
        return_days=RETURN_DAYS,
        repair_cost=price[item],
        repairs_need_funds=site == 0,
        repair_law=Laws("lognormal", 0.4),
        ship_law=Laws("gamma", 0.3),
    )
    used = np.flatnonzero(counts[site])
    system = System(
        pairs,
        fleets=Fleets(
            counts[counts > 0], (np.cumsum(counts > 0) - 1)[site[used]], used, per_unit[item[used]]
        ),
        rates=Rates(drift, item, PERIOD_DAYS),
        dispatch="neediest",
        finite_fleet=design.finite_fleet,
        cannibalize=design.cannibalize,
    )
    return Fleet(design, system, per_unit, price)
