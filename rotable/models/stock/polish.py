"""Last improvements to a small plan whose goal the additive objective only approximates."""

import numpy as np

from rotable.models.stock.evaluation import Model
from rotable.models.stock.frontier import Test

MAX_PAIRS_TRIMMED, MAX_PAIRS_LISTED = 1500, 24
# Stock vectors that may be listed, and judged with cannibalisation, which is slower.
MAX_LISTED, MAX_CANNIBALIZED = 200_000, 4000


def can_polish(model: Model) -> bool:
    """Whether any stock vector can be judged, and quickly."""
    is_small = len(model.problem.item) <= MAX_PAIRS_TRIMMED
    return is_small and not model.candidates and model.problem.grounding != "finite"


def polish(model: Model, stock: np.ndarray, budget: float, is_met: Test | None) -> tuple[np.ndarray, bool]:
    """Levels that serve the target or the budget at least as well, and whether every plan was tried."""
    if is_met:
        stock = _trimmed(model, stock, is_met)
        budget = float(model.problem.cost(np.arange(len(stock)), stock))
    best = _best_of_all(model, stock, budget, is_met) if len(stock) <= MAX_PAIRS_LISTED else None
    return (stock, False) if best is None else (best, True)


def _trimmed(model: Model, stock: np.ndarray, is_met: Test) -> np.ndarray:
    """Drop units, dearest first, while the target holds."""
    problem, stock = model.problem, stock.copy()
    open_pairs = model.pairs[np.argsort(-problem.price[model.pairs], kind="stable")]
    while True:
        is_bought = np.bincount(problem.item, stock - problem.owned)[problem.item] > 0
        open_pairs = open_pairs[(is_bought & (stock > problem.low) & (problem.price > 0))[open_pairs]]
        if len(open_pairs):
            one_less = stock - (open_pairs[:, None] == np.arange(len(stock)))
            open_pairs = open_pairs[is_met(model.services(one_less))]
        if not len(open_pairs):
            return stock
        stock[open_pairs[0]] -= 1


def _best_of_all(model: Model, stock: np.ndarray, budget: float, is_met: Test | None) -> np.ndarray | None:
    """If the budget buys few enough vectors, the cheapest that meets the target, or the most available."""
    problem, pairs = model.problem, np.arange(len(stock))
    high = _highest_of_use(model)
    if (rows := _affordable(model, high, budget)) is None:
        return None
    cost = problem.cost(pairs, rows)
    # For a budget, a vector that leaves money for any unit it could take is never the best.
    least_price = np.where(rows < high, problem.price, np.inf).min(axis=1)
    rows = np.vstack([stock, rows if is_met else rows[cost + least_price > budget]])
    if problem.cannibalize and len(rows) > MAX_CANNIBALIZED:
        return None
    service = model.services(rows)
    if is_met is None:
        return rows[np.argmax(np.nan_to_num(service.overall) > np.nan_to_num(service.overall).max() - 1e-9)]
    # Of the cheapest, the most available, so that owned units are put to use.
    cost = np.where(is_met(service), problem.cost(pairs, rows), np.inf)
    return rows[np.lexsort((-service.overall.round(6), cost))[0]]


def _highest_of_use(model: Model) -> np.ndarray:
    """Per pair, a level that its pipeline all but never passes, even with the least stock elsewhere."""
    problem = model.problem
    bare = model.evaluate(problem.low, cannibalized=False)[0]
    reach = np.nan_to_num(bare.pipeline_mean + 8 * np.sqrt(np.maximum(bare.pipeline_variance, 0)))
    reach = (np.ceil(reach) + 4) * (problem.pipelines.demand_per_day > 0)
    return np.clip(reach.astype(np.int64), problem.low, problem.high)


def _affordable(model: Model, high: np.ndarray, budget: float) -> np.ndarray | None:
    problem = model.problem
    rows, pairs = problem.low[None], np.arange(len(problem.item))
    for pair in np.flatnonzero(high > problem.low):
        if problem.price[pair] == 0:
            return None
        layers, count = [rows], len(rows)
        while len(layers[-1]) and layers[-1][0, pair] < high[pair]:
            more = layers[-1] + (pairs == pair)
            layers.append(more[problem.cost(pairs, more) <= budget])
            count += len(layers[-1])
            if count > MAX_LISTED or len(layers) > 100:
                return None
        rows = np.concatenate(layers)
    return rows
