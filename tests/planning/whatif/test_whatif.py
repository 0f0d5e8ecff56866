import shlex

import pandas as pd
import pytest

import rotable
from rotable.cli import main
from rotable.schemas.outputs import OUTPUTS
from tests.support import copy_example, night, stages_until

QUICK = {"repair.forecast_runs": 10}


def overall(changes):
    figures = changes["headline_changes"]
    return figures[figures["site"].isna()].set_index("name")


@pytest.mark.slow
def test_a_whatif_equals_a_night_with_the_same_settings(tmp_path):
    changes = {"repair.budget": 200_000, "repair.period_days": 90, "stock.models": ["metric"]}
    workspace, quick = copy_example("air_force", tmp_path), ["repair.forecast_runs=10"]
    with night(workspace, stages_until("publish"), quick):
        pass
    rotable.whatif("other", changes, workspace=workspace.root)
    with night(workspace, stages_until("stock"), quick + [f"{k}={v}" for k, v in changes.items()]) as rerun:
        for table in ("repair_plan", "stock_plan", "forecasts", "repair_curve"):
            sql = f"select {OUTPUTS[table].column_list()} from {table} order by all"
            expected = rerun.db.execute(sql).df()
            assert len(expected)
            pd.testing.assert_frame_equal(
                rotable.query(sql, workspace=workspace.root, scenario="other"), expected
            )


@pytest.mark.long
def test_an_unchanged_assumption_changes_no_plan(published_demo):
    changes = rotable.whatif("same", {"whatif.flying": 1}, workspace=published_demo.root)
    assert changes["repair_changes"].empty and changes["stock_changes"].empty
    assert len(overall(changes)) > 3 and (changes["headline_changes"]["change"] == 0).all()


@pytest.mark.long
@pytest.mark.parametrize(
    ("factors", "sign"), [({"whatif.flying": 1.5}, -1), ({"whatif.depot_repair_time": 0.3}, 1)]
)
def test_factors_move_availability_the_right_way(published_demo, factors, sign):
    changes = overall(rotable.whatif("x", factors | QUICK, workspace=published_demo.root))
    assert sign * changes.loc["stock_availability", "change"] > 0.005
    assert sign * changes.loc["forecast_availability", "change"] > 0.005


@pytest.mark.long
def test_without_prices_a_whatif_shows_what_todays_levels_would_give(t27):
    figures = overall(rotable.whatif("idle", {"whatif.flying": 0}, workspace=t27.root))
    assert figures.loc["todays_levels_backorders", "published"] > 0
    assert figures.loc["todays_levels_backorders", "scenario"] == 0


@pytest.mark.long
def test_factors_apply_to_the_chosen_sites_only(published_demo):
    at = {"workspace": published_demo.root}
    rotable.whatif("x", {"whatif.flying": 2, "whatif.sites": ["EAST"], "repair.forecast_runs": 0}, **at)
    ratios = rotable.query(
        "select site, sum(new.demand_per_year) / sum(old.demand_per_year) from parameters as new "
        "join published.main.parameters as old using (item, site) where site <> 'DEPOT' group by site",
        scenario="x",
        **at,
    )
    assert dict(ratios.values) == pytest.approx({"EAST": 2, "NORTH": 1, "SOUTH": 1, "WEST": 1})


def test_scenarios_are_shown_listed_queried_and_dropped(published_demo, capsys):
    def command(*words):
        status = main([*words, "-w", str(published_demo.root)])
        return status, capsys.readouterr().out

    before = published_demo.published.read_bytes()
    status, shown = command(
        "whatif", "lean", "--set", "repair.budget=1000", "--set", "repair.forecast_runs=0"
    )
    assert status == 0 and "Stock plan: no change" in shown and "of its lines change" in shown
    assert command("whatif", "lean") == (0, shown)
    assert main(shlex.split(shown.rpartition(": rotable ")[2])) == 0
    assert "cost_change" in capsys.readouterr().out
    assert "repair.budget=1000" in command("whatif", "--list")[1]
    sql = "select sum(cost) between 1 and 1000 from repair_plan where recommended"
    assert "true" in command("query", "--scenario", "lean", sql)[1]
    assert "false" in command("query", sql)[1]
    assert command("whatif", "lean", "--drop")[0] == 0
    assert command("query", "--scenario", "lean", sql)[0] == 2
    assert published_demo.published.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("../up", {"repair.budget": 1}, "cannot name a scenario"),
        ("x", {}, "Say what to change"),
        ("x", {"history.fit_days": 90}, "cannot change history.fit_days"),
        ("x", {"network.nodes": 3}, "cannot change network.nodes"),
        ("x", {"network": {"grid": 0.1}}, "cannot change network.grid"),
        ("x", {"whatif.flyng": 2}, "nearest is whatif.flying"),
        ("x", {"whatif.sites": ["MOON"]}, "'MOON'"),
        ("x", {"whatif.sites": ["EASST"], "whatif.flying": 2}, "nearest: 'EAST'"),
        ("x", {"whatif.sites": ["EAST"]}, "only narrows a factor"),
        ("x", {"whatif.sites": ["EAST"], "whatif.depot_repair_time": 0.5}, "would change nothing"),
    ],
)
def test_a_whatif_that_cannot_work_says_why(published_demo, name, settings, message):
    with pytest.raises(rotable.UsageError, match=message):
        rotable.whatif(name, settings, workspace=published_demo.root)
    assert rotable.scenarios(workspace=published_demo.root).empty
