"""Backorders and fill rates at every stock level, from one simulation.

With first come, first served, no lateral supply and a fleet that does not slow down, a pair's pipeline does
not depend on its own level. Its histogram then gives all levels at once, for the given levels elsewhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from rotable.simulation.results import Floats, Measures, interval
from rotable.simulation.system import Laws, Pairs, Parts, System


@dataclass(frozen=True)
class Curves:
    """A row per pair. The last three have a column per stock level, and stay flat beyond its bins."""

    pipeline_mean: Floats
    pipeline_variance: Floats
    backorders: Floats
    margin: Floats  # half the width of the backorders' 95% interval
    fill_rate: Floats


def stock_curves(runs: Sequence[Measures[Floats]], histogram_starts: np.ndarray, pairs: np.ndarray) -> Curves:
    """The curves of some pairs, over the replications of one simulator."""
    sizes = np.diff(histogram_starts)[pairs]
    level = np.arange(sizes.max())
    is_bin = level < sizes[:, None]
    place = np.where(is_bin, histogram_starts[pairs, None] + level, 0)
    time = np.array([run.histogram[place] for run in runs]) * is_bin
    requests = sum(run.request_histogram[place] for run in runs) * is_bin
    means = np.array([run.pipeline_mean[pairs] for run in runs]).clip(0)

    # What overflowed the last bin is missing from the histogram's mean, and is short at every level.
    overflowed = time[:, np.arange(len(pairs)), sizes - 1] > 0
    overflow = np.where(overflowed, np.maximum(means - time @ level, 0), 0)
    above = _sum_from_the_right(time) - time
    backorders = interval(_sum_from_the_right(above.clip(0)) + overflow[..., None])

    total = requests.sum(axis=1, keepdims=True)
    filled = (np.cumsum(requests, axis=1) - requests)[
        np.arange(len(pairs))[:, None], np.minimum(level, sizes[:, None] - 1)
    ]
    return Curves(
        means.mean(axis=0),
        np.mean([run.pipeline_variance[pairs] for run in runs], axis=0) + means.var(axis=0),
        backorders.mean,
        backorders.half_width,
        np.where(total > 0, filled / np.maximum(total, 1), level > 0),
    )


def subsystem(system: System, kept: np.ndarray) -> System:
    """The given pairs alone, without fleets or rates, each keeping its random numbers.

    Their parents and parts must be among them.
    """
    count = np.size(system.pairs.site)
    renumbered = np.full(count + 1, -1)
    renumbered[kept] = np.arange(len(kept))
    values = {field.name: _pick(getattr(system.pairs, field.name), kept) for field in fields(Pairs)}
    values["parent_pair"] = renumbered[values["parent_pair"]]
    values["stream"] = kept if system.pairs.stream is None else values["stream"]
    assembly = renumbered[np.asarray(system.parts.assembly_pair, np.int64)]
    part = renumbered[np.asarray(system.parts.part_pair, np.int64)]
    inside = np.flatnonzero(assembly >= 0)
    parts = Parts(assembly[inside], part[inside], _pick(system.parts.failure_share, inside))
    return System(Pairs(**values), system.sites, parts, dispatch=system.dispatch, priority=system.priority)


def _pick(values: Any, kept: np.ndarray) -> Any:
    if isinstance(values, Laws):
        laws = replace(
            values, **{name: _pick(getattr(values, name), kept) for name in ("family", "cv", "sample")}
        )
        if not len(laws.samples) or not np.ndim(laws.sample):
            return laws
        used, sample = np.unique(np.clip(laws.sample, 0, len(laws.samples) - 1), return_inverse=True)
        return replace(laws, sample=sample, samples=[laws.samples[index] for index in used])
    return np.asarray(values)[kept] if np.ndim(values) else values


def _sum_from_the_right(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
