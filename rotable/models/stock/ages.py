"""The holes older than an age: past a go-if part's deferral, or old enough for a loan to have filled them.

Holes are filled oldest first. Those older than t are then (A − C − stock)⁺, where A counts the units
in the pipeline for longer than t, and C the later ones that have overtaken them. With Poisson demand and
unlimited repair the two are independent Poisson counts. A pair's orders on its parent never overtake each
other, and wait for as long as the parent's backorders do.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from rotable.compiled import inner, kernel
from rotable.models.arrays import share_of, with_room
from rotable.models.availability import LOAN_WEIGHT
from rotable.models.counts import fill_backorders, fill_pmf, support
from rotable.models.stock.pipelines import Pipelines, Supply


class Ages(NamedTuple):
    """By pair, with a column for the end of the deferral and one for the loan."""

    days: np.ndarray
    demands: np.ndarray  # within so many days
    older: np.ndarray  # the share of the pair's own pipeline that is in A
    early: np.ndarray  # the mean of C
    reach: np.ndarray  # the share of the age that an order must spend waiting at the parent to reach it
    lasting: np.ndarray  # the share of its demand that takes so long with no such wait
    passed: np.ndarray  # the share that takes so long only with one


# A node of the recursion has those; and of its older backorders, their mean, their second factorial moment
# and the share of demands that come to be among them.
BY_AGE = (*Ages._fields, "old_mean", "old_pairs", "late")


def ages_of(supply: Supply, flows: Pipelines) -> Ages | None:
    """None where every hole grounds from its first moment to its last."""
    days = np.column_stack([supply.each("defer_days"), supply.each("borrow_days")])
    if not (np.isfinite(days) & [days[:, 0].any(), True]).any():
        return None
    age, demand, repairs = np.nan_to_num(days.T, posinf=0), flows.demand_per_day, flows.repairs_per_day
    before = share_of(flows.returning, demand) + supply.each("induction_days")
    work, cv = supply.each("repair_days").copy(), np.nan_to_num(supply.each("repair_cv"), nan=1.0)
    for pair, pmf in flows.in_shop.items():
        work[pair] = pmf @ np.arange(len(pmf)) / max(repairs[pair], 1e-300)
    in_turn = np.isin(np.arange(len(demand)), list(flows.in_shop))
    purchase = before + supply.each("purchase_days")
    ordered = np.maximum(demand - repairs - flows.bought_per_day, 0)
    is_below = np.asarray(supply.parent_pair) >= 0
    shipping = supply.each("ship_days") + supply.each("return_days") * ~is_below
    gathering = share_of((flows.batches - 1) / 2, np.stack([ordered, repairs]))
    shipping, before = shipping + gathering[0], before + gathering[1]
    repairing = before + work

    left, is_left = _gamma_beyond(work, cv, age - before)
    rates, means = (
        np.stack([repairs, flows.bought_per_day, ordered]),
        np.stack([repairing, purchase, shipping]),
    )
    old = rates[:, None] * np.stack([left, np.maximum(purchase - age, 0), np.maximum(shipping - age, 0)])
    early = old - rates[:, None] * (means[:, None] - age)
    early[0] *= ~in_turn
    # An order overtakes only the units that the site replaces in another way.
    early[2] *= share_of(rates[0] + rates[1], demand)
    lasting = repairs * is_left + rates[1] * (purchase > age) + ordered * (shipping > age)
    figures = (
        demand * age,
        share_of(old.sum(axis=0), (rates * means).sum(axis=0)),
        np.maximum(early.sum(axis=0), 0),
        share_of(np.maximum(age - np.where(is_below, shipping, repairing), 0), age),
        share_of(lasting, demand),
        share_of(ordered * is_below * (shipping <= age), demand),
    )
    return Ages(days, *(each.T for each in figures))


def _gamma_beyond(mean: np.ndarray, cv: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """E(T − days)⁺ and P(T > days) of a gamma time."""
    shape = 1 / np.maximum(cv, 0.01) ** 2
    scaled = shape * np.maximum(days, 0) / np.maximum(mean, 1e-9)
    chance = gammaincc(shape, scaled)
    return np.maximum(mean * gammaincc(shape + 1, scaled) - days * chance, 0), chance


@inner
def fill_older(mean: float, variance: float, early: float, pmf: np.ndarray, out: np.ndarray) -> None:
    """Write E(A − C − s)⁺ for each s that `out` has room for; `pmf` is as long, and is overwritten."""
    size = fill_pmf(mean, variance, pmf)
    fill_backorders(pmf, size, out)
    out[size:] = 0.0
    if not early > 1e-9:
        return
    first = max(int(early - 9 * math.sqrt(early)), 0)
    last = min(int(early + 9 * math.sqrt(early)) + 12, size)
    for count in range(first, last):
        pmf[count] = math.exp(count * math.log(early) - early - math.lgamma(count + 1.0))
    for stock in range(size):
        total = 0.0
        for count in range(first, min(last, size - stock)):
            total += pmf[count] * out[stock + count]
        out[stock] = total


@kernel
def _overtaken(mean: np.ndarray, variance: np.ndarray, early: np.ndarray) -> None:
    pmf, out = np.empty(64), np.empty(64)
    for cell in range(len(mean)):
        if early[cell] > 1e-9:
            size = support(mean[cell], variance[cell])
            pmf, out = with_room(pmf, size), with_room(out, size)
            fill_older(mean[cell], variance[cell], early[cell], pmf[:size], out[:size])
            mean[cell] = out[0]
            variance[cell] = 2 * out[1:size].sum() + out[0] * (1 - out[0])


def overtaken(mean: np.ndarray, variance: np.ndarray, early: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of (A − C)⁺."""
    cells = [np.array(each, float, order="C") for each in np.broadcast_arrays(mean, variance, early)]
    _overtaken(*(each.reshape(-1) for each in cells))
    return cells[0], cells[1]


