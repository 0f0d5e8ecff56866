"""How much of a repair or a journey is still under way after a given time, under any published law."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

_MULTIPLES = np.append(0, np.geomspace(1e-5, 1e5, 4001))  # of the mean, for integrating a law


@dataclass(frozen=True)
class Shape:
    """A time's law, for a mean of 1. An empirical one has equally spaced quantiles."""

    family: str = "constant"
    cv: float = 0.0
    quantiles: tuple[float, ...] = ()

    @property
    def is_constant(self) -> bool:
        return self.family == "constant" or (self.family != "exponential" and self.cv < 1e-3)

    def survival(self, time: NDArray) -> NDArray:
        """P(the time exceeds so many means)."""
        if self.is_constant:
            return (time < 1).astype(float)
        match self.family:
            case "exponential":
                return np.exp(-time)
            case "gamma":
                return special.gammaincc(self.cv**-2, time / self.cv**2)
            case "lognormal":
                spread = np.sqrt(np.log1p(self.cv**2))
                return special.ndtr(-np.log(np.maximum(time, 1e-300)) / spread - spread / 2)
            case "weibull":
                power = _weibull_power(self.cv)
                exponent = power * (np.log(np.maximum(time, 1e-300)) + special.gammaln(1 + 1 / power))
                return np.exp(-np.exp(np.minimum(exponent, 700)))
            case "normal":
                return special.ndtr((1 - time) / self.cv)
        return np.interp(time, self.quantiles, np.linspace(1, 0, len(self.quantiles)))

    def daily_survival(self, mean_days: NDArray, days: int) -> NDArray:
        """For each mean, the share of one day's steady starts still under way 0, 1... days after its end."""
        means = np.maximum(mean_days, 1e-300)[:, None]
        return np.diff(means * np.interp(np.arange(days + 1) / means, *self._area))

    @cached_property
    def _area(self) -> tuple[NDArray, NDArray]:
        """Times, and the area under the survival function up to each."""
        if self.is_constant:
            return np.array([0.0, 1.0]), np.array([0.0, 1.0])
        left = self.survival(_MULTIPLES)
        area = np.append(0, np.cumsum(np.diff(_MULTIPLES) * (left[1:] + left[:-1]) / 2))
        return _MULTIPLES / area[-1], area / area[-1]


def _weibull_power(cv: float) -> float:
    def excess(power: float) -> float:
        return special.gammaln(1 + 2 / power) - 2 * special.gammaln(1 + 1 / power) - np.log1p(cv**2)

    return optimize.brentq(excess, 0.01, 1e4)
