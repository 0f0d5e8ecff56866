"""Fit and score a batch of items: the network and METRIC, on the fit window and on a holdout."""

from dataclasses import dataclass

from rotable.models.arrays import Floats
from rotable.models.network.baseline import metric_distance
from rotable.models.network.fitting import fit_networks
from rotable.models.network.levels import Histograms, Networks


@dataclass(frozen=True)
class Batch:
    """Histograms to fit, and the same items' histograms to score on, if those are others."""

    fitted_on: Histograms
    scored_on: Histograms | None
    stock_level: Floats
    pipeline_mean: Floats
    nodes: int
    grid: float | None
    networks: Networks | None = None  # in place of a fit


def score_batch(batch: Batch) -> tuple[Networks, dict[str, Floats]]:
    """The networks, and each model's distances. On a holdout, the fitted histogram is a model too."""
    networks = batch.networks
    if networks is None:
        networks, distance = fit_networks(batch.fitted_on, batch.nodes, batch.grid)
    target = batch.fitted_on if batch.scored_on is None else batch.scored_on
    if batch.scored_on is not None or batch.networks is not None:
        distance = networks.distance(target)
    metric = metric_distance(target, batch.stock_level, batch.pipeline_mean)
    distances = {"network": distance.clip(0, 1), "metric": metric}
    if batch.scored_on is not None:
        distances["last_period"] = target.distance_to(batch.fitted_on)
    return networks, distances