@inner
def _part_way(young: float, old: float, reach: float, fall: float) -> float:
    """A source's figure for a share of the age, from those for none and all of it, and its slope there."""
    if young <= old:
        return young
    return min(max(young * (old / young) ** reach, old + fall * (1 - reach)), young)


@inner
def refresh_ages(
    nodes: np.ndarray,
    links: np.ndarray,
    index: int,
    aged: np.ndarray,
    counted: np.ndarray,
    spare: np.ndarray,
    has_fixed_ratio: bool,
) -> None:
    """From a node's backorders by level in `counted`, write the older ones, and leave what a plan counts."""
    node = nodes[index]
    start, end = node.offset, node.offset + node.size
    for age in range(2):
        younger, older = aged[0, start:end] if age else counted[start:end], aged[age, start:end]
        own, own_excess, owed, owed_excess = node.mean, node.variance - node.mean, 0.0, 0.0
        for position in range(node.first_link, node.last_link):
            share, source = links[position].share, nodes[index - links[position].back]
            mean = source.backorders
            pairs = max(source.backorder_variance + mean * (mean - 1), 0.0)
            own, own_excess = own - share * mean, own_excess - share * share * (pairs - mean * mean)
            if source.is_aged:
                old, demands, reach = source.old_mean[age], source.demands[age], node.reach[age]
                mean = _part_way(mean, old, reach, demands * source.late[age])
                pairs = _part_way(pairs, source.old_pairs[age], reach, 2 * demands * old)
            owed, owed_excess = owed + share * mean, owed_excess + share * share * (pairs - mean * mean)
        mean = max(own, 0.0) * node.older[age] + owed
        excess = own_excess * node.older[age] + owed_excess
        if has_fixed_ratio:
            excess = mean * (node.variance / node.mean - 1) if node.mean > 0 else 0.0
        if 0 < node.days[age] < math.inf:
            fill_older(mean, max(mean + excess, 0.0), node.early[age], spare[start:end], older)
        for stock in range(node.size):
            most = younger[stock] if node.days[age] < math.inf else 0.0
            older[stock] = min(older[stock], most) if 0 < node.days[age] < math.inf else most
    for at in range(start, end):
        counted[at] = aged[0, at] - (1 - LOAN_WEIGHT) * aged[1, at]


@inner
def measure_ages(nodes: np.ndarray, links: np.ndarray, index: int, aged: np.ndarray) -> None:
    """Work out a node's figures for each age at its stock."""
    node = nodes[index]
    stock, end = node.stock, node.offset + node.size
    for age in range(2):
        # The backorders at one unit less than the stock, at the stock, and so on.
        older = aged[age, node.offset + min(max(stock - 1, 0), node.size) : end]
        fewer = older[0] if stock > 0 and len(older) else 0.0
        older = older[min(stock, 1) :]
        mean, more = older[0] if len(older) else 0.0, older[1] if len(older) > 1 else 0.0
        node.old_mean[age], node.old_pairs[age] = mean, 2 * older[1:].sum()
        # A demand whose own replacement is quick is late only if one more unit is missing.
        slow = node.lasting[age] + node.passed[age]
        if node.days[age] == 0:
            node.late[age] = 1 - node.fill_rate
        elif node.days[age] == math.inf:
            node.late[age] = 0.0
        elif stock > 0:
            node.late[age] = slow * (fewer - mean) + (1 - slow) * (mean - more)
        else:
            waiting = 0.0
            for position in range(node.first_link, node.last_link):
                source = nodes[index - links[position].back]
                if source.is_aged:
                    late = _part_way(1 - source.fill_rate, source.late[age], node.reach[age], 0.0)
                    waiting = max(waiting, late)
            late = node.lasting[age] + node.passed[age] * waiting
            node.late[age] = late + (1 - slow) * (mean - more)
    grounding = node.old_mean[0] - node.old_mean[1]
    node.grounding = min(grounding / node.backorders, 1.0) if node.backorders > 0 else 1.0
