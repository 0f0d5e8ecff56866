"""How far a plan's true service may lie from the promised one.

Rates, lumpiness and turn-round times are drawn from the laws of their estimates, and each draw is judged as
if it were known. A promise is the mean over such draws; their spread gives its range.

Those laws are learnt from the same log, so the allowance that a promise makes for them may be wrong for all
items at once. It is needless for levels that were set from the true figures, and too small where the
optimiser finds the errors. So the range adds that allowance on each side. Other errors that all items share,
such as a wrong return leg or demand that is about to change, are not in it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.special import expit, logit, stdtrit

from rotable.models.arrays import share_of
from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.models.stock.shops import with_shops

SEED = 1968
MAX_DRAWS, MIN_DRAWS, PAIRS_DRAWN = 40, 6, 300_000
# A finite fleet's demand is found by iteration, which costs about so many evaluations.
FINITE_EFFORT = 20
# The formulas' own relative error in backorders against the simulator, as a standard deviation: for
# Poisson demand, and what lumps add if they make all of its variance.
FORMULA_ERROR, LUMPS_ERROR = 0.03, 0.12


class Draws:
    """The fleets that the estimates leave possible, with the same ones for every plan."""

    def __init__(self, model: Model) -> None:
        problem, supply = model.problem, model.problem.supply
        # A model without a law has judged only its own candidates, so VARI-METRIC stands in for it.
        is_computed = model.law and not model.candidates
        self._model = (
            model if is_computed else Model(problem, model.law or "vari-metric", mapper=model.mapper)
        )
        self.is_known = not (supply.each("rate_variance").any() or supply.each("turn_round_error").any())
        effort = len(problem.item) * (FINITE_EFFORT if problem.grounding == "finite" else 1)
        rate = supply.each("demand_per_day")
        of_lumps = (rate * (1 - 1 / np.maximum(supply.each("lumpiness"), 1))).sum() / max(rate.sum(), 1e-12)
        self._formula_error = FORMULA_ERROR + LUMPS_ERROR * of_lumps
        self.count = int(np.clip(PAIRS_DRAWN // effort, MIN_DRAWS, MAX_DRAWS))

    def services(self, stock: np.ndarray) -> Service:
        """By draw and row of stock."""
        problem, rng = self._model.problem, np.random.default_rng(SEED)
        drawn = islice(_drawn(problem.supply, problem.item, rng), 1 if self.is_known else self.count)
        return self._judged(list(drawn), stock)

    def bounds(self, stock: np.ndarray) -> Service:
        """With the allowance for the estimates' errors, if any, and without it; then by row of stock."""
        supply = self._model.problem.supply
        exact = replace(supply, rate_variance=0.0, turn_round_error=0.0)
        return self._judged((supply, exact)[self.is_known :], stock)

    def _judged(self, supplies: Sequence[Supply], stock: np.ndarray) -> Service:
        model = self._model
        if len(supplies) == 1 or len(model.shards) == 1:
            return Service.stack([_judge_draw((model, supply, stock)) for supply in supplies])
        return Service.stack(
            model.map(_judge_draw, [(model.in_turn(), supply, stock) for supply in supplies])
        )

    def margin(self, samples: np.ndarray, chance: float) -> np.ndarray:
        """What the truth stays below with that chance, above the mean; draws run along the first axis."""
        return stdtrit(self.count - 1, chance) * samples.std(axis=0, ddof=len(samples) > 1)

    def range(
        self, promised: np.ndarray, samples: np.ndarray, bounds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where the true availability lies 95 times in 100. On the scale of odds it stays within 0 and 1."""
        promised, samples, bounds = (np.clip(each, 1e-12, 1 - 1e-12) for each in (promised, samples, bounds))
        of_formulas = 1.96 * self._formula_error * -np.log(promised) / (1 - promised)
        half = np.hypot(self.margin(logit(samples), 0.975), of_formulas) + np.ptp(logit(bounds), axis=0)
        return expit(logit(promised) - half).round(10), expit(logit(promised) + half).round(10)


def _judge_draw(work: tuple[Model, Supply, np.ndarray]) -> Service:
    model, supply, stock = work
    pipelines, _ = with_shops(supply, build_pipelines(supply), model.problem.shops)
    return model.with_flows(supply=supply, pipelines=pipelines).services(stock)


def _drawn(supply: Supply, item: np.ndarray, rng: np.random.Generator) -> Iterator[Supply]:
    rate = supply.each("demand_per_day")
    total = np.log1p(share_of(supply.each("rate_variance"), rate**2))
    shared = np.minimum(np.log1p(supply.each("shared_error") ** 2), total)
    of_times = np.log1p(supply.each("turn_round_error") ** 2)
    is_unsure, shape, excess = _law_of_lumps(supply, item)
    # Geometric lumps of ratio v have (v + 1) / 2 units, so their size changes the rate too.
    of_sizes = np.minimum(np.log1p(is_unsure * (excess / (excess + 2)) ** 2 / shape[item]), shared)
    of_item, of_pair, of_days = np.sqrt(shared - of_sizes), np.sqrt(total - shared), np.sqrt(of_times)
    while True:
        own, timed = rng.standard_normal((2, len(item)))
        common = rng.standard_normal(len(shape))[item]
        lumpiness = np.where(
            is_unsure, 1 + excess * rng.gamma(shape, 1 / shape)[item], supply.each("lumpiness")
        )
        spread = common * of_item + own * of_pair - (total - of_sizes) / 2
        slower = np.exp(timed * of_days - of_times / 2)
        yield replace(
            supply,
            demand_per_day=rate * ((lumpiness + 1) / (excess + 2)) * np.exp(spread),
            lumpiness=lumpiness,
            repair_days=supply.each("repair_days") * slower,
            induction_days=supply.each("induction_days") * slower,
            purchase_days=supply.each("purchase_days") * slower,
            rate_variance=0.0,
            turn_round_error=0.0,
        )


def _law_of_lumps(supply: Supply, item: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where lumpiness is in doubt; and the gamma law of its excess over 1, as each item's shape and the mean.

    Where the error is far above the excess, as for an item that has shown no lump, that law mostly gives none
    and now and then a large one.
    """
    lumpiness, error = supply.each("lumpiness"), supply.each("lumpiness_error")
    is_unsure = (error > 0) & (lumpiness > 1)
    shape, first = np.ones(item.max() + 1), np.flatnonzero(is_unsure)
    shape[item[first]] = np.clip(((lumpiness[first] - 1) / error[first]) ** 2, 1e-6, 1e6)
    # The estimate is a mean over the demand, in which the draws with larger lumps weigh more.
    return is_unsure, shape, (lumpiness - 1) / (1 + share_of(error**2, is_unsure * (lumpiness**2 - 1)))
