"""Results of different dates or settings are never published together."""

import datetime as dt

import pytest

from rotable.errors import RotableError
from rotable.schemas.settings import load_settings
from rotable.tasks.backtest import backtest
from rotable.tasks.night import Night
from rotable.tasks.stages import LOADING, STAGES
from rotable.tasks.steps import FIRST_STAGES
from tests.support import copy_example, night

QUICK = ["repair.forecast_runs=2"]


def run(workspace, stages, *overrides, as_of=None):
    settings = load_settings(workspace.settings_file, [*QUICK, *overrides])
    tonight = Night(workspace, settings, f"{as_of} {stages} {overrides}", as_of)
    try:
        for stage in stages:
            tonight.run(stage)
    finally:
        tonight.close()


@pytest.mark.long
def test_what_a_step_makes_stale(tmp_path):
    workspace = copy_example("small_fleet", tmp_path)
    run(workspace, [stage for stage in STAGES[:-1] if stage in FIRST_STAGES])

    # Only the steps that use a setting have to run again with it.
    with pytest.raises(RotableError, match="stock ran with other settings"):
        run(workspace, ["publish"], "stock.budget=50000")
    run(workspace, ["stock"], "stock.budget=50000")
    with pytest.raises(RotableError, match="diagnose has not finished"):
        run(workspace, ["publish"], "stock.budget=50000")
    run(workspace, ["diagnose", "surge", "publish"], "stock.budget=50000")
    with pytest.raises(RotableError, match="validate ran with other settings"):
        run(workspace, ["publish"], "stock.budget=50000", as_of=dt.date(2024, 6, 1))

    with night(workspace, LOADING, QUICK) as context, pytest.raises(RotableError, match="days of log"):
        backtest(context, 1, lambda _: None)
    with pytest.raises(RotableError, match="publish cannot start, as fit has not finished"):
        run(workspace, ["publish"], "stock.budget=50000")
    run(workspace, ["report"])


@pytest.mark.slow
def test_forecasts_that_were_published_under_two_dates_are_scored_once(tmp_path):
    """Version 0.1.0 could publish an earlier night's forecasts again, with a later night's balances."""
    workspace = copy_example("small_fleet", tmp_path)
    short = [*QUICK, "repair.period_days=5"]
    with night(workspace, STAGES[:-1], short, as_of=dt.date(2024, 3, 10)) as context:
        context.db.execute(
            "use store.history;"
            "insert into runs select * replace ('again' as run_id, as_of + 9 as as_of) from runs;"
            "insert into forecasts select * replace ('again' as run_id) from forecasts"
        )
    with night(workspace, STAGES[:-1], short) as context:
        assert context.value("select count(*) from forecast_scores")
