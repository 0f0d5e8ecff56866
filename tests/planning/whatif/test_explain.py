import pytest

import rotable
from rotable.cli import main


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ("select item from repair_plan where recommended", "Funded: the horizon plan repairs"),
        ("select item from unfunded where cause = 'budget'", "does not fit in the budget"),
        ("select item from carcass_shortages", "Short of carcasses, not of money"),
        (
            "select item from item_list except select item from repair_plan where recommended "
            "except select item from unfunded except select item from carcass_shortages",
            "Not funded",
        ),
    ],
)
def test_each_fate_has_its_reason(published_demo, capsys, items, words):
    item = rotable.query(f"select min(item) as item from ({items})", workspace=published_demo.root)["item"][0]
    assert main(["explain", item, "-w", str(published_demo.root)]) == 0
    shown = capsys.readouterr().out
    assert words in shown and "DEPOT" in shown


@pytest.mark.long
def test_an_excluded_item_is_explained_in_its_scenario(published_demo):
    at = {"workspace": published_demo.root}
    item = rotable.query("select item from repair_plan where recommended and rank = 1", **at)["item"][0]
    rotable.whatif("without", {"repair.exclude": [item], "repair.forecast_runs": 0}, **at)
    story = rotable.explain(item, scenario="without", **at)
    assert story["repairs"].empty and "repair.exclude" in story["funding"]["message"][0]
    assert not rotable.explain(item, **at)["repairs"].empty


@pytest.mark.long
def test_an_unknown_shelf_is_not_shown_as_empty(t27):
    story = rotable.explain("T27-01", workspace=t27.root)
    assert (len(story["position"]), len(story["parameters"])) == (0, 3)


def test_an_unknown_item_names_the_nearest(published_demo):
    with pytest.raises(rotable.UsageError, match=r"The nearest: .*Radar"):
        rotable.explain("radar", workspace=published_demo.root)
    with pytest.raises(rotable.UsageError, match="There is no item"):
        rotable.explain("'; drop table runs; --", workspace=published_demo.root)
