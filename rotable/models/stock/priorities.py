"""A good order of work in the limited shops, for given stock.

Items are ranked by the loss that one more unit in the shop causes, over the time that its repair takes. That
slope says too little of a long wait, so several ways to cut the ranking into classes are judged by the whole
model, and in a small problem every change of one item's class too. The best is not proven.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from rotable.models.arrays import Floats, share_of
from rotable.models.stock.evaluation import Model
from rotable.models.stock.pipelines import build_pipelines
from rotable.models.stock.shops import with_shops

# Shares of a shop's work, from the most urgent on, at which a new class begins.
CUTS = ([0.5], [0.2, 0.4, 0.6, 0.8], [0.8], [0.25], [1 / 3, 2 / 3], np.linspace(0, 1, 21)[1:-1])
# The orders tried, times the pairs in shops; an evaluation's fixed cost is that of about ten such pairs.
EFFORT, MIN_TRIES = 1500, 2
# A shop whose jobs wait less than this share of their repair time has nothing to share out.
NOTABLE_WAIT = 0.05
# A change must remove this share of the loss.
MIN_GAIN = 0.01
_STEP = 0.05


def with_priorities(model: Model, priority: Floats) -> Model:
    supply = replace(model.problem.supply, repair_priority=priority)
    pipelines, _ = with_shops(supply, build_pipelines(supply), model.problem.shops)
    return model.varied(supply=supply, pipelines=pipelines)


def recommend(model: Model, stock: np.ndarray) -> Floats:
    """Priorities by pair: the given ones, unless others do clearly better."""
    problem, supply = model.problem, model.problem.supply
    best, shop, repairs = (
        supply.each("repair_priority"),
        supply.each("shop"),
        problem.pipelines.repairs_per_day,
    )
    load = repairs * supply.each("repair_days")
    members = [np.flatnonzero((shop == each.number) & (load > 0)) for each in problem.shops]
    members = [
        pairs
        for each, pairs in zip(problem.shops, members, strict=True)
        if len(pairs) > 1 and each.wait_days * repairs[pairs].sum() > NOTABLE_WAIT * each.load
    ]
    if not members:
        return best
    tries, least = max(EFFORT // (10 + len(problem.pipelines.in_shop)), MIN_TRIES), _loss(model, stock)

    def improves(orders: Iterator[Floats]) -> bool:
        nonlocal best, least, tries
        before = least
        for priority in islice(orders, tries):
            tries -= 1
            if (loss := _loss(with_priorities(model, priority), stock)) < least * (1 - MIN_GAIN):
                best, least = priority, loss
        return least < before

    improves(_classes(best, members, _urgency(model, stock, np.concatenate(members)), load))
    while improves(_single_changes(best, members)):
        pass
    return best


def _loss(model: Model, stock: np.ndarray) -> float:
    outcome, service = model.evaluate(stock)
    if model.problem.cannibalize or model.problem.grounding == "finite":
        return float(1 - service.overall)
    return float(model.problem.loss(model.pairs, outcome.holes[model.pairs]).sum())


def _urgency(model: Model, stock: np.ndarray, pairs: np.ndarray) -> Floats:
    problem, pipelines, everyone = model.problem, model.problem.pipelines, np.arange(len(stock))
    step = _STEP * np.isin(everyone, pairs)
    slower = replace(
        pipelines, own_mean=pipelines.own_mean + step, own_variance=pipelines.own_variance + step
    )
    now, then = (each.evaluate(stock)[0] for each in (model, model.varied(pipelines=slower)))
    lost = np.nan_to_num(problem.loss(everyone, then.holes) - problem.loss(everyone, now.holes))
    # A family's loss is put down to its pairs in the shops by the backorders that each has gained.
    gained = np.nan_to_num(then.backorders - now.backorders) * step
    per_backorder = share_of(np.bincount(problem.family, lost), np.bincount(problem.family, gained))
    return share_of(gained * per_backorder[problem.family], problem.supply.each("repair_days"))


def _classes(given: Floats, members: list[np.ndarray], urgency: Floats, load: Floats) -> Iterator[Floats]:
    for cuts in (*([[]] if given.any() else []), *CUTS):
        priority = given.copy()
        for pairs in members:
            order = pairs[np.argsort(-urgency[pairs], kind="stable")]
            place = (np.cumsum(load[order]) - load[order] / 2) / load[order].sum()
            priority[order] = _numbered(-np.searchsorted(np.array(cuts), place))
        yield priority


def _single_changes(given: Floats, members: list[np.ndarray]) -> Iterator[Floats]:
    """One item joins another class, or takes a class of its own."""
    for pairs in members:
        ranks = _numbered(given[pairs])
        seen = {ranks.tobytes()}
        for own, rank in np.ndindex(len(pairs), 2 * int(ranks.max()) + 3):
            changed = _numbered(np.where(np.arange(len(pairs)) == own, (rank - 1) / 2, ranks))
            if changed.tobytes() not in seen:
                seen.add(changed.tobytes())
                priority = given.copy()
                priority[pairs] = changed
                yield priority


def _numbered(priority: np.ndarray) -> np.ndarray:
    return np.unique(priority, return_inverse=True)[1]
