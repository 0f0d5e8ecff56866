"""How long jobs take, when some are still open.

Times are whole days. An open job is censored at its age (Kaplan and Meier 1958); whether a job is still
open is taken to say nothing else about it. Beyond the oldest job the time left is exponential.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from rotable.models.arrays import running_totals
from rotable.models.shrinkage import ratio

LEVELS_TRIED = 32
# In ages of the oldest job: one early finish in a large batch does not show that the rest take years.
LONGEST_TAIL = 3


@dataclass(frozen=True)
class Durations:
    """Counts of jobs that took, or have so far been open for, a number of days; any order, in groups."""

    group: np.ndarray
    days: np.ndarray
    finished: np.ndarray
    still_open: np.ndarray

    def merged(self) -> "Durations":
        """One row per group and number of days, in order."""
        width = int(self.days.max(initial=0)) + 1
        keys, row = np.unique(self.group * width + self.days.astype(np.int64), return_inverse=True)
        finished, still_open = (
            np.bincount(row, counts).astype(float) for counts in (self.finished, self.still_open)
        )
        return Durations(keys // width, (keys % width).astype(float), finished, still_open)


@dataclass(frozen=True)
class Survival:
    """The Kaplan-Meier estimate. `mean` and `variance` are by group, NaN where nothing has finished."""

    times: Durations
    share_by: np.ndarray
    """By row: the share of jobs that take at most its days."""
    share_at: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def kaplan_meier(times: Durations, size: int) -> Survival:
    rows = times.merged()
    group, days, jobs = rows.group, rows.days, rows.finished + rows.still_open
    at_risk = np.bincount(group, jobs, size)[group] - (running_totals(group, jobs) - jobs)
    log_step = np.log(np.maximum(1 - ratio(rows.finished, at_risk), 1e-12))
    survival = np.exp(running_totals(group, log_step))
    share_at = survival * np.expm1(-log_step)
    left = np.exp(np.bincount(group, log_step, size))
    oldest = np.zeros(size)
    np.maximum.at(oldest, group, days * (jobs > 0))
    tail = ratio(np.bincount(group, jobs * days, size), np.bincount(group, rows.finished, size), np.nan)
    tail = np.minimum(tail, LONGEST_TAIL * oldest)
    mean = np.round(np.bincount(group, share_at * days, size) + left * (oldest + tail), 6)
    square = np.bincount(group, share_at * days**2, size) + left * ((oldest + tail) ** 2 + tail**2)
    return Survival(rows, 1 - survival, share_at, mean, np.maximum(square - mean**2, 0))


def hidden_jobs(mean_above_lowest: np.ndarray, jobs_seen: np.ndarray) -> np.ndarray:
    """The expected lowest number of open jobs, which a log that opens in mid-stream cannot show.

    The number open is Poisson (Palm 1938), and falls to k as often as jobs start from k.
    """
    lowest = np.zeros(len(jobs_seen))
    for _ in range(20):
        mean = (mean_above_lowest + lowest)[:, None]
        levels = mean * (np.arange(LEVELS_TRIED) + 0.5) / LEVELS_TRIED
        visits = jobs_seen[:, None] * np.exp(
            xlogy(np.floor(levels), mean) - mean - gammaln(np.floor(levels) + 1)
        )
        lowest = np.exp(-visits).mean(axis=1) * mean[:, 0]
    return lowest


def chance_of_repair(
    share: np.ndarray, age_days: np.ndarray, repair_days: np.ndarray, give_up_days: np.ndarray
) -> np.ndarray:
    """The chance that a removal still open at this age ends in a repair, with geometric times to each end."""
    log_odds = (age_days + 1) * (_log_staying(repair_days) - _log_staying(give_up_days))
    odds = share * np.exp(np.clip(log_odds, -30, 30))
    return odds / (odds + (1 - share))


def days_left(age_days: np.ndarray, mean_days: np.ndarray, squared_cv: float) -> np.ndarray:
    """The mean further days of a job of this age: exact for constant and for exponential times."""
    memory = min(squared_cv, 1.0)
    return np.maximum(mean_days - (1 - memory) * age_days, mean_days * memory)


def days_left_by_precedent(
    times: Durations, group: np.ndarray, age_days: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each open job, the mean further days of its group's finished jobs that outlasted its age, and their
    number."""
    rows = times.merged()
    width = int(max(rows.days.max(initial=0), age_days.max(initial=0))) + 2
    keys = rows.group * width + rows.days
    first = np.searchsorted(keys, group * width + age_days, side="right")
    last = np.searchsorted(keys, (group + 1) * width)
    jobs, days = (np.append(0, np.cumsum(each)) for each in (rows.finished, rows.finished * rows.days))
    longer = jobs[last] - jobs[first]
    return ratio(days[last] - days[first], longer, np.nan) - age_days, longer


def _log_staying(mean_days: np.ndarray) -> np.ndarray:
    return -np.log1p(1 / np.maximum(mean_days, 1e-6))
