"""The closed-loop benchmark's policies. Each decides one period's repairs."""

import numpy as np
from scipy import stats

from rotable.models.horizon import problem as horizon
from rotable.models.horizon.planner import plan_repairs
from rotable.simulation import Funding
from tests.planning.closed_loop import (
    Morning,
    Policy,
    first_come,
    horizon_plan,
    horizon_plan_with_moves,
    network_plan,
)
from tests.planning.closed_loop_fleets import PERIOD_DAYS, RETURN_DAYS

DEEPEST_LOOK = 400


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
        # Repair and shipping times stay unknown; a little unforeseen demand stands in for that uncertainty.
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


POLICIES: dict[str, Policy] = {
    "first come": first_come,
    "deepest shortage": deepest_shortage,
    "network plan": network_plan,
    "simple look-ahead": look_ahead,
    "horizon plan": horizon_plan,
    "with its moves": horizon_plan_with_moves,
    "foresight": foresight,
}
