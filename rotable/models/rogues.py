"""Which units fail far sooner than their like, beyond what chance gives among so many.

A unit's hazard at an age is its item's rate, times a curve that the fleet shares, times a power of the age
that is the item's own. A rogue's is a multiple of that, and the shop may find no fault in it more often. A
unit's evidence is the likelihood ratio of the two, with the item's rate and power integrated out. How often
ordinary units reach that evidence is found by importance sampling (Siegmund 1976): rogues are simulated,
and each counts for the inverse of its ratio.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import logsumexp, xlogy

from rotable.models.arrays import Flags, Floats, Integers, totals
from rotable.models.shrinkage import mixture_posterior, ratio

FEWEST_FAILURES = 3
_MULTIPLES = np.geomspace(4, 64, 5)
_NO_FAULT_LIFTS = np.array([0, 0.5, 0.8])  # the share of a rogue's real faults that the shop misses
# Bands of age, in mean lives of the item. One more holds the units of unknown age.
_EDGES = np.array([0, 0.01, 0.03, 0.1, 0.3, 1, np.inf])
_AGES = np.array([0.004, 0.02, 0.06, 0.2, 0.6, 1.5, 1])
_POWERS = np.array([-0.6, -0.4, -0.2, 0, 0.25, 0.5, 1, 2])  # a Weibull's shape, less 1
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
    """For each suspect: the chance that any ordinary unit of the fleet looks as bad within so many days,
    and the failures that its like would have had in its time."""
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
    evidence = logsumexp(by_multiple, axis=(1, 2), b=chance[item][:, :, None] / len(_MULTIPLES))

    judged, no_faults = by_item(lives.is_judged), by_item(lives.is_no_fault)
    usual = no_faults.sum() / max(judged.sum(), 1)
    # An item's share is never taken below the fleet's, so that a thin record cannot make a rogue.
    no_fault = np.maximum((no_faults + _PRIOR_FAILURES * usual) / (judged + _PRIOR_FAILURES), usual)
    evidence += _shop_evidence(by_suspect(lives.is_no_fault), by_suspect(lives.is_judged), no_fault[item])

    as_bad = _ordinary_units_reaching(evidence, items, mean_life, no_fault, days)
    expected = (chance[item] * ratio(share, 1 - share)).sum(axis=1) * (of_item - failed)
    return -np.expm1(-as_bad), expected


def _bands(lives: Lives, age: Floats) -> tuple[list[Floats], list[Flags]]:
    """Each life's time in each band, and whether it failed there."""
    known, spans = age * lives.is_whole, list(pairwise(_EDGES))
    times = [np.clip(known, low, high) - low for low, high in spans]
    ends = [lives.is_failure & (low < known) & (known <= high) for low, high in spans]
    return [*times, age - known], [*ends, lives.is_failure & ~lives.is_whole]


def _fit_hazard(exposure: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The hazard by band and power, up to the item's rate; and each item's chance of each power."""
    tilt, curve, failed = _AGES[:, None] ** _POWERS, np.ones(len(_AGES)), failures.sum(axis=1, keepdims=True)
    for _ in range(10):
        hazard = curve[:, None] * tilt
        total = np.einsum("ib,bp->ip", exposure, hazard)
        fit = np.einsum("ib,bp->ip", failures, np.log(hazard)) - failed * np.log(total)
        chance = mixture_posterior(fit, np.full(len(_POWERS), 0.5))
        expected = np.einsum("ip,ib,bp->b", chance * failed / total, exposure, tilt)
        curve = (failures.sum(axis=0) + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)
    return hazard, chance


def _shop_evidence(no_faults: Floats, judged: Floats, usual: Floats) -> Floats:
    """The log likelihood ratio of the shop's findings. A fleet that records no such finding gives none."""
    lifts = _NO_FAULT_LIFTS * (usual > 0)[:, None]
    odds = ratio(1 - usual, usual)[:, None]
    each = no_faults[:, None] * np.log1p(lifts * odds) + xlogy((judged - no_faults)[:, None], 1 - lifts)
    return logsumexp(each, axis=1, b=1 / len(_NO_FAULT_LIFTS))


def _ordinary_units_reaching(
    evidence: Floats, items: Items, mean_life: Floats, no_fault: Floats, days: float
) -> Floats:
    """The expected number of ordinary units whose evidence is ever so high. A unit can only fail as often
    as it is put back on, so far fewer get there than the count of serials would suggest."""
    rng = np.random.default_rng(0)
    item = rng.choice(len(mean_life), _PATHS, p=items.units / items.units.sum())
    life, usual, days_off = mean_life[item], no_fault[item], items.days_off[item]
    multiple, lift = rng.choice(_MULTIPLES, _PATHS), rng.choice(_NO_FAULT_LIFTS, _PATHS) * (usual > 0)
    age, clock, no_faults, best = np.zeros((4, _PATHS))
    best[:] = -np.inf
    lows, highs = [], []
    for failures in range(1, _STEPS + 1):
        lived = rng.exponential(1 / multiple)
        age, clock = age + lived, clock + lived * life
        no_faults = no_faults + (rng.random(_PATHS) < usual + lift * (1 - usual))
        if failures >= FEWEST_FAILURES:
            on = np.flatnonzero(clock <= days)
            by_multiple = failures * np.log(_MULTIPLES) - age[on, None] * (_MULTIPLES - 1)
            now = logsumexp(by_multiple, axis=1, b=1 / len(_MULTIPLES))
            now += _shop_evidence(no_faults[on], np.full(len(on), failures), usual[on])
            is_record = now > best[on]
            lows.append(best[on][is_record])
            highs.append(now[is_record])
            best[on] = np.maximum(best[on], now)
        clock = clock + days_off * rng.gamma(2, 0.5, _PATHS)
    # A record is the first passage of every level between the last record and itself.
    low, high = np.concatenate(lows), np.concatenate(highs)
    weight = np.exp(-np.maximum(high, -5))
    share = (_weight_from(high, weight, evidence) - _weight_from(low, weight, evidence)) / _PATHS
    # Past what was simulated, or with little evidence, Ville's inequality stands in.
    bound = np.exp(-np.maximum(evidence, 0))
    return items.units.sum() * np.where((share > 0) & (evidence > 0), np.minimum(share, bound), bound)


def _weight_from(values: Floats, weight: Floats, levels: Floats) -> Floats:
    """The weight of the values at or above each level."""
    order = np.argsort(-values, kind="stable")
    return np.append(0, np.cumsum(weight[order]))[np.searchsorted(-values[order], -levels, side="right")]
