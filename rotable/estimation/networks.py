"""Fit each pair's network, score it beside METRIC and last period's histogram, and total recent spending."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pyarrow as pa

from rotable.estimation.network_trials import carried_networks, read_window
from rotable.fleet import Fleet
from rotable.models.arrays import no_integers
from rotable.models.network.baseline import DEFAULT_DEPOT_DELAY_DAYS, Supply, metric_forecast
from rotable.models.network.levels import Floats, Histograms, Integers, Networks, padded
from rotable.models.network.scoring import Batch, score_batch
from rotable.models.network.updating import Window
from rotable.warehouse.context import Context
from rotable.warehouse.joins import joins_as_written

NO_NETWORKS = "The network model and its plan need transactions or snapshots, or the networks input."

_BATCH_PAIRS = 20_000
_MODEL_NAMES = {"network": "the network", "metric": "METRIC", "last_period": "last period's histogram"}


def run(fleet: Fleet, context: Context) -> None:
    period_days = context.settings.repair.period_days
    context.build("temp.bases", "estimation/fleet/bases")
    prices = {"pair": np.arange(len(fleet.pairs.item)), "price": fleet.pairs.repair_cost}
    with joins_as_written(context.db), context.registered("prices", prices):
        context.build("temp.deliveries", "estimation/networks/deliveries")
        context.save_query("recent_spending", "estimation/networks/recent_spending")
        context.save_query("carcass_arrivals", "estimation/networks/carcass_arrivals")
        earlier, window = read_window(context, 1), read_window(context, 0)
    context.save("calibration_period", {"days": [period_days]})

    before, now = carried_networks(context, earlier, window) or (None, None)
    given = context.arrays("estimation/networks/given_networks")
    forecasts = _metric_forecasts(fleet, context, earlier, window)
    pairs, networks, fit = _score(context, window, window, forecasts[1], now, given)
    held_out, _, holdout = _score(context, earlier, window, forecasts[0], before, given)
    _save_scores(fleet, context, "fit", pairs, fit)
    _save_scores(fleet, context, "holdout", held_out, holdout)
    stock, pipeline = forecasts[1]
    baselines = {"stock_level": stock[pairs], "pipeline_mean": pipeline[pairs]}
    context.save("metric_baselines", fleet.name_columns(pairs) | baselines)
    fitted = {"pair": pairs, "days": window.histograms.total_days, "ks": fit["network"]}
    with joins_as_written(context.db), context.registered("fitted_networks", fitted | _columns(networks)):
        context.save_query("network_fits", "estimation/networks/network_fits", period_days=period_days)
    context.db.execute("drop table temp.deliveries")
    has_moved = np.isin(held_out, pairs[np.diff(window.histograms.starts) > 1])
    _summarize(context, len(pairs) > 0, {model: each[has_moved] for model, each in holdout.items()})


def _metric_forecasts(fleet: Fleet, context: Context, earlier: Window, window: Window) -> list[Floats]:
    """A row of stock levels and one of pipeline means, from each window's own demand and mean net stock."""
    start = context.fit_start - dt.timedelta(context.settings.history.fit_days)
    with joins_as_written(context.db):
        supply = context.arrays(
            "estimation/networks/supply", earlier_start=start, depot_delay_days=DEFAULT_DEPOT_DELAY_DAYS
        )
    usual, *rates = (supply.pop(f"{name}_per_day") for name in ("usual", "earlier", "fit"))
    loop = ("return_days", "induction_days", "scrap_share", "purchase_days")
    supply |= {name: getattr(fleet.pairs, name) for name in loop}
    supplies, item = [], fleet.pairs.item
    cuts = np.unique(np.searchsorted(item, item[::_BATCH_PAIRS]))[1:].tolist()
    for seen, rate in zip((earlier, window), rates, strict=True):
        supply |= {
            "mean_net": np.full(len(item), np.nan),
            "demand_per_day": np.where(np.isnan(rate), usual, rate),
        }
        supply["mean_net"][seen.pairs] = seen.histograms.mean
        for first, end in pairwise([0, *cuts, len(item)]):
            some = {name: column[first:end] for name, column in supply.items()}
            supplies.append(Supply(**some | {"parent": np.maximum(some["parent"] - first, -1)}))
    return np.split(np.hstack(context.map_here(metric_forecast, supplies)), 2, axis=1)


