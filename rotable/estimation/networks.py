"""Fit each pair's network, score it beside METRIC and last period's histogram, and total recent spending."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from rotable.estimation.network_trials import carried_networks
from rotable.fleet import Fleet
from rotable.models.network.baseline import DEFAULT_DEPOT_DELAY_DAYS, Supply, metric_forecast
from rotable.models.network.levels import Floats, Histograms, Integers, Networks
from rotable.models.network.scoring import Batch, Scores, score_batch
from rotable.models.network.updating import Window
from rotable.warehouse.context import Context

NO_NETWORKS = "The network model and its plan need transactions or snapshots, or the networks input."

_BATCH_PAIRS = 10_000
_MODEL_NAMES = {"network": "the network", "metric": "METRIC", "last_period": "last period's histogram"}


@dataclass(frozen=True)
class _Window:
    """The pairs that have days in a window, rising, and their histograms."""

    first_date: dt.date
    last_date: dt.date
    pairs: Integers
    histograms: Histograms

    def of(self, pairs: Integers) -> Histograms:
        return self.histograms.take(np.searchsorted(self.pairs, pairs))


def run(fleet: Fleet, context: Context) -> None:
    period_days = context.settings.repair.period_days
    context.build("temp.bases", "estimation/fleet/bases")
    context.build("deliveries", "estimation/networks/deliveries")
    with context.registered(
        "prices", {"pair": np.arange(len(fleet.pairs.item)), "price": fleet.pairs.repair_cost}
    ):
        context.save_query("recent_spending", "estimation/networks/recent_spending")
    context.save_query("carcass_arrivals", "estimation/networks/carcass_arrivals")
    context.save("calibration_period", {"days": [period_days]})

    window, earlier = _windows(context)
    before, now = carried_networks(context, *(Window(w.pairs, w.histograms) for w in (earlier, window))) or (
        None,
        None,
    )
    fitted = _score(fleet, context, "fit", window, window, now)
    _score(fleet, context, "holdout", earlier, window, before)
    context.save_query("model_scores", "estimation/networks/last_period_scores")
    with context.registered("fitted_networks", _network_columns(window.pairs, fitted)):
        context.save_query("network_fits", "estimation/networks/network_fits", period_days=period_days)
    context.db.execute("drop table window_levels")
    _summarize(context, has_history=len(window.pairs) > 0)


def _windows(context: Context) -> tuple[_Window, _Window]:
    """The fit window, and the one of equal length before it."""
    last = context.fit_start - dt.timedelta(days=1)
    first = context.fit_start - dt.timedelta(days=context.settings.history.fit_days)
    context.build("temp.earlier_levels", "estimation/balances/level_days", first_date=first, last_date=last)
    context.build("temp.window_levels", "estimation/networks/window_levels")
    context.db.execute("drop table earlier_levels")
    rows = context.arrays("estimation/networks/histograms")

    def window(first_date: dt.date, last_date: dt.date, days: Integers) -> _Window:
        pair, net = rows["pair"][days > 0], rows["net"][days > 0]
        histograms = Histograms.from_rows(pair, net, days[days > 0])
        return _Window(first_date, last_date, pair[histograms.starts[:-1]], histograms)

    return window(context.fit_start, context.as_of, rows["days"]), window(first, last, rows["earlier_days"])


def _score(
    fleet: Fleet,
    context: Context,
    period: str,
    fitted_on: _Window,
    scored_on: _Window,
    carried: Networks | None,
) -> list[Scores]:
    """Fit both models on one window and save their distances on another, or on the same."""
    pairs = np.intersect1d(fitted_on.pairs, scored_on.pairs, assume_unique=True)
    if len(pairs) == 0:
        return []
    is_holdout, settings = fitted_on is not scored_on, context.settings.network
    dates = {"first_date": fitted_on.first_date, "last_date": fitted_on.last_date}
    supply = context.arrays(
        "estimation/networks/supply",
        is_holdout=is_holdout,
        depot_delay_days=DEFAULT_DEPOT_DELAY_DAYS,
        **dates,
    )
    loop = ("return_days", "induction_days", "scrap_share", "purchase_days")
    stock, pipeline = metric_forecast(Supply(**supply, **{name: getattr(fleet.pairs, name) for name in loop}))

    def batch(some: Integers) -> Batch:
        target = scored_on.of(some) if is_holdout else None
        networks = carried.take(np.searchsorted(fitted_on.pairs, some)) if carried else None
        return Batch(
            fitted_on.of(some), target, stock[some], pipeline[some], settings.nodes, settings.grid, networks
        )

    results = context.map(
        score_batch, map(batch, np.split(pairs, range(_BATCH_PAIRS, len(pairs), _BATCH_PAIRS)))
    )
    network = np.concatenate([result.network for result in results])
    _score_given(context, pairs, scored_on, network)
    scores = {
        "pair": pairs,
        "network": network,
        "metric": np.concatenate([result.metric for result in results]),
    }
    with context.registered("scores", scores):
        context.save_query("model_scores", "estimation/networks/model_scores", period=period)
    if not is_holdout:
        baselines = {"pair": pairs, "stock_level": stock[pairs], "pipeline_mean": pipeline[pairs]}
        with context.registered("scores", baselines):
            context.save_query("metric_baselines", "estimation/networks/metric_baselines")
    return results


def _score_given(context: Context, pairs: Integers, window: _Window, distances: Floats) -> None:
    """Put the distances of the user's own networks in place of the fitted ones'."""
    given = context.arrays("estimation/networks/given_networks")
    both, in_given, in_pairs = np.intersect1d(given["pair"], pairs, return_indices=True)
    if len(both):
        networks = Networks.from_lists(given["rho"], given["base_level"], given["top_level"])
        distances[in_pairs] = networks.take(in_given).distance(window.of(both))


def _network_columns(pairs: Integers, results: list[Scores]) -> dict[str, object]:
    networks, nothing = [result.networks for result in results], np.empty(0, np.int64)
    rho = np.concatenate([np.empty(0), *(each.rho.ravel() for each in networks)])
    return {
        "pair": pairs,
        "rho": pa.FixedSizeListArray.from_arrays(rho, networks[0].rho.shape[1] if networks else 1),
        "base_level": np.concatenate([nothing, *(each.base_level for each in networks)]),
        "top_level": np.concatenate([nothing, *(each.top_level for each in networks)]),
    }


def _summarize(context: Context, has_history: bool) -> None:
    if not context.value("select count(*) from network_fits"):
        context.needs("network_fits", NO_NETWORKS)
        context.needs("model_scores", NO_NETWORKS)
    elif not has_history:
        context.needs("model_scores", "Scoring the models needs transactions or snapshots.")
    if means := context.query("estimation/networks/mean_scores").fetchall():
        listed = ", ".join(f"{_MODEL_NAMES[model]} {distance:.2f}" for model, distance in means)
        context.note("holdout", f"Mean K-S distance on the holdout (0 is perfect): {listed}.")
