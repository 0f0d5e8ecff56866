"""The closed-loop benchmark's policies. Each decides one period's repairs."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc
from closed_loop_fleets import PERIOD_DAYS, RETURN_DAYS, Fleet
from scipy import stats

from rotable.demo.files import snapshots_table, transactions_table
from rotable.estimation.parameters import save_parameters_and_position
from rotable.models.horizon import problem as horizon
from rotable.models.horizon.planner import plan_repairs
from rotable.schemas.settings import build_settings
from rotable.simulation import Funding, Log, Moves, State, Units
from rotable.tasks.stages import run_stages, scratch_context

FIRST_DATE = dt.date(2022, 1, 1)
DEEPEST_LOOK = 400
MOVES = """
    select item::int * $sites + from_site::int, item::int * $sites + to_site::int, quantity
    from (from shipments where ready_date = $today union all by name from lateral_moves)
    order by all
"""


@dataclass(frozen=True)
class Morning:
    """What there is to know on the day of a plan."""

    fleet: Fleet
    budget: float
    opening: State  # where the log that Rotable is given begins
    state: State
    log: Callable[[], Log]
    failures: Units  # past and future: for the planner with foresight alone

    def grid(self, name: str) -> np.ndarray:
        return getattr(self.state, name).reshape(self.fleet.shape).astype(np.int64)

    def fund(self, repairs: np.ndarray) -> Funding:
        """Start so many repairs of each item, as far as the depot has carcasses."""
        repairs = np.minimum(repairs, self.grid("carcasses")[:, 0])
        if repairs @ self.fleet.price > self.budget:
            raise RuntimeError("a policy overspent")
        return Funding(self.fleet.depots, repairs)

    @property
    def position(self) -> np.ndarray:
        return (
            self.grid("on_hand") - self.grid("backorders") + self.grid("in_repair") + self.grid("in_transit")
        )


Policy = Callable[[Morning], Funding]


def first_come(morning: Morning) -> Funding:
    """The oldest carcasses."""
    return Funding(budget=morning.budget)


def deepest_shortage(morning: Morning) -> Funding:
    """Always repair the item that is furthest below its stock levels, all sites together."""
    short = (morning.fleet.truth("stock_level") - morning.position).sum(axis=1)
    return _buy_in_order(morning, short[:, None] - np.arange(DEEPEST_LOOK) + DEEPEST_LOOK, 0)


def look_ahead(morning: Morning) -> Funding:
    """Backorders removed per unit of money at one instant: when the next period's repairs can arrive.

    Each pair's demand is negative binomial, from its own whole history. It is given the true position, repair
    shares and times, which Rotable has to estimate.
    """
    fleet, is_base = morning.fleet, np.array(morning.fleet.design.counts) > 0
    share, repair_days, ship_days = map(fleet.truth, ("local_repair_share", "repair_days", "ship_days"))
    parents, days_down, reaching = fleet.design.parents, np.zeros(fleet.shape), np.ones(fleet.shape)
    for site in range(1, len(parents)):
        days_down[:, site] = days_down[:, parents[site]] + ship_days[:, site]
        reaching[:, site] = reaching[:, parents[site]] * (1 - share[:, site])
    exposed = reaching * (PERIOD_DAYS + repair_days[:, :1] + days_down) + (1 - reaching) * repair_days
    seen, chance = morning.grid("removals") + 0.5, morning.state.day / (morning.state.day + exposed)
    free = morning.position[:, ~is_base].sum(axis=1)
    depth = min(int((free + morning.grid("carcasses")[:, 0]).max()) + 1, DEEPEST_LOOK)
    levels = morning.position[:, is_base, None] + np.arange(depth)
    gains = stats.nbinom.sf(levels, seen[:, is_base, None], chance[:, is_base, None])
    gains = -np.sort(-gains.reshape(len(gains), -1), axis=1)
    return _buy_in_order(morning, gains / fleet.price[:, None], free)


def _buy_in_order(morning: Morning, merit: np.ndarray, free: np.ndarray | int) -> Funding:
    """`merit[item, n]` ranks the item's n-th unit; the first `free` of them cost nothing."""
    number = np.arange(merit.shape[1]) - np.reshape(free, (-1, 1))
    item, unit = np.nonzero((number >= 0) & (number < morning.grid("carcasses")[:, :1]))
    bought, money = np.zeros(len(merit), np.int64), morning.budget
    for each in item[np.argsort(-merit[item, unit], kind="stable")]:
        if morning.fleet.price[each] <= money:
            bought[each] += 1
            money -= morning.fleet.price[each]
    return morning.fund(bought)