def _score(
    context: Context,
    fitted_on: Window,
    scored_on: Window,
    metric: Floats,
    carried: Networks | None,
    given: dict,
) -> tuple[Integers, list[Networks], dict[str, Floats]]:
    """Fit on one window and score on another, or on the same: the pairs, networks and models' distances."""
    pairs = np.intersect1d(fitted_on.pairs, scored_on.pairs, assume_unique=True)
    if len(pairs) == 0:
        return pairs, [], {"network": np.empty(0)}
    settings, (stock, pipeline) = context.settings.network, metric

    def batch(some: Integers) -> Batch:
        target = None if fitted_on is scored_on else _of(scored_on, some)
        networks = carried.take(np.searchsorted(fitted_on.pairs, some)) if carried else None
        return Batch(
            _of(fitted_on, some), target, stock[some], pipeline[some], settings.nodes, settings.grid, networks
        )

    results = context.map(
        score_batch, map(batch, np.split(pairs, range(_BATCH_PAIRS, len(pairs), _BATCH_PAIRS)))
    )
    networks, scores = zip(*results, strict=True)
    distances = {model: np.concatenate([each[model] for each in scores]) for model in scores[0]}
    # The user's own networks stand in place of the fitted ones.
    both, in_given, in_pairs = np.intersect1d(given["pair"], pairs, assume_unique=True, return_indices=True)
    if len(both):
        rho = padded(np.fromiter(map(len, given["rho"]), np.int64), np.concatenate(given["rho"]))
        own = Networks.from_columns(rho, given["base_level"], given["top_level"])
        distances["network"][in_pairs] = own.take(in_given).distance(_of(scored_on, both))
    return pairs, list(networks), distances


def _of(window: Window, pairs: Integers) -> Histograms:
    return window.histograms.take(np.searchsorted(window.pairs, pairs))


def _save_scores(
    fleet: Fleet, context: Context, period: str, pairs: Integers, distances: dict[str, Floats]
) -> None:
    names, size = fleet.name_columns(pairs), len(pairs)
    tables = [
        pa.table(
            names
            | {"model": pa.repeat(model, size), "period": pa.repeat(period, size), "ks": pa.array(distance)}
        )
        for model, distance in distances.items()
    ]
    context.save("model_scores", pa.concat_tables(tables))


def _columns(networks: list[Networks]) -> dict[str, object]:
    rho, nothing = np.concatenate([np.empty(0), *(each.rho.ravel() for each in networks)]), no_integers()
    return {
        "rho": pa.FixedSizeListArray.from_arrays(rho, networks[0].rho.shape[1] if networks else 1),
        "base_level": np.concatenate([nothing, *(each.base_level for each in networks)]),
        "top_level": np.concatenate([nothing, *(each.top_level for each in networks)]),
    }


def _summarize(context: Context, has_history: bool, holdout: dict[str, Floats]) -> None:
    """`holdout` has the distances of the pairs whose level moved in the fit window."""
    if not context.value("select count(*) from network_fits"):
        context.needs("network_fits", NO_NETWORKS)
        context.needs("model_scores", NO_NETWORKS)
    elif not has_history:
        context.needs("model_scores", "Scoring the models needs transactions or snapshots.")
    if means := sorted((each.mean().round(12), model) for model, each in holdout.items() if len(each)):
        listed = ", ".join(f"{_MODEL_NAMES[model]} {distance:.2f}" for distance, model in means)
        context.note("holdout", f"Mean K-S distance on the holdout (0 is perfect): {listed}.")
