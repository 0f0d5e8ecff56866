"""The fleet's flows and times, as the pipelines of every model take them."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.stock.pipelines import Supply


def supply_of(fleet: Fleet) -> Supply:
    pairs, parts = fleet.pairs, fleet.sub_parts
    servers, repair_cv = fleet.sites.repair_servers[pairs.site], np.ones(len(pairs.site))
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
        rate_variance=pairs.rate_variance / YEAR_DAYS**2,
        variance_to_mean=np.where(pairs.is_variance_given, pairs.variance_to_mean, np.nan),
        lateral_days=fleet.sites.lateral_days[pairs.site],
        shop=np.where(servers > 0, pairs.site, -1),
        servers=servers,
        repair_cv=repair_cv,
        assembly_pair=parts.assembly_pair,
        part_pair=parts.part_pair,
        failure_share=parts.failure_share,
    )
