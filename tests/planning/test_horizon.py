import pytest

from rotable.errors import UsageError
from rotable.schemas.settings import build_settings
from rotable.tasks.stages import FITTING, run_stage
from tests.support import check_outputs, copy_example, day, night, rows, scratch, stages_until

STAGES = (*FITTING, "allocate", "horizon")
INPUTS = {
    "sites": """site,parent,fleet,ship_days
        DEPOT,,0,
        EAST,DEPOT,10,2
        WEST,DEPOT,10,2""",
    "items": """item,repair_cost,per_unit
        PUMP,100,1
        GYRO,900,1
        VALVE,,1
        SEAT,10,0
        RADIO,50,1""",
    "item_sites": """item,site,demand_per_year,repair_days
        PUMP,DEPOT,0,10
        PUMP,EAST,0,""",
    "snapshots": """date,item,site,on_hand,backorders,unserviceable
        2024-01-10,PUMP,DEPOT,1,0,5
        2024-01-10,PUMP,EAST,0,3,0
        2024-01-10,GYRO,DEPOT,0,0,5
        2024-01-10,GYRO,WEST,0,2,0
        2024-01-10,VALVE,DEPOT,0,0,5
        2024-01-10,VALVE,WEST,0,1,0
        2024-01-10,SEAT,DEPOT,0,0,5
        2024-01-10,SEAT,WEST,0,1,0
        2024-01-10,RADIO,DEPOT,0,0,0
        2024-01-10,RADIO,EAST,1,0,0
        2024-01-10,RADIO,WEST,0,2,0""",
}


def planned(inputs=None, **repair):
    context = scratch(STAGES, {"repair": {"budget": 1100} | repair}, **INPUTS | (inputs or {}))
    check_outputs(context, "horizon")
    return context


def plan(context):
    lines = "select item, site, sum(quantity), sum(cost) from repair_plan where method = 'horizon'"
    return rows(context, f"{lines} group by all order by min(rank)")


def test_a_case_to_follow_by_eye():
    context = planned()
    assert plan(context) == [("PUMP", "EAST", 2, 200), ("GYRO", "WEST", 1, 900)]
    assert rows(context, "select item, from_site, to_site, quantity, ready_date from shipments") == [
        ("PUMP", "DEPOT", "EAST", 1, day(10))
    ]
    assert rows(context, "select item, from_site, to_site, quantity from lateral_moves") == [
        ("RADIO", "EAST", "WEST", 1)
    ]
    assert rows(context, "select item, quantity, cause from unfunded order by rank") == [
        ("GYRO", 1, "budget"),
        ("SEAT", 1, "budget"),
        ("VALVE", 1, "unpriced"),
    ]
    assert rows(context, "select item, site, carcasses, quantity from carcass_shortages") == [
        ("RADIO", "DEPOT", 0, 2)
    ]
    assert rows(context, "select item from findings where kind = 'unplanned' and site is null") == [
        ("VALVE",)
    ]
    # East has no hole left; West lacks a gyro, a valve and two radios.
    assert rows(context, "select cost, availability from repair_curve where is_plan") == [
        (1100, pytest.approx((1 + 0.9 * 0.9 * 0.8) / 2))
    ]
    [(position, reason)] = rows(
        context, "select position, reason from repair_plan where recommended and rank = 1"
    )
    assert position == -2
    assert reason.startswith("Net stock -3 now, -2 with what is due in")


@pytest.mark.slow
def test_running_the_stage_again_changes_nothing():
    context = planned()
    before = rows(context, "from repair_plan order by all"), rows(context, "from findings order by all")
    run_stage(context, "horizon")
    assert (
        rows(context, "from repair_plan order by all"),
        rows(context, "from findings order by all"),
    ) == before


def test_pins_and_exclusions_are_kept_or_explained():
    context = planned(pin={"GYRO": 2, "TYPO": 1, "RADIO": 1}, exclude=["PUMP"])
    assert plan(context) == [("GYRO", "WEST", 1, 900), ("SEAT", "WEST", 1, 10)]
    found = dict(
        rows(context, "select item, message from findings where kind in ('pin_unmet', 'unknown_item')")
    )
    assert "budget" in found["GYRO"]
    assert "failed units" in found["RADIO"]
    assert "repair.pin" in found["TYPO"]
    assert rows(context, "select cause from unfunded where item = 'PUMP'") == [("excluded",)]
    with pytest.raises(UsageError, match="PUMP"):
        build_settings({"repair": {"pin": {"PUMP": 1}, "exclude": ["PUMP"]}})


@pytest.mark.long
def test_price_steps_and_a_limit_on_repairs():
    steps = {"repair_costs": "item,from_quantity,repair_cost\nGYRO,2,20\nVALVE,1,30"}
    costs = {item: cost for item, _, _, cost in plan(planned(steps, budget=1150))}
    assert costs == {"VALVE": 30, "PUMP": 200, "GYRO": 920}
    limited = planned(max_repairs=1)
    assert plan(limited) == [("PUMP", "EAST", 1, 100)]
    assert rows(limited, "select cause from unfunded where item = 'GYRO'") == [("max_repairs",)]


