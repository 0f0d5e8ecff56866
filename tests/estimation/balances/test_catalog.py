import datetime as dt

import pytest

from rotable.errors import RotableError
from tests.support import rows, scratch


def catalog(**inputs):
    return scratch(["catalog"], **inputs)


def test_pairs_reach_up_the_sites_and_down_the_parts():
    context = catalog(
        sites="site,parent,fleet\nBASE,HUB,4\nHUB,TOP,\nTOP,,",
        items="item,per_unit,repair_cost\nPUMP,2,10\nSEAL,,1",
        structure="parent,child\nPUMP,SEAL",
        item_sites="item,site,repair_cost\nPUMP,BASE,\nPUMP,HUB,7",
    )
    assert rows(
        context, "select item, site, parent_pair, repair_cost, installed from pairs order by pair"
    ) == [
        *[("PUMP", "TOP", -1, 10, 0), ("PUMP", "HUB", 0, 7, 0), ("PUMP", "BASE", 1, 7, 8)],
        *[("SEAL", "TOP", -1, 1, 0), ("SEAL", "HUB", 3, 1, 0), ("SEAL", "BASE", 4, 1, 0)],
    ]
    assert context.value("select count(distinct family) from items") == 1


def test_with_no_input_a_run_is_as_of_today_and_says_what_it_needs():
    context = scratch(["catalog", "reconstruct"])
    assert abs(context.as_of - dt.date.today()).days <= 1
    assert "`transactions`" in context.value("select message from notes")


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (
            {"sites": "site,parent,file,line\nA,B,s.csv,2\nB,A,s.csv,3\nC,A,s.csv,4"},
            "s.csv, line 2: .* A -> B -> A",
        ),
        ({"sites": "site,parent\nA,A"}, "cycle.* A -> A"),
        ({"sites": "site,parent\nBASE,DEPOTT\nDEPOT,"}, "'DEPOTT' of site 'BASE' is unknown. Is it 'DEPOT'"),
        ({"structure": "parent,child\nX,Y\nY,Z\nZ,X"}, "cycle.* Y -> X -> Z -> Y"),
        ({"structure": "parent,child\nZULU,Y"}, "'ZULU' of part 'Y' is unknown"),
        (
            {"sites": "site,parent\nS0,\n" + "\n".join(f"S{n + 1},S{n}" for n in range(40))},
            "more than 32 levels",
        ),
    ],
)
def test_a_broken_tree_is_named(inputs, message):
    with pytest.raises(RotableError, match=message):
        catalog(**inputs)
