"""One simulation of a batch of families, at one choice of their upper levels."""

from dataclasses import dataclass, replace

import numpy as np

from rotable.planning.simulated_stock.schedule import REPLICATIONS, WARM_UP_SHARE, Batch, Family
from rotable.simulation import Measures, Rates, Simulator, System
from rotable.simulation.curves import Curves, stock_curves, subsystem

SEED = 1
_LEAD_TIMES_PER_RATE = 10


@dataclass(frozen=True)
class Trial:
    system: System
    days: float
    bins: np.ndarray
    family_sizes: list[int]
    rate_steps: int


def make_trial(
    system: System, bins: np.ndarray, batch: Batch, levels: list[tuple[Family, np.ndarray]]
) -> Trial:
    """`levels` has the upper levels of each family that takes part."""
    pairs = np.concatenate([family.pairs for family, _ in levels])
    # The other levels do not matter, and full shelves are the quickest to simulate.
    stock = bins[pairs].copy()
    stock[np.concatenate([family.is_upper for family, _ in levels])] = np.concatenate(
        [up for _, up in levels]
    )
    part = subsystem(system, pairs)
    steps = int(np.clip(batch.days / max(_LEAD_TIMES_PER_RATE * batch.lead_days, 1), 5, 100))
    sizes = [len(family.pairs) for family, _ in levels]
    return Trial(
        replace(part, pairs=replace(part.pairs, stock_level=stock)), batch.days, bins[pairs], sizes, steps
    )


def run_trial(trial: Trial) -> list[Curves]:
    """Each family's curves. A family meets the same failures in all of its trials."""
    factors = _rate_factors(trial)
    system = replace(trial.system, pairs=replace(trial.system.pairs, rate_cv=0.0))
    options: dict = {"warm_up_days": WARM_UP_SHARE * trial.days, "histogram_bins": trial.bins}
    runs: list[Measures] = []
    for replication in range(REPLICATIONS):
        if factors is not None:
            rates = Rates(factors[:, replication], np.arange(len(factors)), trial.days / trial.rate_steps)
            system = replace(system, rates=rates)
        if factors is not None or not runs:
            simulator = Simulator(system, trial.days, SEED, **options)
        runs.append(simulator.run(replication))
    families = np.split(np.arange(len(trial.bins)), np.cumsum(trial.family_sizes)[:-1])
    return [stock_curves(runs, simulator.histogram_starts, pairs) for pairs in families]


def _rate_factors(trial: Trial) -> np.ndarray | None:
    """Factors by pair, replication and step that spread each rate as far as it is in uncertainty.

    Ten replications with one rate each would give a noisy mean. So the rate changes after many lead times,
    and its factors are scaled to average exactly 1.
    """
    pairs = trial.system.pairs
    cv, streams = np.broadcast_to(pairs.rate_cv, len(trial.bins)), np.asarray(pairs.stream)
    if not cv.any():
        return None
    factors = np.ones((len(cv), REPLICATIONS, trial.rate_steps))
    for pair in np.flatnonzero(cv > 1e-6):
        drawn = np.random.default_rng([SEED, streams[pair]]).gamma(cv[pair] ** -2, size=factors.shape[1:])
        factors[pair] = (drawn + 1e-100) / (drawn + 1e-100).mean()
    return factors
