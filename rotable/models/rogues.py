"""Which units fail far sooner than their like, beyond what chance gives among so many.

A unit's hazard at an age is its item's rate, times a curve that the fleet shares, times a law that is the
item's own. A rogue's is a multiple of that, and the shop may find no fault in it more often. A unit's
evidence is the likelihood ratio of the two, with the item's rate and law integrated out. How often ordinary
units reach that evidence is found by importance sampling (Siegmund 1976): rogues are simulated, and each
counts for the inverse of its ratio.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp, xlogy

from rotable.models.arrays import Flags, Floats, Integers, totals
from rotable.models.shrinkage import mixture_posterior, ratio

FEWEST_FAILURES = 3
_FALSE_SHARE, _FALSE_NAMES = 0.1, 0.25
_MULTIPLES = np.geomspace(4, 64, 5)
_NO_FAULT_LIFTS = np.array([0, 0.5, 0.8])  # the share of a rogue's real faults that the shop misses
# Bands of age, in mean lives of the item. One more holds the units of unknown age.
_EDGES = np.array([0, 0.01, 0.03, 0.1, 0.3, 1, np.inf])
_AGES = np.array([0.004, 0.02, 0.06, 0.2, 0.6, 1.5, 1])
_POWERS = np.array([-0.6, -0.4, -0.2, 0, 0.25, 0.5, 1, 2])  # a Weibull's shape, less 1
# Hazards by band and law: each Weibull alone, and with early failures, as after a bad fitting.
_EARLY = np.exp(-_AGES / 0.04) / 0.04
_LAWS = np.hstack([_AGES[:, None] ** _POWERS + early * _EARLY[:, None] for early in (0, 0.15, 0.4)])
_PRIOR_FAILURES = 5.0  # the weight of a flat curve, and of the fleet's share of no fault found
_PATHS, _STEPS = 20_000, 25


@dataclass(frozen=True)
class Lives:
    """Each stay of a unit on an end item. One that is open, or ended by schedule, is no failure."""

    item: Integers
    suspect: Integers  # numbers the units to be tested; -1 for the rest
    length: Floats
    is_whole: Flags  # seen from its start
    is_failure: Flags
    is_judged: Flags  # the shop's finding is known
    is_no_fault: Flags


@dataclass(frozen=True)
class Items:
    unseen_days: Floats  # served by units that never came off
    units: Floats  # seen or not
    days_off: Floats  # from a removal until the unit is on again


def judge(lives: Lives, items: Items, days: float) -> tuple[Floats, Floats]:
    """For each suspect: the number of ordinary units that chance makes look as bad within so many days, and
    the failures that its like would have had in its time."""
    size, suspects = len(items.units), lives.suspect.max() + 1

    def by_item(values: np.ndarray) -> Floats:
        return totals(lives.item, values, size)

    def by_suspect(values: np.ndarray) -> Floats:
        return totals(lives.suspect + 1, values, suspects + 1)[1:]

    mean_life = (by_item(lives.length) + items.unseen_days) / by_item(lives.is_failure)
    times, ends = _bands(lives, lives.length / mean_life[lives.item])
    exposure, failures = (np.column_stack([by_item(band) for band in each]) for each in (times, ends))
    exposure[:, -1] += items.unseen_days / mean_life
    hazard, chance = _fit_hazard(exposure, failures)

    item = np.zeros(suspects, np.int64)
    item[lives.suspect[lives.suspect >= 0]] = lives.item[lives.suspect >= 0]
    own = np.column_stack([by_suspect(band) for band in times])
    share = np.einsum("sb,bp->sp", own, hazard) / np.einsum("sb,bp->sp", exposure[item], hazard)
    failed, of_item = by_suspect(lives.is_failure), failures.sum(axis=1)[item]
    by_multiple = failed[:, None, None] * np.log(_MULTIPLES) - of_item[:, None, None] * np.log1p(
        share[:, :, None] * (_MULTIPLES - 1)
    )
    weights = np.log(np.maximum(chance[item], 1e-300) / len(_MULTIPLES))
    evidence = logsumexp(by_multiple + weights[:, :, None], axis=(1, 2))

    judged, no_faults = by_item(lives.is_judged), by_item(lives.is_no_fault)
    usual = no_faults.sum() / max(judged.sum(), 1)
    # An item's share is never taken below the fleet's, so that a thin record cannot make a rogue.
    no_fault = np.maximum((no_faults + _PRIOR_FAILURES * usual) / (judged + _PRIOR_FAILURES), usual)
    evidence += _shop_evidence(by_suspect(lives.is_no_fault), by_suspect(lives.is_judged), no_fault[item])

    as_bad = _ordinary_units_reaching(evidence, items, mean_life, no_fault, days)
    expected = (chance[item] * ratio(share, 1 - share)).sum(axis=1) * (of_item - failed)
    return as_bad, expected


def is_named(as_bad: Floats) -> Flags:
    """Benjamini and Hochberg's (1995) rule, with a cap on the false names to be expected."""
    ranked = np.sort(as_bad)
    allowed = np.minimum(_FALSE_SHARE * np.arange(1, len(ranked) + 1), _FALSE_NAMES)
    return as_bad <= ranked[ranked <= allowed].max(initial=-1)


