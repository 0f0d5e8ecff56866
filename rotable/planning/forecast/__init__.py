"""Forecast what each repair plan will give, and score the forecasts of earlier runs."""

import math

import numpy as np
from scipy.special import stdtrit

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.planning.budget import money_left, repair_budget
from rotable.planning.forecast.trial import (
    MAX_EVENTS,
    Outcomes,
    Trial,
    affordable_runs,
    by_site,
    served_days,
    set_up,
    simulate,
)
from rotable.planning.supply import yearly_bills
from rotable.simulation import interval
from rotable.warehouse.context import Context

PERIODS = ("coming", "served")
# Fewer runs than this cannot show their own 2.5% points.
RUNS_FOR_QUANTILES = 39
# A budget nearer to the repair bill than this is within the bill's own error.
SHORT_SHARE = 0.9


def plan(fleet: Fleet, context: Context) -> None:
    if context.workspace and context.value("select exists (from store.history.forecasts)"):
        context.save_query("forecast_scores", "planning/forecast/scores")
    repair, budget = context.settings.repair, repair_budget(context)
    lead_days = context.value("select lead_days from horizon_window")
    if not repair.forecast_runs:
        context.needs("forecasts", "The forecast is off: repair.forecast_runs is 0.")
        return
    if lead_days is None or budget is None:
        context.needs("forecasts", "The forecast needs a horizon plan.")
        return
    windows = [slice(0, repair.period_days), served_days(lead_days, repair.period_days)]
    later_periods = math.ceil(windows[-1].stop / repair.period_days) - 1
    trial = set_up(fleet, context, [money_left(context) or 0.0, *[budget] * later_periods], windows)
    if trial.events > MAX_EVENTS:
        failures = f"about {trial.events:,.0f} events a run, where the limit is {MAX_EVENTS:,.0f}"
        context.needs("forecasts", f"There are too many units to simulate a forecast: {failures}.")
        return
    runs = affordable_runs(trial, repair.forecast_runs)
    _save(context, trial, by_site(fleet, simulate(context, trial, runs)))
    _summarize(context, runs)
    _explain(fleet, context, budget)


def outcome_range(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where one more run falls 95 times in 100, over the first axis."""
    runs, mean = len(samples), samples.mean(axis=0)
    if runs >= RUNS_FOR_QUANTILES:
        low, high = np.quantile(samples, [0.025, 0.975], axis=0, method="weibull")
        return np.minimum(low, mean), np.maximum(high, mean)
    half_width = stdtrit(runs - 1, 0.975) * samples.std(axis=0, ddof=1) * math.sqrt(1 + 1 / runs)
    return mean - half_width, mean + half_width


def _save(context: Context, trial: Trial, outcomes: Outcomes) -> None:
    availability, backorders = outcomes
    method, window, place = np.indices(availability.shape[1:])
    gain = interval(availability - availability[:, [list(trial.methods).index("first_come")]])
    low, high = np.clip(outcome_range(availability), 0, 1)
    fewest, most = np.maximum(outcome_range(backorders), 0)
    columns = {
        "method": np.array(list(trial.methods))[method],
        "period": np.array(PERIODS)[window],
        "site_index": place - 1,
        "first_day": np.array([days.start for days in trial.windows])[window],
        "availability": availability.mean(axis=0),
        "availability_low": low,
        "availability_high": high,
        "gain": gain.mean,
        "gain_low": gain.mean - gain.half_width,
        "gain_high": gain.mean + gain.half_width,
        "backorders": backorders.mean(axis=0),
        "backorders_low": fewest,
        "backorders_high": most,
    }
    with context.registered("simulated", {name: values.ravel() for name, values in columns.items()}):
        context.save_query(
            "forecasts",
            "planning/forecast/forecasts",
            period_days=trial.period_days,
            cannibalize=trial.cannibalize,
            runs=len(availability),
        )


def _summarize(context: Context, runs: int) -> None:
    overall = "from forecasts where site is null and period = 'served' and method = ?"
    columns = "from_date, to_date, availability, availability_low, availability_high, gain, backorders"
    [own], [rival] = (
        context.db.execute(f"select {columns} {overall}", [method]).fetchall()
        for method in ("horizon", "first_come")
    )
    first, last, availability, low, high, gain, backorders = own
    if availability is None:
        context.headline("forecast_backorders", backorders)
        expected = f"{backorders:,.1f} backorders, against {rival[-1]:,.1f}"
    else:
        context.headline("forecast_availability", availability)
        context.headline("forecast_gain", gain)
        expected = f"{availability:.1%} availability ({low:.1%} to {high:.1%}), against {rival[2]:.1%}"
    context.note(
        "forecast",
        f"From {first} to {last}, when its repairs arrive, the horizon plan should give {expected} "
        f"under first come, first served ({runs} simulated runs).",
    )


def _explain(fleet: Fleet, context: Context, budget: float) -> None:
    """Three figures describe one fleet, each under its own funding."""
    bill = yearly_bills(fleet)[0] * context.settings.repair.period_days / YEAR_DAYS
    is_short = budget < SHORT_SHARE * bill
    share = f", about {budget / bill:.0%} of what new failures cost to repair" if is_short else ""
    context.note(
        "funding",
        f"The forecast starts from today's shelves and assumes {budget:,.0f} in every period{share}. "
        "`repair_curve` counts only the repairs started today, and none on later failures; the stock plans "
        "give the long run, with every repair funded.",
    )
