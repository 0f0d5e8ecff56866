"""The simulator's view of the fleet. Day 0 follows the as-of date.

A law for the time between demands that is not exponential stands in place of the pair's lumpiness. Without
a law, repair times are exponential and shipping times constant. A top site's repairs need funds if it is a
depot; those that it sends outside always do.
"""

from dataclasses import replace

import numpy as np

from rotable import simulation as s
from rotable.fleet import YEAR_DAYS, Fleet, Laws
from rotable.models.arrays import earlier_equals, totals
from rotable.models.shrinkage import ratio
from rotable.planning.supply import flows_of

_EXPONENTIAL, _CONSTANT, _GAMMA, _EMPIRICAL = map(
    s.FAMILIES.index, ("exponential", "constant", "gamma", "empirical")
)
_SAMPLE_POINTS = (np.arange(200) + 0.5) / 200


def simulated_system(fleet: Fleet) -> s.System:
    """Today's levels, with the planned hours and the uncertainty of each rate."""
    pairs, sites, parts, installed = fleet.pairs, fleet.sites, fleet.sub_parts, fleet.installed
    profile = np.where(np.isnan(pairs.demand_per_hour), -1, fleet.programme_row)
    is_needed = parts.failure_share > 0
    return s.System(
        s.Pairs(
            site=pairs.site,
            parent_pair=pairs.parent,
            stock_level=pairs.order_up_to,
            demand_per_day=np.where(profile >= 0, pairs.demand_per_hour, pairs.demand_per_year / YEAR_DAYS),
            rate_cv=ratio(np.sqrt(pairs.rate_variance), pairs.demand_per_year),
            local_repair_share=pairs.local_repair_share,
            repair_days=pairs.repair_days,
            ship_days=pairs.ship_days,
            return_days=pairs.return_days,
            induction_days=pairs.induction_days,
            outside_days=pairs.outside_days,
            scrap_share=pairs.scrap_share,
            purchase_days=pairs.purchase_days,
            order_quantity=pairs.order_quantity,
            repair_batch=pairs.repair_batch,
            repair_priority=pairs.repair_priority,
            repair_cost=pairs.repair_cost,
            repairs_need_funds=pairs.is_depot,
            outside_needs_funds=(pairs.parent < 0) & ~fleet.is_pool,
            defer_days=fleet.items.defer_days[pairs.item],
            borrow_days=fleet.items.borrow_days[pairs.item],
            home_pair=fleet.home_pair,
            **simulated_laws(fleet),
        ),
        s.Sites(sites.repair_servers, sites.lateral_days),
        s.Parts(parts.assembly_pair[is_needed], parts.part_pair[is_needed], parts.failure_share[is_needed]),
        s.Fleets(
            fleet.end_items.count,
            installed.end_item,
            installed.pair,
            installed.per_unit,
            installed.tolerated,
            fleet.is_fixed,
        ),
        s.Rates(fleet.programme.hours, profile) if (profile >= 0).any() else None,
        cannibalize=fleet.cannibalize,
    )


def simulated_laws(fleet: Fleet) -> dict:
    """The fields of the simulator's `Pairs` that shape its demands and times."""
    lumpiness = fleet.pairs.lumpiness
    demand = _laws(fleet.demand_laws, _EXPONENTIAL, len(lumpiness))
    is_poisson = np.asarray(demand.family) == _EXPONENTIAL
    # Batches only add variance. Less than Poisson's takes regular gaps, whose squared cv is that ratio.
    is_regular = is_poisson & (lumpiness < 1)
    return {
        "variance_to_mean": np.where(is_poisson, np.maximum(lumpiness, 1), 1),
        "demand_law": replace(
            demand,
            family=np.where(is_regular, _GAMMA, demand.family),
            cv=np.where(is_regular, np.sqrt(lumpiness), demand.cv),
        ),
        "repair_law": _laws(fleet.repair_laws, _EXPONENTIAL, len(lumpiness)),
        "ship_law": _laws(fleet.ship_laws, _CONSTANT, len(lumpiness)),
    }