def _bands(lives: Lives, age: Floats) -> tuple[list[Floats], list[Flags]]:
    """Each life's time in each band, and whether it failed there."""
    known, spans = age * lives.is_whole, list(pairwise(_EDGES))
    times = [np.clip(known, low, high) - low for low, high in spans]
    ends = [lives.is_failure & (low < known) & (known <= high) for low, high in spans]
    return [*times, age - known], [*ends, lives.is_failure & ~lives.is_whole]


def _fit_hazard(exposure: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The hazard by band and law, up to the item's rate; and each item's chance of each law."""
    curve, failed = np.ones(len(_AGES)), failures.sum(axis=1, keepdims=True)
    for _ in range(10):
        hazard = curve[:, None] * _LAWS
        total = np.einsum("ib,bp->ip", exposure, hazard)
        fit = np.einsum("ib,bp->ip", failures, np.log(hazard)) - failed * np.log(total)
        chance = mixture_posterior(fit, np.full(_LAWS.shape[1], 0.2))
        expected = np.einsum("ip,ib,bp->b", chance * failed / total, exposure, _LAWS)
        curve = (failures.sum(axis=0) + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)
    return hazard, chance


def _shop_evidence(no_faults: np.ndarray, judged: np.ndarray, usual: Floats) -> Floats:
    """The log likelihood ratio of the shop's findings. A fleet that records no such finding gives none."""
    lifts = _NO_FAULT_LIFTS * (usual > 0)[:, None]
    odds = ratio(1 - usual, usual)[:, None]
    each = no_faults[:, None] * np.log1p(lifts * odds) + xlogy((judged - no_faults)[:, None], 1 - lifts)
    return logsumexp(each, axis=1, b=1 / len(_NO_FAULT_LIFTS))


def _ordinary_units_reaching(
    evidence: Floats, items: Items, mean_life: Floats, no_fault: Floats, days: float
) -> Floats:
    """The expected number of ordinary units that end the window with such evidence. A unit can only fail as
    often as it is put back on, so far fewer get there than the count of serials would suggest."""
    rng = np.random.default_rng(0)
    item = rng.choice(len(mean_life), _PATHS, p=items.units / items.units.sum())
    life, usual, days_off = mean_life[item], no_fault[item], items.days_off[item]
    multiple, lift = rng.choice(_MULTIPLES, _PATHS), rng.choice(_NO_FAULT_LIFTS, _PATHS) * (usual > 0)
    age, failures, left = np.zeros(_PATHS), np.zeros(_PATHS, np.int64), np.full(_PATHS, float(days))
    for _ in range(_STEPS):
        lived = np.minimum(rng.exponential(life / multiple), left)
        age, failures = age + lived / life, failures + (lived < left)
        left = np.maximum(left - lived - days_off * rng.gamma(2, 0.5, _PATHS), 0)
    by_multiple = failures[:, None] * np.log(_MULTIPLES) - age[:, None] * (_MULTIPLES - 1)
    reached = logsumexp(by_multiple, axis=1, b=1 / len(_MULTIPLES))
    reached += _shop_evidence(rng.binomial(failures, usual + lift * (1 - usual)), failures, usual)
    reached = -np.sort(-reached[(failures >= FEWEST_FAILURES) & (reached > 0)])
    share = np.append(0, np.cumsum(np.exp(-reached)))[np.searchsorted(-reached, -evidence, "right")] / _PATHS
    # Past what was simulated, and without evidence, Markov's inequality stands in.
    bound = np.exp(-np.maximum(evidence, 0))
    return items.units.sum() * np.where((share > 0) & (evidence > 0), np.minimum(share, bound), bound)