@pytest.mark.long
@pytest.mark.parametrize(("due", "repairs"), [("2024-01-15", 1), ("2023-06-01", 2)])
def test_an_open_order_counts_unless_long_overdue(due, repairs):
    context = planned({"open_orders": f"item,site,quantity,due_date,committed_cost\nPUMP,EAST,1,{due},70"})
    assert ("PUMP", "EAST", repairs, 100 * repairs) in plan(context)
    assert "commit 70" in context.value("select message from notes where topic = 'horizon'")


@pytest.mark.long
def test_planned_hours_raise_the_demand_that_a_line_covers():
    def expected(hours):
        inputs = {
            "item_sites": "item,site,demand_per_year\nPUMP,EAST,36.5",
            "program": "site,from_date,to_date,hours\nEAST,2023-01-01,2024-01-10,375\n"
            f"EAST,2024-01-11,2024-04-19,{hours}",
        }
        return planned(inputs).value("select max(expected_demand) from repair_plan where recommended")

    assert expected(300) == pytest.approx(3 * expected(100))


@pytest.mark.long
@pytest.mark.parametrize(("share", "expected"), [(0, 7 * 1.0 + 90 * 0.1), (1, 5 * 1.0)])
def test_a_surge_counts_on_its_own_days_however_late(share, expected):
    # The middle of the days served is day 97, and from day 91 the hours are ten times the usual.
    inputs = {
        "item_sites": "item,site,demand_per_year,repair_days,local_repair_share\n"
        f"PUMP,DEPOT,0,80,1\nPUMP,EAST,36.5,5,{share}",
        "program": "site,from_date,to_date,hours\nEAST,2023-01-01,2024-04-09,465\n"
        "EAST,2024-04-10,2024-05-09,300",
    }
    demand = "select max(expected_demand) from repair_plan where recommended and item = 'PUMP'"
    assert planned(inputs).value(demand) == pytest.approx(expected)


def test_without_a_shelf_the_network_plan_stays_recommended():
    context = scratch(
        STAGES,
        {"repair": {"budget": 500}},
        items=INPUTS["items"],
        networks=[{"item": "PUMP", "site": "EAST", "rho": [0.5], "base_level": -2, "calibration_repairs": 3}],
    )
    assert rows(context, "select distinct method, recommended from repair_plan") == [("network", True)]
    assert context.value("select count(*) from notes where topic = 'needs:repair_curve'") == 1


@pytest.mark.long
def test_a_lone_base_without_a_fleet_is_planned_on_backorders(tmp_path):
    with night(copy_example("air_force", tmp_path), stages_until("horizon")) as context:
        assert rows(context, "select distinct method from repair_plan where recommended") == [("horizon",)]
        assert 499_000 < context.value("select sum(cost) from repair_plan where recommended") <= 500_000
        curve = rows(context, "select availability, backorders from repair_curve order by budget")
        assert {availability for availability, _ in curve} == {None}
        assert curve == sorted(curve, key=lambda point: -point[1])


def test_an_absurd_pipeline_is_named_and_does_not_exhaust_memory():
    context = planned({"item_sites": "item,site,demand_per_year,ship_days\nPUMP,EAST,9e4,30000"})
    assert plan(context) == []
    assert rows(context, "select item, site from findings where kind = 'no_horizon_plan'") == [
        ("PUMP", "EAST")
    ]


def test_a_vendor_repairs_what_waits_at_the_base():
    inputs = {
        "sites": "site,parent,fleet,kind\nSHOP,,,vendor\nEAST,SHOP,10,",
        "item_sites": "item,site,demand_per_year\nPUMP,EAST,0",
        "snapshots": "date,item,site,on_hand,backorders,unserviceable\n2024-01-10,PUMP,EAST,0,3,2",
    }
    context = planned(inputs)
    assert plan(context) == [("PUMP", "EAST", 2, 200)]
    assert rows(context, "select site, carcasses, quantity from carcass_shortages") == [("SHOP", 2, 1)]


def test_a_grounded_base_goes_before_the_backorders_of_a_depot_with_no_fleet_given():
    context = scratch(
        (*FITTING, "allocate", "horizon"),
        {"repair": {"budget": 300}},
        sites="site,parent,fleet\nDEPOT,,\nBASE,DEPOT,10",
        items="item,repair_cost\nA,100",
        snapshots="""date,item,site,on_hand,backorders,unserviceable
            2024-01-10,A,DEPOT,0,3,9
            2024-01-10,A,BASE,0,3,0""",
    )
    funded = "select site, sum(quantity) from repair_plan where recommended group by site"
    assert rows(context, funded) == [("BASE", 3)]