def simulated_position(fleet: Fleet) -> s.Position:
    """Today's state. Where carcasses are not counted, the top holds all that its item lacks of its levels."""
    pairs, today, due, holes = fleet.pairs, fleet.position, fleet.due_in, fleet.open_holes
    count = len(pairs.site)
    # Rounding the running total keeps the expected number of units that turn out good.
    good = np.diff(np.floor(np.cumsum(due.quantity * due.good_share) + 0.5), prepend=0)
    good = np.minimum(good, due.quantity)
    counted = np.nan_to_num(today.carcasses) + today.carcasses_in_transit
    lacking = np.bincount(pairs.top, pairs.order_up_to - today.position + today.borrowed - counted, count)
    uncounted = np.where((pairs.parent < 0) & np.isnan(today.carcasses), np.maximum(lacking, 0), 0)
    needs_server = due.is_in_shop & (fleet.sites.repair_servers[pairs.site[due.pair]] > 0)
    waiting = _carcasses_due(fleet)
    ready = counted - np.bincount(np.asarray(waiting.pair), minlength=count)
    return s.Position(
        np.maximum(today.net, 0),
        np.maximum(-today.net, 0),
        in_repair=np.bincount(due.pair, good * needs_server, count),
        carcasses=ready + np.bincount(due.pair, due.quantity - good, count) + uncounted,
        due_in=s.Units(due.days - 0.5, due.pair, good * ~needs_server, day_cv=_due_cv(fleet)),
        borrowed=today.borrowed,
        holes=s.Units(-holes.days, holes.pair, holes.quantity),
        carcasses_due=waiting,
    )


def _due_cv(fleet: Fleet) -> np.ndarray:
    """What is left of a repair varies no more than a whole one does, nor than an exponential time."""
    due, laws = fleet.due_in, fleet.repair_laws
    deviation = np.zeros(len(fleet.pairs.site))
    deviation[laws.pair] = laws.cv * fleet.pairs.repair_days[laws.pair]
    return np.minimum(ratio(np.nan_to_num(deviation)[due.pair], due.days), 1) * due.is_repair


def _carcasses_due(fleet: Fleet) -> s.Units:
    """The carcasses still on their way or in their usual wait, spread evenly over it. A backlog is ready."""
    pairs, today, flows = fleet.pairs, fleet.position, flows_of(fleet)
    below = pairs.parent >= 0
    arriving = totals(pairs.parent[below], flows.sent_per_day[below], len(below))
    journey = ratio(flows.returning, arriving)
    usual = flows.demand_per_day * pairs.local_repair_share * pairs.induction_days
    # Up to two standard deviations above the usual number are no backlog.
    in_wait = np.minimum(np.nan_to_num(today.carcasses), np.ceil(usual + 2 * np.sqrt(usual)))
    in_transit = today.carcasses_in_transit * (journey + pairs.induction_days > 0)
    quantity = np.append(in_wait, in_transit).astype(np.int64)
    batch = np.repeat(np.arange(len(quantity)), quantity)
    pair, left = batch % len(below), (earlier_equals(batch) + 0.5) / quantity[batch]
    wait = pairs.induction_days[pair]
    return s.Units(np.where(batch < len(below), left * wait, left * journey[pair] + wait), pair)


def _laws(laws: Laws, default: int, count: int) -> s.Laws:
    if not len(laws.pair):
        return s.Laws(default)
    family, cv, sample = np.full(count, default), np.ones(count), np.zeros(count, np.int64)
    family[laws.pair] = own = np.fromiter(map(s.FAMILIES.index, laws.family), np.int64)
    cv[laws.pair] = np.select([own == _EXPONENTIAL, own == _CONSTANT], [1, 0], laws.cv)
    distinct: dict[tuple, int] = {}
    for row in np.flatnonzero(own == _EMPIRICAL):
        sample[laws.pair[row]] = distinct.setdefault(tuple(laws.quantiles[row]), len(distinct))
    samples = [np.interp(_SAMPLE_POINTS, np.linspace(0, 1, len(each)), each) for each in distinct]
    return s.Laws(family, cv, sample, samples)
