"""The laws of repair and shipping times, for the models that follow a job through time."""

import numpy as np

from rotable.fleet import Laws
from rotable.models.survival import Shape


def distinct_shapes(laws: Laws, pairs: int, default: Shape) -> tuple[list[Shape], np.ndarray]:
    """The distinct laws, `default` first, and each pair's position among them."""
    known, positions = {default: 0}, np.zeros(pairs, np.int64)
    # Laws that differ only in the third decimal share one shape, which keeps their number small.
    for pair, family, cv, quantiles in zip(
        laws.pair, laws.family, laws.cv.round(2), laws.quantiles, strict=True
    ):
        shape = Shape(family, float(cv), tuple(quantiles) if family == "empirical" else ())
        positions[pair] = known.setdefault(shape, len(known))
    return list(known), positions
