"""The failures of one assembly that are still open at a due date (Caggiano and Muckstadt 2001).

An end item comes in every `every_days` and its assembly is checked `check_days` before it is due out. Checks
fail independently. A repair needs at most one part, waits for it first come, first served, and then takes a
constant time; parts take a constant time to repair too. There is no scrap or cannibalisation, and a delay
does not reduce later demand. An assembly that needs no parts may have any law of repair time.

Checks are numbered 0, 1... back from the due date. With N failures open and s spares, (N − s)⁺ delay it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rotable.compiled import inner, kernel
from rotable.models import counts
from rotable.models.arrays import Floats, Integers
from rotable.models.survival import Shape

MAX_CHECKS = 1000
"""How many checks one repair may span."""

_ROUNDING = 1e-9
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class Cycle:
    """An assembly at a site. `part_probability` is each part's chance of being at fault in a cycle."""

    every_days: float
    check_days: float
    failure_probability: float
    repair_days: float
    part_probability: Floats
    part_days: Floats
    repair_shape: Shape = Shape()  # noqa: RUF009  (it is frozen)

    def late_checks(self, days: Floats | float) -> Integers:
        """From how many checks a repair that takes so long is not back by the due date."""
        return np.maximum(np.ceil((days - self.check_days) / self.every_days - _ROUNDING), 0).astype(np.int64)

    @property
    def failures_per_day(self) -> Floats:
        """The assembly's, then each part's."""
        return np.append(self.failure_probability, self.part_probability) / self.every_days

    @cached_property
    def overlap(self) -> Integers:
        """For each part, how many earlier checks can still have one of it in repair."""
        return np.maximum(np.ceil(self.part_days / self.every_days - _ROUNDING) - 1, 0).astype(np.int64)

    @cached_property
    def waits(self) -> list[Floats]:
        """For each part and level of its stock, the mean wait of a repair that needs it, down to 0."""
        tables = []
        for chance, days, earlier in zip(self.part_probability, self.part_days, self.overlap, strict=True):
            if chance == 0:
                tables.append(np.zeros(1))
                continue
            at_least = _at_least(np.arange(earlier + 2), earlier, chance)
            excess = np.append(np.cumsum(at_least[:0:-1])[::-1], 0)
            wait = (days - earlier * self.every_days) * at_least + self.every_days / chance * excess
            tables.append(np.append(wait[wait > 1e-12], 0))
        return tables

    def mean_wait(self, part_stock: Integers) -> float:
        """Days that the average repair waits for a part."""
        return float(self.part_probability @ self.part_waits(part_stock)) / (self.failure_probability or 1)

    def part_waits(self, part_stock: Integers) -> Floats:
        return np.array(
            [wait[min(level, len(wait) - 1)] for wait, level in zip(self.waits, part_stock, strict=True)]
        )

    def part_fill_rates(self, part_stock: Integers) -> Floats:
        return 1 - _at_least(part_stock, self.overlap, self.part_probability)


def open_failures(cycle: Cycle, part_stock: Integers, method: str = "exact") -> Floats:
    """P(N = 0), P(N = 1)..."""
    if method == "poisson":
        mean = _poisson_mean(cycle, part_stock)
        return counts.pmf(mean, mean)
    if method == "mean-wait":
        wait = math.ceil(cycle.mean_wait(part_stock) - _ROUNDING)
        return _successes(np.full(cycle.late_checks(cycle.repair_days + wait), cycle.failure_probability))
    if not cycle.repair_shape.is_constant and cycle.repair_days > 0:
        ages = cycle.check_days + cycle.every_days * np.arange(10 * MAX_CHECKS)
        chances = cycle.failure_probability * cycle.repair_shape.survival(ages / cycle.repair_days)
        return _successes(chances[chances > 1e-14])
    certain = int(cycle.late_checks(cycle.repair_days))
    windows = cycle.late_checks(cycle.repair_days + cycle.part_days) - certain
    waiting = _independent_waits if method == "independent" else _exact_waits
    in_repair = _successes(np.full(certain, cycle.failure_probability))
    return np.convolve(in_repair, waiting(cycle.part_probability, windows, part_stock))


