"""The fleet's flows and times, as the pipelines of every model take them."""

from weakref import WeakKeyDictionary

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.stock.pipelines import Pipelines, Supply, build_pipelines

_flows: WeakKeyDictionary[Fleet, Pipelines] = WeakKeyDictionary()


def supply_of(fleet: Fleet) -> Supply:
    pairs, parts = fleet.pairs, fleet.sub_parts
    servers, repair_cv = fleet.sites.repair_servers[pairs.site], np.full(len(pairs.site), np.nan)
    repair_cv[fleet.repair_laws.pair] = fleet.repair_laws.cv
    return Supply(
        parent_pair=pairs.parent,
        demand_per_day=pairs.demand_per_year / YEAR_DAYS,
        local_repair_share=pairs.local_repair_share,
        repair_days=pairs.repair_days,
        ship_days=pairs.ship_days,
        return_days=pairs.return_days,
        induction_days=pairs.induction_days,
        scrap_share=pairs.scrap_share,
        purchase_days=pairs.purchase_days,
        bypass_share=fleet.sites.bypass_share[pairs.site],
        lumpiness=pairs.lumpiness,
        lumpiness_error=pairs.lumpiness_error,
        rate_variance=pairs.rate_variance / YEAR_DAYS**2,
        shared_error=pairs.shared_demand_error,
        turn_round_error=pairs.turn_round_error,
        variance_to_mean=np.where(pairs.is_variance_given, pairs.variance_to_mean, np.nan),
        lateral_days=fleet.sites.lateral_days[pairs.site],
        order_quantity=pairs.order_quantity,
        repair_batch=pairs.repair_batch,
        repair_priority=pairs.repair_priority,
        shop=np.where(servers > 0, pairs.site, -1),
        servers=servers,
        repair_cv=repair_cv,
        defer_days=np.nan_to_num(fleet.items.defer_days, posinf=0)[pairs.item],
        borrow_days=fleet.items.borrow_days[pairs.item],
        assembly_pair=parts.assembly_pair,
        part_pair=parts.part_pair,
        failure_share=parts.failure_share,
    )


def flows_of(fleet: Fleet) -> Pipelines:
    """Worked out once for all the steps that share a fleet."""
    if fleet not in _flows:
        _flows[fleet] = build_pipelines(supply_of(fleet))
    return _flows[fleet]


def yearly_bills(fleet: Fleet) -> tuple[float, float]:
    """A year's cost of the repairs that a budget pays for, and of replacing scrap, to three digits."""
    pairs, flows = fleet.pairs, flows_of(fleet)
    funded = flows.repairs_per_day * pairs.is_depot + flows.sent_per_day * (pairs.parent < 0)
    bills = funded * pairs.repair_cost, flows.bought_per_day * fleet.items.unit_cost[pairs.item]
    repairs, purchases = (float(f"{np.nansum(bill) * YEAR_DAYS:.3g}") for bill in bills)
    return repairs, purchases
