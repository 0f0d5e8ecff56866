"""Level of repair analysis: where to repair each item, or whether to discard it.

A choice sends an item's carcasses to some of its own sites, to a shop outside them, or to scrap. Each choice
is a copy of the item's pairs with other repair shares and times, so one search of the common optimiser gives
the spares of all. Sites below the echelon that repairs most today go on mending the share that they mend.
"""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rotable.models.arrays import Flags, Floats, Integers, share_of, totals
from rotable.models.stock.evaluation import Model
from rotable.models.stock.frontier import Frontier
from rotable.models.stock.pipelines import Supply, build_pipelines, ranks
from rotable.models.stock.problem import make_problem
from rotable.models.stock.shards import Mapper

_PART_LINKS = ("assembly_pair", "part_pair", "failure_share")


class Way(IntEnum):
    OWN_SITES = 0
    OUTSIDE = 1
    DISCARD = 2


class Today(NamedTuple):
    """Where most of each item's carcasses end. The first two are by pair, the others by item."""

    echelon: Integers  # 0 where no site below has demand; -1 with none at or below it
    repairs_per_day: Floats
    way: Integers
    way_echelon: Integers
    scrap_share: Floats  # of what that echelon handles; 0 for an item that is discarded


@dataclass(frozen=True)
class Choices:
    """`item`, `way` and `is_today` are by choice. The others are by copied pair, in order of choice."""

    item: Integers
    way: Integers
    is_today: Flags
    choice: Integers
    pair: Integers
    is_chosen: Flags  # it repairs under the choice; for an outside shop or discard, a top
    days: Floats  # there, to repair or to buy; NaN keeps today's


class Spares(NamedTuple):
    """By choice. NaN where no levels meet the target."""

    units: Floats
    backorders: Floats


def alone(supply: Supply, removals_per_day: Floats) -> Supply:
    """Each item on its own: with all its removals as given demand, no wait for parts and no queue.

    Backorders of every age count, as they do in the target.
    """
    supply = replace(supply, defer_days=0.0, borrow_days=np.inf)
    return replace(supply, demand_per_day=removals_per_day, shop=-1, **dict.fromkeys(_PART_LINKS, ()))


def today(supply: Supply, item: Integers) -> Today:
    flows, parent = build_pipelines(supply), np.asarray(supply.parent_pair)
    # A site that gets no carcass today may get them under another choice.
    is_used, rising = np.zeros(len(item), bool), np.flatnonzero(flows.demand_per_day > 0)
    while len(rising):
        is_used[rising] = True
        rising = parent[rising][parent[rising] >= 0]
    below = np.flatnonzero(is_used & (parent >= 0))
    echelon = np.where(is_used, ranks(len(item), parent[below], below), -1)
    items, echelons = item.max() + 1, max(echelon.max(), 0) + 1
    cell = item * echelons + np.maximum(echelon, 0)
    repaired, scrapped = (
        totals(cell, each, items * echelons).reshape(items, echelons)
        for each in (flows.repairs_per_day, flows.scrapped_per_day)
    )
    outside, rows = totals(item, flows.sent_per_day * (parent < 0), items), np.arange(items)
    way = np.argmax([repaired.max(axis=1), outside, scrapped.sum(axis=1)], axis=0)
    top = np.zeros(items, np.int64)
    np.maximum.at(top, item, echelon)
    at = np.choose(way, [repaired.argmax(axis=1), top, scrapped.argmax(axis=1)])
    scrap_share = share_of(scrapped[rows, at], (repaired + scrapped)[rows, at]) * (way != Way.DISCARD)
    return Today(echelon, flows.repairs_per_day, way, at, scrap_share)


def supply_under(supply: Supply, now: Today, choices: Choices) -> Supply:
    """The copies. Today's choice keeps today's shares, and takes only its days from the option."""
    pair, choice, is_chosen = choices.pair, choices.choice, choices.is_chosen
    names = [each.name for each in fields(supply) if each.name not in _PART_LINKS]
    old = {name: supply.each(name)[pair] for name in names}
    keys, above = choice * len(now.echelon) + pair, old["parent_pair"].astype(np.int64)
    parent = np.where(above < 0, -1, np.searchsorted(keys, keys - pair + above))
    item, way, is_new = choices.item[choice], choices.way[choice], ~choices.is_today[choice]

    is_served = is_chosen.copy()
    for _ in range(now.echelon.max()):
        is_served |= np.append(is_served, False)[parent]
    repairs_today = (now.echelon[pair] >= now.way_echelon[item]) | (parent < 0)
    discards = is_new & (way == Way.DISCARD) & repairs_today
    takes_all = is_new & is_chosen | discards
    stops = is_new & is_served & repairs_today & ~takes_all
    # A bypass would take carcasses past the site that is to repair them.
    is_kept_below = (
        is_new & is_served & (way == Way.OWN_SITES) & (np.append(takes_all & (parent >= 0), False)[parent])
    )
    has_days = is_chosen & ~np.isnan(choices.days)
    is_sent_out = (way == Way.OUTSIDE) & ~is_new

    def days(name: str, applies: Flags) -> Floats:
        return np.where(has_days & applies, choices.days, old[name])

    new = {
        "parent_pair": parent,
        "local_repair_share": np.select([takes_all, stops], [1, 0], old["local_repair_share"]),
        "scrap_share": np.select([discards, takes_all], [1, now.scrap_share[item]], old["scrap_share"]),
        "repair_days": days("repair_days", (way != Way.DISCARD) & ~is_sent_out),
        "ship_days": days("ship_days", is_sent_out),
        "purchase_days": days("purchase_days", way == Way.DISCARD),
        "induction_days": old["induction_days"] * ~(has_days & ~is_sent_out | discards),
        "return_days": old["return_days"] * ~(is_new & (way == Way.DISCARD) | has_days & is_sent_out),
        "bypass_share": old["bypass_share"] * ~is_kept_below,
        "shop": -1,
    }
    return Supply(**(old | new))


def fewest_spares(
    supply: Supply,
    choice: Integers,
    limits: tuple[Integers, Integers],
    target: Floats,
    law: str,
    mapper: Mapper,
) -> Spares:
    """For each choice, the fewest units within the limits on levels that leave at most its target."""
    problem = make_problem(
        supply, build_pipelines(supply), item=choice, price=1.0, min_level=limits[0], max_level=limits[1]
    )
    model, found = Model(problem, law, mapper=mapper), Spares(*np.full((2, len(target)), np.nan))
    if not model.shards:
        return found
    frontier = Frontier(model, model, np.inf)
    fronts = frontier.merged
    owner = np.concatenate([choice[each.pairs[each.family_start[:-1]]] for each in frontier.networks])
    falls_short = fronts.point_loss > np.repeat(target[owner], fronts.sizes) * (1 + 1e-9)
    steps = np.add.reduceat(falls_short, fronts.first)
    is_met = steps < fronts.sizes
    point = (fronts.first + steps)[is_met]
    found.units[owner[is_met]] = np.rint(fronts.point_cost[point])
    found.backorders[owner[is_met]] = np.maximum(fronts.point_loss[point], 0)
    return found
