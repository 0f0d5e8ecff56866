import numpy as np
import pytest
from scipy import stats

from rotable.errors import RotableError, UsageError
from rotable.planning.surge import scenario
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import build_settings
from rotable.tasks.stages import LOADING, run_stage
from rotable.warehouse.output_checks import check_output
from tests.planning.simulated_surge import CASES, compare
from tests.support import copy_example, day, night, rows, scratch

STAGES = ("catalog", "reconstruct", "estimate", "surge")
ONE_ITEM = {
    "sites": "site,fleet\nBASE,10",
    "items": "item,unit_cost\nA,100",
    "item_sites": "item,site,stock_level,demand_per_year,repair_days\nA,BASE,2,73,10",
}


def program(*spans):
    """BASE's (first day, last day, hours a day), after a long past of one hour a day."""
    spans = [(-400, spans[0][0] - 1, 1), *spans]
    return [
        {"site": "BASE", "from_date": day(first), "to_date": day(last), "hours": hours * (last - first + 1)}
        for first, last, hours in spans
    ]


def surge(settings=None, stages=STAGES, **inputs):
    return scratch(stages, {"surge": settings or {}}, as_of=day(0), **(ONE_ITEM | inputs))


def course(context, column):
    return np.array(context.value(f"select list({column} order by date) from surge_backorders"))


def messages(context):
    return context.value("select string_agg(message) from findings where stage = 'surge'")


def test_a_step_in_hours_follows_hillestads_closed_form():
    context = surge(program=program((1, 40, 3)))
    rate = context.value("select demand_per_hour from parameters")
    mean = rate * 10 * (3 - 2 * np.exp(-np.arange(41) / 10))
    assert course(context, "pipeline_mean") == pytest.approx(mean, rel=1e-4)
    backorders = mean * stats.poisson.sf(1, mean) - 2 * stats.poisson.sf(2, mean)
    assert course(context, "backorders") == pytest.approx(backorders, rel=1e-4)
    assert context.value("select min(availability) from surge_days") == pytest.approx(
        1 - backorders[-1] / 10, abs=1e-4
    )


def test_a_surge_that_is_already_under_way_is_felt_today():
    context = surge(program=program((-19, 40, 3)))
    rate = context.value("select demand_per_hour from parameters")
    assert course(context, "pipeline_mean")[0] == pytest.approx(rate * 10 * (3 - 2 * np.exp(-2)), rel=1e-4)


def test_a_break_holds_every_order_until_it_ends():
    item_sites = "item,site,demand_per_year,local_repair_share,ship_days\nA,BASE,365,0,4"
    context = surge({"days": 14, "break_after_days": 2, "break_days": 5}, item_sites=item_sites)
    assert course(context, "pipeline_mean") == pytest.approx([4] * 7 + [5, 6, 7, 8, 9, 4, 4, 4], abs=1e-5)


def test_steady_hours_give_vari_metrics_figures(tmp_path):
    workspace = copy_example("surge", tmp_path)
    (tmp_path / "surge" / "inbox" / "program.csv").unlink()
    with night(workspace, (*LOADING, *STAGES, "stock"), CASES["surge"]) as context:
        steady = "select sum(holes) from stock_plan where plan = 'current' and site = 'NORTH'"
        daily = context.value(
            "select list(backorders) from surge_days where plan = 'current' and site = 'NORTH'"
        )
        assert daily == pytest.approx([context.value(steady)] * 61, rel=1e-5)


@pytest.mark.long
def test_the_example_agrees_with_the_simulator_and_its_kit_holds(tmp_path):
    with night(copy_example("surge", tmp_path), LOADING + STAGES) as context:
        for name in ("surge_days", "surge_items", "surge_backorders"):
            check_output(context.db, OUTPUTS[name])
        for plan in ("current", "kit"):
            found = compare(context, "NORTH", {"NORTH": 15, "SOUTH": 10}, 800, plan)
            model, simulated = found.pop("backorders")
            assert abs(model - simulated).max() < 0.07 * simulated.max()
            assert all(abs(model - simulated).max() < 0.025 for model, simulated in found.values())
        lowest = dict(rows(context, "select plan, min(availability) from surge_days group by plan"))
        assert lowest["current"] < 0.5 and 0.85 <= lowest["kit"] < 0.86


@pytest.mark.long
def test_three_echelons_with_other_laws_and_a_hub_cut_off_agree_with_the_simulator():
    context = surge(
        {"days": 50, "break_sites": ["HUB"], "break_after_days": 15, "break_days": 8},
        sites="site,parent,fleet,ship_days\nDEPOT,,0,\nHUB,DEPOT,0,5\nBASE,HUB,30,2\nOTHER,HUB,10,3",
        item_sites="""item,site,stock_level,demand_per_year,local_repair_share,repair_days,repair_law,ship_law
            A,DEPOT,3,,1,20,lognormal 0.8,
            A,HUB,2,,0.5,8,constant,gamma 0.5
            A,BASE,3,120,0.3,4,weibull 1.4,
            A,OTHER,1,60,0,0,,""",
        program=program((1, 25, 2.5)),
    )
    model, simulated = compare(context, "BASE", {"BASE": 1}, 1500)["backorders"]
    assert abs(model - simulated).max() < 0.07 * simulated.max()


@pytest.mark.long
def test_the_tables_do_not_depend_on_the_shards(tmp_path, monkeypatch):
    with night(copy_example("surge", tmp_path), LOADING + STAGES) as context:
        whole = rows(context, "from surge_days"), rows(context, "from surge_items")
        monkeypatch.setattr(scenario, "_CELLS_PER_SHARD", 1)
        run_stage(context, "surge")
        assert (rows(context, "from surge_days"), rows(context, "from surge_items")) == whole


def test_without_a_programme_or_settings_it_says_what_it_needs():
    context = surge()
    assert rows(context, "from surge_days") == []
    assert "program" in context.value("select message from notes where topic = 'needs:surge_days'")


@pytest.mark.long
@pytest.mark.parametrize(
    ("inputs", "named"),
    [
        ({"sites": "site\nBASE"}, "no fleet is known"),
        ({"items": "item\nA"}, "without a unit_cost miss it by themselves, A"),
        ({"sites": "site,fleet,repair_servers\nBASE,10,5\nIDLE,4,"}, "does not use repair_servers"),
        ({"items": "item,unit_cost,max_level\nA,100,2"}, "does not use max_level"),
        ({"item_sites": "item,site,kit_level,demand_per_year\nA,BASE,2,73"}, "does not use kit_level"),
        ({"program": program((1, 40, 1e9))}, "A at BASE could be waiting"),
    ],
)
def test_an_input_that_it_cannot_use_is_named(inputs, named):
    assert named in messages(surge({"target_availability": 0.99}, **inputs))


def test_a_break_must_be_whole_and_name_known_sites():
    with pytest.raises(UsageError, match=r"need surge\.break_days"):
        build_settings({"surge": {"break_sites": ["BASE"]}})
    with pytest.raises(RotableError, match="names EAST"):
        surge({"break_days": 3, "break_sites": ["EAST"]})
