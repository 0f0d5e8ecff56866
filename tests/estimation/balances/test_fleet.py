import math
import random
from itertools import combinations

import pytest

from tests.support import day, rows, scratch

STAGES = ("catalog", "reconstruct")


def counts(nets):
    return [
        {"date": day(number), "item": item, "site": "S", "on_hand": max(net, 0), "backorders": max(-net, 0)}
        for item, series in nets.items()
        for number, net in enumerate(series, 1)
    ]


def test_the_three_methods_equal_their_definitions():
    rng = random.Random(3)
    per_unit = {"A": 1, "B": 2, "C": 3, "SPARE": 0}
    nets = {item: [rng.choice([2, 0, 0, 0, -1, -2, -4, -20]) for _ in range(60)] for item in per_unit}
    context = scratch(
        STAGES,
        {"history": {"fit_days": 50}},
        snapshots=counts(nets),
        sites=[{"site": "S", "fleet": 5}],
        items=[{"item": item, "per_unit": units} for item, units in per_unit.items()],
    )
    up = {i: [max(0, min(5, (5 * z + net) // z)) for net in nets[i][10:]] for i, z in per_unit.items() if z}
    published = {
        (m, n): p for m, n, p in rows(context, "select * exclude (site, end_item) from fleet_availability")
    }
    expected = {}
    for number in range(6):
        own = [sum(value >= number for value in series) / 50 for series in up.values()]
        expected["observed", number] = sum(min(t) >= number for t in zip(*up.values(), strict=True)) / 50
        expected["weakest_link", number] = min(own)
        expected["independent", number] = math.prod(own)
    assert published == pytest.approx(expected)
    lost = dict(rows(context, "select item, end_item_days_lost from item_downtime"))
    assert lost == {"SPARE": 0} | {item: 250 - sum(series) for item, series in up.items()}


def test_holes_that_stay_where_they_fell_ground_more():
    context = scratch(
        STAGES, snapshots=counts({"A": [-1, 0], "B": [-2, 0]}), sites=[{"site": "S", "fleet": 10}]
    )
    days = rows(context, "select available_cannibalized, available from fleet_days order by date")
    assert days == [(8, pytest.approx(10 * 0.9 * 0.8)), (10, 10)]
    overall = dict(rows(context, "select name, value from headlines where site is null"))
    assert overall == pytest.approx({"availability_observed": 0.86, "availability_now": 1})


def test_each_type_has_its_own_parts_and_counts_may_change():
    context = scratch(
        STAGES,
        snapshots=counts({"JET PUMP": [-2, -2, 0], "RADIO": [0, 0, -3], "SEAL": [-9, -9, -9]}),
        fleets="""site,end_item,count,from_date
            S,JET,4,
            S,JET,6,2024-01-02
            S,PROP,3,""",
        structure="""parent,child,quantity
            JET,JET PUMP,2
            JET,RADIO,
            PROP,RADIO,
            JET PUMP,SEAL,""",
    )
    assert rows(
        context, "select end_item, fleet, available_cannibalized from fleet_days order by end_item, date"
    ) == [
        *[("JET", 4, 3), ("JET", 6, 5), ("JET", 6, 4)],
        *[("PROP", 3, 3), ("PROP", 3, 3), ("PROP", 3, 2)],
    ]
    sql = "select probability_at_least from fleet_availability where end_item = 'JET' and end_items = 5"
    assert [value for (value,) in rows(context, sql)] == pytest.approx([1 / 3] * 3)


def test_redundant_and_fixed_parts_against_every_placing_of_the_holes():
    def mean_up(holes, needed):
        placings = list(combinations(range(12), min(holes, 12)))
        up = sum(sum(at // 3 == tail for at in each) <= 3 - needed for each in placings for tail in range(4))
        return up / len(placings)

    holes = range(14)
    context = scratch(
        STAGES,
        snapshots=[
            row | {"site": site}
            for site, item in zip("RFW", "ABC", strict=True)
            for row in counts({item: [-n for n in holes]})
        ],
        fleets="site,end_item,count\nR,TWO_OF_3,4\nF,FIXED,4\nW,WRONG,4",
        items="item,cannibalize\nA,true\nB,\nC,true",
        structure="parent,child,quantity,needed,file,line\nTWO_OF_3,A,3,2,,\nFIXED,B,3,,,\nWRONG,C,3,4,s.csv,4",
    )

    def days(site):
        select = "select available, available_cannibalized from fleet_days where site = ? order by date"
        return zip(*rows(context, select, site), strict=True)

    available, gathered = days("R")
    assert available == pytest.approx([mean_up(n, 2) for n in holes])
    assert list(gathered) == [min(max(12 - n, 0) // 2, 4) for n in holes]
    available, gathered = days("F")
    assert list(gathered) == [round(mean_up(n, 3)) for n in holes]
    assert available == pytest.approx([min(mean_up(n, 3), round(mean_up(n, 3))) for n in holes])
    assert list(list(days("W"))[1]) == [max(12 - n, 0) // 3 for n in holes]
    message = context.value("select message from findings where kind = 'unread_value'")
    assert message.startswith("s.csv, line 4: needed is 4, above the quantity of 3")
    assert context.cannibalizes
