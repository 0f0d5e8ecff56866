import pytest

from rotable.schemas.outputs import OUTPUTS
from rotable.tasks.stages import LOADING
from rotable.warehouse.output_checks import check_output
from tests.models.test_cyclic import PRINTED_NAMES, printed
from tests.support import EXAMPLES, copy_example, night, rows, scratch

STAGES = ("catalog", "reconstruct", "estimate", "stock")
PAPER = {path.stem: path.read_text() for path in (EXAMPLES / "cyclic" / "inbox").iterdir()}


def cyclic(budget=3900, method="exact", **inputs):
    settings = {"stock": {"models": ["cyclic"], "budget": budget, "cyclic_method": method}}
    return scratch(STAGES, settings, **(PAPER | inputs))


def plan(context):
    return context.value("select list(stock order by site, item) from stock_plan where plan = 'optimal'")


def delays(context):
    return context.value("select sum(holes) from stock_plan where plan = 'optimal'")


@pytest.mark.long
def test_the_example_buys_the_papers_stock(tmp_path):
    with night(copy_example("cyclic", tmp_path), LOADING + STAGES) as context:
        assert plan(context) == [2, 1, 4]
        assert delays(context) == pytest.approx(0.055092, abs=1e-6)
        assert context.value("select fill_rate from stock_curve where cost = 0") == 0
        assert rows(context, "from findings where stage = 'stock'") == []
        for name in ("stock_plan", "stock_curve"):
            check_output(context.db, OUTPUTS[name])


@pytest.mark.long
@pytest.mark.parametrize("method", PRINTED_NAMES)
def test_each_method_publishes_the_papers_curve(method):
    points, stocks = printed(method)
    no_levels = PAPER["item_sites"].replace(",3,", ",,").replace(",1,", ",,")
    context = cyclic(int(points[-2]["investment"]), method, item_sites=no_levels)
    curve = dict(rows(context, "select cost, backorders from stock_curve where cost <= 6500"))
    assert curve == pytest.approx({int(row["investment"]): float(row["ed_calc"]) for row in points}, abs=1e-8)
    assert plan(context) == stocks[-2]


def test_parts_may_give_their_own_probabilities():
    cycles = PAPER["cycles"] + "SRU1,SHOP,10,25,0.1\nSRU2,SHOP,10,25,0.4"
    assert plan(cyclic(cycles=cycles, structure="parent,child\nLRU,SRU1\nLRU,SRU2")) == [2, 1, 4]


def test_families_and_sites_merge_by_slope():
    context = cyclic(
        2 * 3900 + 100,
        sites="site,parent\nDEPOT,\nSHOP,DEPOT\nYARD,DEPOT",
        items=PAPER["items"] + "TYRE,50",
        cycles=PAPER["cycles"] + "LRU,YARD,10,25,0.5\nTYRE,YARD,10,25,0.5",
        item_sites=PAPER["item_sites"] + "LRU,YARD,0,42\nSRU1,YARD,0,56\nSRU2,YARD,0,56\nTYRE,YARD,0,42",
    )
    assert plan(context) == [2, 1, 4, 2, 1, 4, 2]
    assert delays(context) == pytest.approx(2 * 0.05509175)


def test_what_is_owned_stays_and_the_budget_is_new_money():
    settings = {"stock": {"models": ["cyclic"], "budget": 800, "start": "owned"}}
    assert plan(scratch(STAGES, settings, **PAPER)) == [3, 1, 3]


def test_an_assembly_repaired_outside_follows_its_law():
    item_sites = "item,site,repair_days,repair_law\nLRU,SHOP,42,exponential"
    context = cyclic(0, structure=[], items="item,unit_cost\nLRU,1000", item_sites=item_sites)
    assert delays(context) == pytest.approx(0.5 * 2.718281828 ** (-25 / 42) / (1 - 2.718281828 ** (-10 / 42)))


@pytest.mark.long
@pytest.mark.parametrize(
    ("inputs", "named"),
    [
        ({"cycles": []}, "needs rows in cycles"),
        ({"cycles": PAPER["cycles"] + "SRU1,SHOP,10,25,0.3"}, "add up to 0.7"),
        (
            {
                "cycles": PAPER["cycles"] + "BOX,SHOP,10,25,0.3",
                "structure": PAPER["structure"] + "BOX,SRU1,0.5",
            },
            "SRU1 belongs to another",
        ),
        ({"structure": PAPER["structure"] + "SRU1,CHIP,0.5"}, "parts inside it"),
        ({"item_sites": "item,site,repair_days,repair_law\nLRU,SHOP,42,gamma 2"}, "its repair law"),
        ({"item_sites": "item,site,repair_days\nLRU,SHOP,20000"}, "span more than"),
        ({"item_sites": []}, "give its repair_days"),
    ],
)
def test_an_input_that_it_cannot_use_is_named(inputs, named):
    assert named in cyclic(**inputs).value(
        "select string_agg(message) from findings where kind = 'unused_input'"
    )


@pytest.mark.parametrize(("target", "level", "fill_rate"), [(0.5, 1, 0.8), (0.99, 2, 1.0)])
def test_a_fill_rate_counts_the_failures_that_a_spare_covers(target, level, fill_rate):
    # Two checks are open at a due date, so one spare covers a failure unless the other check failed too.
    context = scratch(
        STAGES,
        {"stock": {"models": ["cyclic"], "target_fill_rate": target}},
        items="item,unit_cost\nLRU,1",
        item_sites="item,site,repair_days\nLRU,SHOP,42",
        cycles="item,site,every_days,check_days,failure_probability\nLRU,SHOP,10,25,0.2",
    )
    found = rows(context, "select stock, fill_rate from stock_plan where plan = 'optimal'")
    assert found == [(level, pytest.approx(fill_rate))]