def _at_least(count: Integers, trials: Integers, chance: Floats) -> Floats:
    """P(a binomial is at least the count)."""
    return special.bdtrc(np.minimum(count - 1, trials), trials, chance)


def _successes(chances: Floats) -> Floats:
    """The law of a sum of independent trials."""
    pmf = np.zeros(len(chances) + 1)
    return pmf[: _add_trials(np.ascontiguousarray(chances, dtype=np.float64), pmf)]


@kernel
def _add_trials(chances: Floats, pmf: Floats) -> int:
    pmf[0], size = 1.0, 1
    for chance in chances:
        for count in range(size, 0, -1):
            pmf[count] = pmf[count] * (1 - chance) + pmf[count - 1] * chance
        pmf[0] *= 1 - chance
        size += pmf[size] > 0
    return size


def _poisson_mean(cycle: Cycle, part_stock: Integers) -> float:
    slack = cycle.check_days - cycle.repair_days
    in_repair = cycle.part_probability * np.maximum(cycle.part_days - max(slack, 0), 0) / cycle.every_days
    waiting = counts.backorders(in_repair, in_repair, part_stock)[0].sum()
    return cycle.failure_probability * max(-slack, 0) / cycle.every_days + waiting


def _independent_waits(chances: Floats, windows: Integers, stock: Integers) -> Floats:
    """The paper's method 2: a check is late if its part was out of stock, whatever happened at the others."""
    earlier = windows[:, None] - 1 - np.arange(windows.max(initial=0))
    is_out = _at_least(stock[:, None], np.maximum(earlier, 0), chances[:, None]) * (earlier >= 0)
    return _successes(np.minimum(chances @ is_out, 1))


def _exact_waits(chances: Floats, windows: Integers, stock: Integers) -> Floats:
    """The law of Σ (A_j − stock_j)⁺, where A_j counts part j's faults in the first windows[j] checks.

    This is the paper's method 3, extended to windows of unequal length. Parts are taken by rising window. The
    state is the number of faults of the parts not yet taken, which are alike whichever check they came from,
    and the sum so far.
    """
    parts = np.flatnonzero((chances > 0) & (windows > stock))
    parts = parts[np.argsort(windows[parts], kind="stable")]
    remaining = np.cumsum(chances[parts][::-1])[::-1]
    added = np.diff(windows[parts], prepend=0)
    room = len(_trim(_successes(np.minimum(np.repeat(remaining, added), 1))))
    state = np.zeros((room, room))
    state[0, 0] = 1
    for part, checks, chance in zip(parts, added, remaining, strict=True):
        before, state = state, np.zeros((room, room))
        _take_part(
            before, state, checks, min(chance, 1), chances[part] / chance, stock[part], np.empty(room + 1)
        )
    return _trim(state[0])


def _trim(pmf: Floats) -> Floats:
    return pmf[: np.flatnonzero(pmf > _NEGLIGIBLE)[-1] + 1]


@inner
def _add_checks(state: Floats, checks: int, chance: float) -> None:
    room = len(state)
    for _ in range(checks):
        for faults in range(room - 1, -1, -1):
            for late in range(room - faults):
                state[faults, late] *= 1 - chance
                if faults > 0:
                    state[faults, late] += chance * state[faults - 1, late]


@kernel
def _take_part(
    before: Floats, after: Floats, checks: int, chance: float, share: float, stock: int, split: Floats
) -> None:
    """Add the checks up to the part's window, then give it a binomial share of the faults."""
    _add_checks(before, checks, chance)
    split[0] = 1.0
    for faults in range(len(before)):
        for late in range(len(before) - faults):
            if before[faults, late] > _NEGLIGIBLE:
                for own in range(faults + 1):
                    short = own - stock if own > stock else 0
                    after[faults - own, late + short] += before[faults, late] * split[own]
        split[faults + 1] = 0.0
        for own in range(faults + 1, 0, -1):
            split[own] += share * (split[own - 1] - split[own])
        split[0] *= 1 - share
