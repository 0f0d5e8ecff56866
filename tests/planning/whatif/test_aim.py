"""Factors that are narrowed by name, on a fleet whose answers can be worked out by hand."""

import pytest

import rotable
from rotable.errors import UsageError
from rotable.planning.whatif import scale_fits
from rotable.schemas.settings.whatif import Factors
from rotable.tasks.stages import stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import day, night

# A PUMP goes out every 10 days, to MRO for 40 days. A FAN goes in turn to MRO for 30 and to Sky Parts for 10.
_JOBS = [("PUMP", start, "MRO", 40) for start in range(1, 360, 10)] + [
    ("FAN", start, *(("MRO", 30) if start % 20 == 1 else ("Sky Parts", 10))) for start in range(1, 320, 10)
]
FILES = {
    "sites": "site,parent,ship_days,return_days\nHUB,,,\nLINE,HUB,2,6",
    "fleets": "site,end_item,count\nHUB,JET,6\nHUB,PROP,4",
    "structure": "parent,child,quantity\nJET,PUMP,1\nJET,FAN,2\nPROP,FAN,1\nPROP,LAMP,1",
    "items": "item,unit_cost,repair_cost,prime_item\nPUMP,9000,900,\nPUMP-2,,,PUMP\nFAN,500,50,\nLAMP,90,9,",
    "item_sites": "item,site,demand_per_year,variance_to_mean,repair_days,stock_level\n"
    "PUMP,HUB,36.5,1,,6\nFAN,HUB,36.5,1,,3\nLAMP,HUB,10,1,20,2\nLAMP,LINE,10,1,,1",
    "repair_orders": "item,site,sent_date,vendor,returned_date\n"
    + "\n".join(
        f"{item},HUB,{day(start)},{vendor},{day(start + days) if start + days <= 360 else ''}"
        for item, start, vendor, days in _JOBS
    ),
}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("aim"))
    workspace.inbox.mkdir()
    for name, text in FILES.items():
        (workspace.inbox / f"{name}.csv").write_text(text + "\n")
    return workspace


@pytest.fixture(scope="module")
def fitted(workspace):
    with night(workspace, stages_for("publish"), ["repair.forecast_runs=0"]) as context:
        context.db.execute("create temp table before as from parameters")
        yield context


def ratios(context, column, **factors):
    """The figures that the factors change, each over what it was."""
    context.db.begin()
    try:
        scale_fits(context, Factors(**factors))
        changed = context.db.execute(
            f"select item || ' ' || site, parameters.{column} / before.{column} as ratio from parameters "
            f"join before using (item, site) where before.{column} > 0 and ratio <> 1"
        )
        return dict(changed.fetchall())
    finally:
        context.db.rollback()


@pytest.mark.parametrize(
    ("column", "factors", "expected"),
    [
        # MRO has 30 of every 40 days that fans spend away.
        ("repair_days", {"vendors": ["mro"], "repair_time": 0.5}, {"PUMP HUB": 0.5, "FAN HUB": 25 / 40}),
        ("repair_days", {"sites": ["Sky Parts"], "depot_repair_time": 2}, {"FAN HUB": 50 / 40}),
        ("repair_days", {"vendors": ["MRO"], "items": ["PUMP-2"], "repair_time": 2}, {"PUMP HUB": 2}),
        # Jets carry 12 of the 16 fans.
        ("demand_per_year", {"end_items": ["JET"], "flying": 2}, {"PUMP HUB": 2, "FAN HUB": 28 / 16}),
        ("demand_per_year", {"items": ["LAMP"], "sites": ["LINE"], "flying": 0.5}, {"LAMP LINE": 0.5}),
        ("return_days", {"items": ["LAMP"], "return_time": 0.5}, {"LAMP LINE": 0.5}),
    ],
)
def test_a_factor_falls_on_the_share_that_is_named(fitted, column, factors, expected):
    assert ratios(fitted, column, **factors) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"vendors": ["sky"], "repair_time": 2}, "The nearest: 'Sky Parts'"),
        ({"items": ["PMUP"], "flying": 2}, "The nearest: 'PUMP'"),
        ({"end_items": ["747"], "flying": 2}, "'JET'"),
        (
            {"items": ["LAMP"], "vendors": ["MRO"], "repair_time": 2},
            "no repairs for items LAMP and vendors MRO",
        ),
        ({"items": ["PUMP"], "return_time": 2}, "no return leg for items PUMP. whatif.repair_time would"),
    ],
)
def test_a_whatif_that_touches_nothing_is_refused(fitted, factors, message):
    with pytest.raises(UsageError, match=message):
        ratios(fitted, "repair_days", **factors)


@pytest.mark.long
def test_a_faster_vendor_shortens_the_pipeline_and_saves_spares(workspace, fitted):
    """0.1 units a day for 30 days in place of 40."""
    factors = {"whatif.repair_time": 0.75, "whatif.sites": ["MRO"], "whatif.return_time": 0.5}
    changes = rotable.whatif("fast", factors, workspace=workspace.root)["headline_changes"]
    at = {"workspace": workspace.root, "scenario": "fast"}
    pump = rotable.query("from stock_plan where plan = 'current' and item = 'PUMP' and site = 'HUB'", **at)
    assert pump["pipeline_mean"][0] == pytest.approx(3, rel=0.03)
    change = changes[changes["site"].isna()].set_index("name")["change"]
    assert change["todays_levels_availability"] > 0 > change["todays_service_cost"]
    notes = rotable.query("from notes where topic = 'whatif'", **at)["message"]
    assert "whatif.return_time would change nothing" in notes[0] and "spares worth" in notes[1]
