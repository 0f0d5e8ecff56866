"""How long jobs take, when some are still open.

Times are whole days. An open job is censored at its age (Kaplan and Meier 1958); whether a job is still
open is taken to say nothing else about it. Beyond the oldest job the time left is exponential.
"""

import numpy as np

from rotable.models.shrinkage import ratio


def censored_means(
    group: np.ndarray, days: np.ndarray, finished: np.ndarray, still_open: np.ndarray, size: int
) -> np.ndarray:
    """The Kaplan-Meier mean of each of `size` groups, NaN where nothing has finished."""
    if len(group) == 0:
        return np.full(size, np.nan)
    order = np.lexsort((finished == 0, days, group))
    group, days, finished, jobs = group[order], days[order], finished[order], (finished + still_open)[order]
    at_risk = np.bincount(group, jobs, size)[group] - (running_sum(jobs, group) - jobs)
    log_step = np.log(np.maximum(1 - ratio(finished, at_risk), 1e-12))
    survival = np.exp(running_sum(log_step, group))
    mass = survival * np.expm1(-log_step)
    left = np.exp(np.bincount(group, log_step, size))
    oldest = np.zeros(size)
    oldest[group] = days
    tail = ratio(np.bincount(group, jobs * days, size), np.bincount(group, finished, size), np.nan)
    return np.round(np.bincount(group, mass * days, size) + left * (oldest + tail), 6)


def running_sum(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The cumulative sum within each run of equal `group`."""
    total = np.cumsum(values)
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    return total - np.repeat((total - values)[starts], np.diff(starts, append=len(group)))


def chance_of_repair(
    share: np.ndarray, age_days: np.ndarray, repair_days: np.ndarray, give_up_days: np.ndarray
) -> np.ndarray:
    """The chance that a removal still open at this age ends in a repair, with geometric times to each end."""
    log_odds = (age_days + 1) * (_log_staying(repair_days) - _log_staying(give_up_days))
    odds = share * np.exp(np.clip(log_odds, -30, 30))
    return odds / (odds + 1 - share)


def days_left(age_days: np.ndarray, mean_days: np.ndarray, squared_cv: float) -> np.ndarray:
    """The mean further days of a job of this age: exact for constant and for exponential times."""
    memory = min(squared_cv, 1.0)
    return np.maximum(mean_days - (1 - memory) * age_days, mean_days * memory)


def _log_staying(mean_days: np.ndarray) -> np.ndarray:
    return -np.log1p(1 / np.maximum(mean_days, 1e-6))
