"""Split a child part's logged demand into what its parents' repairs cause and what is its own."""

import dataclasses

import numpy as np

from rotable.estimation.parameters.demand import Demand
from rotable.estimation.parameters.figures import Columns, Figure
from rotable.estimation.parameters.jobs import Jobs
from rotable.estimation.parameters.supply import Times, days_in_shop
from rotable.estimation.parameters.turn_round import LEARNT
from rotable.models.shrinkage import ratio
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.warehouse.context import Context

STANDARD_ERRORS = 2


def separate_induced_demand(
    context: Context, facts: Columns, demand: Demand, share: np.ndarray, scrap_share: np.ndarray
) -> Demand:
    if not facts["part_depth"].any():
        return demand
    links, places = (
        context.arrays("estimation/parameters/part_link_list"),
        context.arrays("estimation/parameters/part_pairs"),
    )
    link, assembly, part = places["link"], places["assembly_pair"], places["part_pair"]
    own, size = demand.own.value.copy(), len(share)
    is_logged = np.isin(demand.own.source, ("log", "pooled"))
    failure_share, induced = np.nan_to_num(links["failure_share"]), np.zeros(size)
    is_unknown, by_mtbf = np.isnan(links["failure_share"]), np.zeros(len(failure_share), bool)

    def placed_shares() -> np.ndarray:
        return failure_share[link] * np.where(by_mtbf[link], facts["removals_per_failure"][part], 1)

    for depth in range(1, int(facts["part_depth"].max()) + 1):
        supply = Supply(
            facts["parent_pair"],
            own,
            share,
            scrap_share=scrap_share,
            assembly_pair=assembly,
            part_pair=part,
            failure_share=placed_shares(),
        )
        repairs = build_pipelines(supply).repairs_per_day[assembly]
        is_now = facts["part_depth"] == depth
        unexplained = own * is_logged - np.bincount(part, repairs * placed_shares(), size)
        failure_share += _logged_shares(facts, links, places, failure_share, repairs, unexplained, is_now)
        lacks_share = is_unknown & (failure_share == 0) & np.isin(np.arange(len(by_mtbf)), link[is_now[part]])
        by_mtbf |= lacks_share & (links["share_by_mtbf"] > 0)
        failure_share[by_mtbf] = np.minimum(links["share_by_mtbf"][by_mtbf], 1)
        induced[is_now] = np.bincount(part, repairs * placed_shares(), size)[is_now]
        # An excess within the noise of the log is no sign of removals outside the parents' repairs.
        noise = STANDARD_ERRORS * np.sqrt(demand.rate_variance) * (facts["installed"] == 0)
        is_split = is_now & is_logged & (induced > 0)
        own[is_split] = np.where(own - induced > noise, own - induced, 0.0)[is_split]
    sources = np.select([~is_unknown, by_mtbf, failure_share > 0], ["structure", "mtbf", "log"], "default")
    names = {"parent": links["parent"], "child": links["child"]}
    context.save("failure_shares", names | {"failure_share": failure_share, "source": sources})
    is_explained = (induced > 0) & (own == 0) & (demand.own.source != "item_sites")
    own_figure = Figure(own, np.where(is_explained, "structure", demand.own.source))
    return dataclasses.replace(demand, own=own_figure, induced=induced)


def _logged_shares(
    facts: Columns,
    links: Columns,
    places: Columns,
    known_share: np.ndarray,
    repairs: np.ndarray,
    unexplained: np.ndarray,
    is_now: np.ndarray,
) -> np.ndarray:
    """For the links without a share: the child's unexplained demand per repair of such parents."""
    link, part, item = places["link"], places["part_pair"], facts["item_index"]
    is_open = np.isnan(links["failure_share"]) & (np.bincount(item, is_now) > 0)[links["child_index"]]
    chances = np.bincount(part, repairs * is_open[link], len(item))
    per_repair = ratio(np.bincount(item, unexplained * (chances > 0)), np.bincount(item, chances))
    share = np.clip(per_repair[links["child_index"]], 0, 1) * is_open
    # A repair needs at most one child.
    parent = links["parent_index"]
    room = np.maximum(1 - np.bincount(parent, known_share), 0)
    return share * np.minimum(ratio(room, np.bincount(parent, share)), 1)[parent]


def without_part_waits(context: Context, facts: Columns, repair: Figure, times: Times, jobs: Jobs) -> Figure:
    """Take out of an assembly's logged repair time its wait for SRUs, which the models add themselves."""
    if not facts["part_depth"].any():
        return repair
    size, waits = len(repair.value), context.arrays("estimation/parameters/part_waits")
    links = context.arrays("estimation/fleet/sub_parts")
    assembly, part = links["assembly_pair"], links["part_pair"]
    ever, lately = (np.bincount(waits["pair"], waits[name], size)[part] for name in ("days", "recent_days"))
    waited = np.where(jobs.is_recent("shop")[assembly], lately, ever)
    wait = np.bincount(assembly, links["failure_share"] * waited, size)
    # The waits come out before the times are steadied, or what the pool had taken off would go twice.
    on_bench = dataclasses.replace(times.own, days=np.maximum(times.own.days - wait, 0))
    wait = (days_in_shop(facts, times.own) - days_in_shop(facts, on_bench)) * (1 - times.vendor_share)
    wait *= np.isin(repair.source, LEARNT)
    return Figure(np.maximum(repair.value - np.nan_to_num(wait), 0), repair.source)
