"""The laws of repair and shipping times, for the models that follow a job through time."""

from dataclasses import astuple

import numpy as np

from rotable.fleet import Laws
from rotable.models.survival import Shape


def distinct_shapes(laws: Laws, pairs: int, default: Shape) -> tuple[list[Shape], np.ndarray]:
    """The distinct laws, `default` first, and each pair's position among them."""
    known, positions = {astuple(default): 0}, np.zeros(pairs, np.int64)
    # Laws that differ only in the third decimal share one shape, which keeps their number small.
    positions[laws.pair] = [
        known.setdefault((family, cv, tuple(quantiles) if family == "empirical" else ()), len(known))
        for family, cv, quantiles in zip(laws.family, laws.cv.round(2).tolist(), laws.quantiles, strict=True)
    ]
    return [Shape(*fields) for fields in known], positions
