"""From a family and a coefficient of variation to the parameters of a law with mean 1."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from rotable.simulation.checks import reals, wholes
from rotable.simulation.engine import memory as m
from rotable.simulation.system import FAMILIES, Laws

_NEGLIGIBLE_CV = 1e-3
_LARGEST_CV = 100.0


def pack_laws(
    name: str, laws: Laws, pair_count: int, first_sample: int
) -> tuple[np.ndarray, NDArray[np.float64]]:
    """LAW rows, one for all pairs or one for each, and the samples that they point into."""
    is_shared = np.ndim(laws.family) == np.ndim(laws.cv) == np.ndim(laws.sample) == 0
    size = 1 if is_shared else pair_count
    family = wholes(
        f"{name}.family", _family_codes(name, np.asarray(laws.family)), size, 0, len(FAMILIES) - 1
    )
    has_cv = np.isin(family, (m.GAMMA, m.LOGNORMAL, m.WEIBULL, m.NORMAL))
    cv = reals(f"{name}.cv", np.where(has_cv, np.asarray(laws.cv, float), 1.0), size, 0, _LARGEST_CV)
    family[cv < _NEGLIGIBLE_CV] = m.CONSTANT

    rows = np.zeros(size, m.LAW)
    rows["family"], rows["scale"] = family, 1.0
    for code, parameters in _PARAMETERS.items():
        chosen = family == code
        if chosen.any():
            rows["shape"][chosen], rows["scale"][chosen] = parameters(cv[chosen])

    samples = [_unit_mean(name, np.asarray(sample, float)) for sample in laws.samples]
    chosen = family == m.EMPIRICAL
    which = np.broadcast_to(np.asarray(laws.sample), size)[chosen]
    which = wholes(f"{name}.sample", which, len(which), 0, len(samples) - 1)
    sizes = np.array([len(sample) for sample in samples], np.int64)
    rows["first"][chosen] = first_sample + (np.cumsum(sizes) - sizes)[which]
    rows["size"][chosen] = sizes[which]
    rows["scale"][chosen] = np.array([sample.max() for sample in samples])[which]
    return rows, np.concatenate([np.zeros(0), *samples])


def _family_codes(name: str, family: np.ndarray) -> np.ndarray:
    if family.dtype.kind not in "UOT":
        return family
    codes = np.full(family.shape, -1)
    for code, known in enumerate(FAMILIES):
        codes[family == known] = code
    if (codes < 0).any():
        raise ValueError(f"{name}: {family[codes < 0].flat[0]} is not one of {', '.join(FAMILIES)}")
    return codes


def _unit_mean(name: str, sample: NDArray[np.float64]) -> NDArray[np.float64]:
    sample = reals(f"{name}.samples", sample, sample.size)
    if not sample.any():
        raise ValueError(f"{name}: an empirical law needs a time above zero")
    return sample / sample.mean()


def _weibull(cv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bisect on the reciprocal of the shape, with which the coefficient of variation rises."""
    cv, each = np.unique(cv, return_inverse=True)
    low, high = np.zeros_like(cv), np.full_like(cv, 10.0)
    for _ in range(45):
        middle = (low + high) / 2
        is_below = gammaln(1 + 2 * middle) - 2 * gammaln(1 + middle) < np.log1p(cv**2)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return (1 / high)[each], np.exp(-gammaln(1 + high))[each]


# Shape and scale. A normal law's scale is the longest time that it can be expected to give.
_PARAMETERS = {
    m.GAMMA: lambda cv: (cv**-2, cv**2),
    m.LOGNORMAL: lambda cv: (np.sqrt(np.log1p(cv**2)), (1 + cv**2) ** -0.5),
    m.WEIBULL: _weibull,
    m.NORMAL: lambda cv: (cv, 1 + 6 * cv),
}
