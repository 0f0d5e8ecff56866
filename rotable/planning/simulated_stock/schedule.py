"""Decide which families to simulate, for how long, and with which others."""

from dataclasses import dataclass

import numpy as np

from rotable.models.stock.allowance import share_allowance
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.line_search import MAX_TRIALS, LineSearch, line_through
from rotable.models.stock.pipelines import share_of
from rotable.models.stock.problem import Problem
from rotable.simulation import System

REPLICATIONS = 10
WARM_UP_SHARE = 0.1
# A trial's length, over its replications: enough to see a pipeline's tail, and no more than ±1% needs.
_MIN_DEMANDS, _MAX_DEMANDS = 5_000, 1_000_000
_MIN_LEAD_TIMES = 60
_DEMANDS_PER_BATCH = 3_000_000
# Even with Poisson demand and ample repair the formulas are a little off.
_MIN_DEPARTURE = 0.1


@dataclass(frozen=True)
class Family:
    pairs: np.ndarray
    is_upper: np.ndarray  # per pair: others wait for it, so each of its levels needs a trial of its own
    line: LineSearch


@dataclass(frozen=True)
class Batch:
    """Families that run in one simulation."""

    families: list[Family]
    days: float
    lead_days: float  # the longest that a unit is away, on average
    is_coupled: bool  # they share shops, so all of them take part in every trial


@dataclass(frozen=True)
class Schedule:
    batches: list[Batch]
    bins: np.ndarray  # per pair: its levels worth knowing
    left_out: int  # families with demand that the allowance does not reach
    demands_for_all: float  # the allowance that would reach them


def plan_schedule(problem: Problem, system: System, guess: np.ndarray, allowance: float) -> Schedule:
    """`guess` is a good level for each pair, by a model that costs little."""
    sizes = _Sizes(problem, system, guess)
    _, family = np.unique(problem.family, return_inverse=True)
    members = np.split(np.argsort(family, kind="stable"), np.cumsum(np.bincount(family))[:-1])
    rate = np.bincount(family, problem.pipelines.demand_per_day)
    active = np.flatnonzero(rate > 0)
    if not len(active):
        return Schedule([], sizes.bins, 0, 0.0)

    # A job is one family, or all those that use a limited shop.
    in_shop = np.bincount(family, sizes.in_shop)[active] > 0
    _, job = np.unique(np.where(in_shop, -1, active), return_inverse=True)
    trials = _largest(job, np.minimum(np.bincount(family, sizes.choices) + 2, MAX_TRIALS)[active])
    lead_days = _largest(job, _largest(family, sizes.lead_days)[active])
    trial_rate = np.bincount(job, rate[active]) * REPLICATIONS * (1 + WARM_UP_SHARE)
    shortest = np.maximum(_MIN_DEMANDS / trial_rate, _MIN_LEAD_TIMES * lead_days)
    longest = _MAX_DEMANDS * np.bincount(job) / trial_rate
    stake = np.bincount(family, sizes.safety_money) * (_MIN_DEPARTURE + _largest(family, sizes.departure))
    days = share_allowance(np.bincount(job, stake[active]), trial_rate * trials, shortest, longest, allowance)

    # Jobs of one length run together, up to a size that leaves work for every core.
    order = np.argsort(days, kind="stable")
    lot = np.empty(len(days))
    lot[order] = np.cumsum((days * trial_rate)[order]) // _DEMANDS_PER_BATCH
    keys = np.column_stack([days[job], lot[job], in_shop])
    batches = []
    for key in np.unique(keys[days[job] > 0], axis=0):
        inside = (keys == key).all(axis=1)
        families = [sizes.family(members[index]) for index in active[inside]]
        batches.append(Batch(families, key[0], lead_days[job[inside]].max(), bool(key[2])))
    needed = 2 ** np.ceil(np.log2(shortest)) @ (trial_rate * trials)
    return Schedule(batches, sizes.bins, int((days[job] == 0).sum()), needed)


class _Sizes:
    """What the formulas say about each pair, as a guide to the simulation's size."""

    def __init__(self, problem: Problem, system: System, guess: np.ndarray) -> None:
        count, supply, pairs = len(guess), problem.supply, system.pairs
        self._problem, self._guess = problem, guess
        self.is_upper = np.bincount(problem.pipelines.waits.source, minlength=count) > 0
        parent = np.asarray(supply.parent_pair)  # the simulator lets no order bypass it
        self.is_upper[parent[(parent >= 0) & (supply.each("bypass_share") > 0)]] = True
        self.in_shop = (supply.each("shop") >= 0) & (problem.pipelines.repairs_per_day > 0)

        # The formulas see neither a law for the time between demands nor every batch that is passed up.
        ratio = np.asarray(pairs.variance_to_mean) * np.asarray(pairs.demand_law.cv) ** 2
        ratio = np.where(supply.each("demand_per_day") > 0, ratio, 1)
        self.departure = np.abs(np.log(np.maximum(ratio, 0.1))) + self.in_shop
        _, family = np.unique(problem.family, return_inverse=True)
        ratio = np.maximum(_largest(family, ratio)[family], 1)

        bare, guessed = (evaluate(problem, stock)[0] for stock in (np.zeros(count), guess))
        widest = np.sqrt(np.maximum(bare.pipeline_variance, bare.pipeline_mean * ratio))
        reach = np.ceil(bare.pipeline_mean + 8 * widest + 6 * ratio)
        self.deviation = 0.3 + np.sqrt(np.maximum(guessed.pipeline_variance, guessed.pipeline_mean * ratio))
        self.bins = reach.astype(np.int64) + 2

        steps = np.clip(np.rint(guess + 4 * self.deviation), problem.low, problem.high) - problem.low
        self.choices = self.is_upper * steps
        buys = np.bincount(family, supply.each("scrap_share"))[family] > 0
        away = share_of(bare.pipeline_mean, problem.pipelines.demand_per_day)
        self.lead_days = np.maximum(away, np.where(buys, supply.each("purchase_days"), 0))
        priced = problem.price[problem.price > 0]
        usual = np.median(priced) if len(priced) else 1.0
        self.safety_money = np.where(problem.price > 0, problem.price, usual / 100) * self.deviation

    def family(self, pairs: np.ndarray) -> Family:
        upper, problem = pairs[self.is_upper[pairs]], self._problem
        line = line_through(
            self._guess[upper], self.deviation[upper], problem.low[upper], problem.high[upper]
        )
        return Family(pairs, self.is_upper[pairs], line)


def _largest(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, values)
    return largest
