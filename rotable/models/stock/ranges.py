"""How far a plan's true service may lie from the promised one.

Rates and turn-round times are drawn from the laws of their estimates, and each draw is judged as if it were
known. A promise is the mean over such draws; their spread gives its range. Errors that all items share, such
as a wrong return leg or demand that is about to change, are not in it.
"""

from dataclasses import replace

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
# The formulas' own relative error in backorders against the simulator, as a standard deviation.
FORMULA_ERROR = 0.03


class Draws:
    """The fleets that the estimates leave possible, with the same ones for every plan."""

    def __init__(self, model: Model) -> None:
        problem, supply = model.problem, model.problem.supply
        # A model without a law has judged only its own candidates, so VARI-METRIC stands in for it.
        self._model = Model(problem, model.law or "vari-metric", mapper=model.mapper)
        self.is_known = not (supply.each("rate_variance").any() or supply.each("turn_round_error").any())
        effort = len(problem.item) * (FINITE_EFFORT if problem.grounding == "finite" else 1)
        self.count = int(np.clip(PAIRS_DRAWN // effort, MIN_DRAWS, MAX_DRAWS))

    def services(self, stock: np.ndarray) -> Service:
        """By draw and row of stock."""
        problem, rng, rows = self._model.problem, np.random.default_rng(SEED), []
        for _ in range(1 if self.is_known else self.count):
            supply = _drawn(problem.supply, problem.item, rng)
            pipelines, _ = with_shops(supply, build_pipelines(supply), problem.shops)
            rows.append(self._model.varied(supply=supply, pipelines=pipelines).services(stock))
        return Service.stack(rows)

    def margin(self, samples: np.ndarray, chance: float) -> np.ndarray:
        """What the truth stays below with that chance, above the mean; draws run along the first axis."""
        return stdtrit(self.count - 1, chance) * samples.std(axis=0, ddof=len(samples) > 1)

    def range(self, promised: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the true availability lies 95 times in 100. On the scale of odds it stays within 0 and 1."""
        promised = np.clip(promised, 1e-12, 1 - 1e-12)
        of_formulas = 1.96 * FORMULA_ERROR * -np.log(promised) / (1 - promised)
        half = np.hypot(self.margin(logit(np.clip(samples, 1e-12, 1 - 1e-12)), 0.975), of_formulas)
        return expit(logit(promised) - half).round(10), expit(logit(promised) + half).round(10)


def _drawn(supply: Supply, item: np.ndarray, rng: np.random.Generator) -> Supply:
    rate = supply.each("demand_per_day")
    total = np.log1p(share_of(supply.each("rate_variance"), rate**2))
    shared = np.minimum(np.log1p(supply.each("shared_error") ** 2), total)
    of_times = np.log1p(supply.each("turn_round_error") ** 2)
    own, timed = rng.standard_normal((2, len(item)))
    common, sized = rng.standard_normal((2, item.max() + 1))[:, item]
    slower = np.exp(timed * np.sqrt(of_times) - of_times / 2)
    return replace(
        supply,
        demand_per_day=rate * np.exp(common * np.sqrt(shared) + own * np.sqrt(total - shared) - total / 2),
        # The same few lumps tell the rate and the size of a lump, so the two are about as uncertain.
        lumpiness=1 + (supply.each("lumpiness") - 1) * np.exp(sized * np.sqrt(total) - total / 2),
        repair_days=supply.each("repair_days") * slower,
        induction_days=supply.each("induction_days") * slower,
        purchase_days=supply.each("purchase_days") * slower,
        rate_variance=0.0,
        turn_round_error=0.0,
    )