def foresight(morning: Morning) -> Funding:
    """The horizon planner, told the true position and each coming failure in place of a rate."""
    fleet, state, failures = morning.fleet, morning.state, morning.failures
    truth, count = fleet.system.pairs, len(state.on_hand)
    coming = np.asarray(failures.day) >= state.day
    pair, days = np.asarray(failures.pair)[coming], np.asarray(failures.day)[coming] - state.day
    is_mended = np.asarray(failures.repaired_here)[coming] > 0
    repair_days, ship_days, parent = map(np.asarray, (truth.repair_days, truth.ship_days, truth.parent_pair))
    is_top, above, everyone = parent < 0, parent[pair], np.arange(count)
    share_above = np.where(is_top[above], 0, np.asarray(truth.local_repair_share)[above]) * ~is_mended
    arrivals = [
        (everyone, repair_days / 2, state.in_repair),
        (everyone, ship_days / 2, state.in_transit),
        (pair, days, -np.ones(len(pair))),
        (pair, days + repair_days[pair], is_mended),
        (pair, days + RETURN_DAYS + repair_days[above] + ship_days[pair], share_above),
    ]
    due = horizon.DueIn(*(np.concatenate(column) for column in zip(*arrivals, strict=True)))
    zeros = np.zeros(count)
    pairs = horizon.Pairs(
        item=everyone // fleet.shape[1],
        parent=parent,
        on_hand=state.on_hand.astype(np.int64),
        net=(state.on_hand - state.backorders).astype(np.int64),
        carcasses=state.carcasses.astype(np.int64),
        # Repair and shipping times stay unknown; a little unforeseen demand stands in for that doubt.
        demand_per_day=0.05 * np.asarray(truth.demand_per_day),
        lumpiness=zeros + 1,
        variance_growth=zeros,
        local_repair_share=zeros,
        local_repair_days=zeros,
        funded_repair_days=repair_days,
        ship_days=ship_days.astype(float),
        repair_cost=np.asarray(truth.repair_cost),
        backorder_weight=zeros,
    )
    links = fleet.system.fleets
    fleets = horizon.Fleets(
        np.asarray(links.count),
        np.ones(np.size(links.count)),
        np.asarray(links.fleet),
        np.asarray(links.pair),
        np.asarray(links.per_unit, float),
        fleet.design.cannibalize,
    )
    plan = plan_repairs(horizon.Problem(pairs, horizon.Rules(morning.budget, PERIOD_DAYS), due, fleets))
    return morning.fund(plan.repairs_by_pair.reshape(fleet.shape).sum(axis=1))


def horizon_plan(morning: Morning) -> Funding:
    return replace(horizon_plan_with_moves(morning), moves=Moves())


def horizon_plan_with_moves(morning: Morning) -> Funding:
    """The repairs, the day's shipments and the lateral moves. No rival may move anything."""
    return _rotable(morning, "horizon", ("horizon",))


def network_plan(morning: Morning) -> Funding:
    return _rotable(morning, "network", ("fit", "allocate"))


def _rotable(morning: Morning, method: str, stages: tuple[str, ...]) -> Funding:
    """The product's own stages with default settings, on the files that the fleet's keepers would have."""
    design = morning.fleet.design
    settings = {
        "repair": {"budget": morning.budget},
        "fleet": {"cannibalize": design.cannibalize},
        "compute": {"threads": 1},
    }
    context = scratch_context(build_settings(settings), FIRST_DATE + dt.timedelta(int(morning.state.day) - 1))
    with context.db:
        for name, table in _inputs(morning).items():
            with context.registered("given", table):
                context.db.execute(f"insert into input_{name} by name from given")
        run_stages(context, ("catalog", "reconstruct"))
        save_parameters_and_position(context)  # the estimate stage, less the laws, which neither plan reads
        run_stages(context, stages)
        lines = context.db.execute("select item::int, quantity from repair_plan where method = ?", [method])
        item, quantity = np.array(lines.fetchall(), np.int64).reshape(-1, 2).T
        moved = context.db.execute(MOVES, {"sites": len(design.parents), "today": context.as_of}).fetchall()
    funding = morning.fund(np.bincount(item, quantity, design.items).astype(np.int64))
    return replace(funding, moves=Moves(*np.array(moved, np.int64).reshape(-1, 3).T))


def _inputs(morning: Morning) -> dict[str, object]:
    fleet, design = morning.fleet, morning.fleet.design
    item_names = np.array([f"{item:04}" for item in range(design.items)])
    site_names = np.array([f"{site:02}" for site in range(len(design.parents))])
    items, sites = np.repeat(item_names, len(site_names)), np.tile(site_names, design.items)
    whole = morning.log()
    first = np.searchsorted(whole.time, morning.opening.day)
    recent = Log(**{name: values[first:] for name, values in vars(whole).items()})
    log = transactions_table(recent, items, sites, FIRST_DATE)
    is_serviceable = pc.equal(log["condition"], "serviceable")
    return {
        "transactions": log.drop(["id", "condition"]).append_column("is_serviceable", is_serviceable),
        "snapshots": snapshots_table(morning.opening, items, sites, FIRST_DATE),
        "items": {"item": item_names, "repair_cost": fleet.price, "per_unit": fleet.per_unit},
        "sites": {
            "site": site_names,
            "parent": [None if parent < 0 else str(site_names[parent]) for parent in design.parents],
            "fleet": design.counts,
        },
        "item_sites": {"item": items, "site": sites, "stock_level": fleet.system.pairs.stock_level},
    }


POLICIES: dict[str, Policy] = {
    "first come": first_come,
    "deepest shortage": deepest_shortage,
    "network plan": network_plan,
    "simple look-ahead": look_ahead,
    "horizon plan": horizon_plan,
    "with its moves": horizon_plan_with_moves,
    "foresight": foresight,
}
