"""Batches, priorities, redundancy and fixed parts, from the inputs to the published tables."""

import pytest

from tests.models.stock.support import UP_TO_STOCK, planned, worked
from tests.support import day, rows, scratch


def found(context, kind):
    return [message for (message,) in rows(context, "select message from findings where kind = ?", kind)]


@pytest.fixture(scope="module")
def shop():
    return planned(
        {"models": ["exact", "metric"]},
        sites="site,parent,fleet,repair_servers,ship_days\nSHOP,,10,1,\nDEPOT,,0,,\nBASE,DEPOT,10,,5",
        items="item,unit_cost\nA,900\nB,10\nC,50",
        item_sites="""item,site,stock_level,demand_per_year,local_repair_share,repair_days,repair_priority,order_quantity
            A,SHOP,1,36.5,1,4,,
            B,SHOP,8,36.5,1,4,1,3
            C,DEPOT,0,0,1,30,2,
            C,BASE,2,36.5,0,,,4""",
    )


def test_given_priorities_are_judged_and_a_better_order_is_recommended(shop):
    columns = "recommended_priority, wait_days, first_come_backorders, recommended_backorders"
    first, second = rows(shop, f"select {columns} from repair_priorities order by item")
    assert first == pytest.approx((1, 80 / 3, 1.333333, 0.419048), abs=1e-5)
    assert second == pytest.approx((0, 16 / 3, 0.078037, 0.459132), abs=1e-5)
    assert len(found(shop, "better_priorities")) == 1


def test_findings_name_what_is_unused_and_the_model_that_stands_in(shop):
    assert {message.split()[0] for message in found(shop, "unused_input")} == {
        "order_quantity",
        "repair_priority",
    }
    assert ["vari-metric" in message for message in found(shop, "model_replaced")] == [True, True]
    assert rows(shop, "select item, site from findings where kind = 'batch_above_level'") == [("C", "BASE")]
    mean = "select pipeline_mean from stock_plan where (model, plan, site) = ('exact', 'current', 'BASE')"
    assert shop.value(mean) == pytest.approx(0.1 * 35 + 1.5)


def test_batches_at_two_echelons_get_a_finding():
    context = planned(
        sites="site,parent,ship_days\nDEPOT,,\nBASE,DEPOT,5",
        item_sites="""item,site,demand_per_year,local_repair_share,repair_days,order_quantity,repair_batch
            A,DEPOT,0,1,30,,4
            A,BASE,36.5,0,,4,""",
    )
    assert ["site above" in message for message in found(context, "model_replaced")] == [True]


def test_a_logged_wait_for_a_batch_counts_once():
    """A carcass comes every 5 days, and every fourth starts four repairs of 10 days."""
    log = []
    for number in range(72):
        start, job = (
            20 * (number // 4) + 16,
            {"item": "A", "site": "S", "quantity": 1, "document": str(number)},
        )
        log += [
            job | {"date": day(5 * number + 1), "code": "issue"},
            job | {"date": day(5 * number + 1), "code": "turn_in", "is_serviceable": False},
            job | {"date": day(start), "code": "induct", "is_serviceable": False},
            job | {"date": day(start + 10), "code": "turn_in"},
        ]
    times = "select induction_days + repair_days from parameters"
    found = [
        scratch(UP_TO_STOCK[:3], transactions=log, item_sites=f"item,site,repair_batch\nA,S,{batch}").value(
            times
        )
        for batch in (1, 4)
    ]
    assert found == pytest.approx([17.5, 10], abs=0.7)


def test_redundant_and_fixed_parts_give_the_worked_numbers():
    """A site and a type for each example, with parts of their own."""
    inputs = {name: [] for name in ("fleets", "items", "structure", "item_sites")}
    examples = [
        each for each in worked("redundancy") + worked("partial_cannibalisation") if "level" in each[0]
    ]
    for number, (given, _, _) in enumerate(examples):
        site = f"S{number}"
        inputs["fleets"].append({"site": site, "end_item": f"T{number}", "count": given["end_items"]})
        given = {"needed": given["installed"], "can_cannibalise": "0"} | given
        names = "installed", "needed", "poisson_pipeline_mean", "level", "can_cannibalise"
        for z, k, mean, level, moved in zip(*(given[name].split("/") for name in names), strict=True):
            item = f"{site}-{z}"
            inputs["items"].append({"item": item, "unit_cost": 1, "cannibalize": moved == "1"})
            inputs["structure"].append({"parent": f"T{number}", "child": item, "quantity": z, "needed": k})
            own = {"demand_per_year": 36.5 * int(mean), "local_repair_share": 1, "repair_days": 10}
            inputs["item_sites"].append({"item": item, "site": site, "stock_level": level} | own)
    context = planned({"models": ["vari-metric", "optimal-ao"]}, **inputs)
    figures = """select availability, cannibalized_availability from stock_availability
        where (model, plan) = ('vari-metric', 'current') order by site"""
    plain, gathered = zip(*rows(context, figures), strict=True)
    assert gathered == pytest.approx([value for _, _, value in examples], abs=1e-6)
    assert plain[:2] == pytest.approx([0.719135, 0.95311], abs=1e-6)
    assert not rows(context, "from stock_availability where cannibalized_availability < availability")


def test_a_part_of_which_none_is_needed_gets_the_service_target():
    context = planned(
        {"target_availability": 0.9},
        fleets="site,end_item,count\nS,JET,4",
        structure="parent,child,quantity,needed\nJET,A,2,0",
        items="item,unit_cost\nA,10",
        item_sites="item,site,demand_per_year,local_repair_share,repair_days\nA,S,36.5,1,10",
    )
    # A Poisson pipeline of 1 is under 3 units 92 times in 100.
    assert rows(context, "select stock, holes from stock_plan where plan = 'optimal'") == [(3, 0)]
