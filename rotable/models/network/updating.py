"""Carry networks from window to window, and score each way of doing so on the windows that followed.

These are Silver's (1996, chapter 7) proposals. `latest` takes the newest fit, `average` the mean of the
windows' service rates, and `smoothed` moves each rate part of the way to its newest fit. At a fixed arrival
rate a service rate is 1/ρ. Nodes are matched in order of ρ. The base and top levels are carried the same way.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.models.arrays import Floats, Integers
from rotable.models.network.fitting import fit_networks
from rotable.models.network.levels import Histograms, Networks

UPDATES = ("latest", "average", "smoothed")
# An empty node's service rate is infinite, and would outweigh every other window for ever.
MIN_RHO = 0.1


class Window(NamedTuple):
    """The pairs that have days in a window, rising, and their histograms."""

    pairs: Integers
    histograms: Histograms


@dataclass(frozen=True)
class Trial:
    windows: list[Window]  # oldest first; a pair that is in one is in all later ones
    nodes: int
    grid: float | None
    weight: float  # of the newest fit, in `smoothed`


class Track(NamedTuple):
    """One way of updating."""

    distances: list[Floats]  # for each window but the first, of the pairs that moved in it and had a forecast
    networks: list[Networks]  # for the pairs of the last two windows, as at the end of each


def follow(trial: Trial) -> dict[str, Track]:
    fits = [fit_networks(window.histograms, trial.nodes, trial.grid)[0] for window in trial.windows]
    return {update: _track(trial, fits, update) for update in UPDATES}


def _track(trial: Trial, fits: list[Networks], update: str) -> Track:
    size = 1 + max(window.pairs.max(initial=0) for window in trial.windows)
    state, seen, carried = np.zeros((size, trial.nodes + 2)), np.zeros((size, 1)), []
    for (pairs, _), fit in zip(trial.windows, fits, strict=True):
        seen[pairs] += 1
        step = 1 / seen[pairs] if update == "average" else np.where(seen[pairs] > 1, trial.weight, 1)
        newest = np.column_stack([fit.base_level, fit.top_level, 1 / np.maximum(np.sort(fit.rho), MIN_RHO)])
        state[pairs] += step * (newest - state[pairs])
        base, top = np.rint(state[pairs, :2]).astype(np.int64).T
        rho = np.where(step < 1, 1 / state[pairs, 2:], fit.rho)
        carried.append(fit if update == "latest" else Networks(rho, base, top))
    steps = zip(carried, trial.windows, trial.windows[1:], strict=False)
    return Track([_distances(*step) for step in steps], carried[-2:])


def _distances(networks: Networks, fitted_on: Window, scored_on: Window) -> Floats:
    moved = np.flatnonzero(np.diff(scored_on.histograms.starts) > 1)
    _, before, after = np.intersect1d(fitted_on.pairs, scored_on.pairs[moved], return_indices=True)
    return (
        networks.take(before).distance(scored_on.histograms.take(moved[after])) if len(after) else np.empty(0)
    )
