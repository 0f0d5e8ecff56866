"""Last improvements to a small plan whose goal the additive objective only approximates."""

import numpy as np

from rotable.models.stock.evaluation import Model
from rotable.models.stock.frontier import Test

MOST_PAIRS_TRIMMED, MOST_PAIRS_LISTED = 1500, 24
# Stock vectors that may be listed, and judged with cannibalisation, which is slower.
MOST_LISTED, MOST_CANNIBALIZED = 200_000, 4000


def can_polish(model: Model) -> bool:
    """Whether any stock vector can be judged, and quickly."""
    is_small = len(model.problem.item) <= MOST_PAIRS_TRIMMED
    return is_small and not model.candidates and model.problem.grounding != "finite"


def trimmed(model: Model, stock: np.ndarray, is_met: Test) -> np.ndarray:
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


def best_of_all(model: Model, stock: np.ndarray, budget: float, is_met: Test | None) -> np.ndarray:
    """If the budget buys few enough vectors, the cheapest that meets the target, or the most available."""
    problem, pairs = model.problem, np.arange(len(stock))
    if len(stock) > MOST_PAIRS_LISTED or (rows := _affordable(model, budget)) is None:
        return stock
    cost = problem.cost(pairs, rows)
    # For a budget, a vector that leaves money for any unit it could take is never the best.
    least_price = np.where((rows < problem.high) & _is_in_use(model), problem.price, np.inf).min(axis=1)
    rows = np.vstack([stock, rows if is_met else rows[cost + least_price > budget]])
    if problem.cannibalize and len(rows) > MOST_CANNIBALIZED:
        return stock
    service = model.services(rows)
    if is_met is None:
        return rows[np.argmax(np.nan_to_num(service.overall) > np.nan_to_num(service.overall).max() - 1e-9)]
    return rows[np.argmin(np.where(is_met(service), problem.cost(pairs, rows), np.inf))]


def _is_in_use(model: Model) -> np.ndarray:
    return model.problem.pipelines.demand_per_day > 0


def _affordable(model: Model, budget: float) -> np.ndarray | None:
    problem = model.problem
    rows, pairs = problem.low[None], np.arange(len(problem.item))
    for pair in np.flatnonzero(_is_in_use(model) & (problem.high > problem.low)):
        if problem.price[pair] == 0:
            return None
        layers, count = [rows], len(rows)
        while len(layers[-1]) and layers[-1][0, pair] < problem.high[pair]:
            more = layers[-1] + (pairs == pair)
            layers.append(more[problem.cost(pairs, more) <= budget])
            count += len(layers[-1])
            if count > MOST_LISTED or len(layers) > 100:
                return None
        rows = np.concatenate(layers)
    return rows
