import random
from collections import Counter, defaultdict

import pytest

from tests.support import day, rows, scratch

STAGES = ("catalog", "reconstruct")


def move(number, code, quantity, **more):
    return {"date": day(number), "item": "A", "site": "S", "code": code, "quantity": quantity} | more


def count(number, on_hand, **more):
    return {"date": day(number), "item": "A", "site": "S", "on_hand": on_hand} | more


def rebuild(moves, counts=(), **more):
    return scratch(STAGES, transactions=list(moves), snapshots=list(counts), **more)


def state(context, number, item="A"):
    sql = "select on_hand, backorders from balances where item = ? and ? between from_date and to_date"
    (found,) = rows(context, sql, item, day(number))
    return found


def demand(context):
    return context.value("select sum(demand) from daily_moves")


def kinds(context):
    return [kind for (kind,) in rows(context, "select kind from findings order by kind")]


# Moves, the closing on hand and backorders, and the demand, for an item that opens with 10.
CODE_CASES = [
    ([move(2, "issue", 4), move(3, "issue", -4)], (10, 0), 0),
    ([move(2, "issue", 3, document="J"), move(3, "cancel", 3, document="J")], (10, 0), 0),
    ([move(2, "backorder", 3), move(3, "cancel", 1)], (10, 2), 2),
    ([move(2, "cancel", 1)], (10, 0), 0),
    ([move(2, "backorder", 1), move(3, "release", 3)], (7, 0), 3),
    ([move(2, "release", 1), move(2, "backorder", 1)], (9, 0), 1),
    ([move(2, "release", 2), move(3, "release", -2)], (10, 0), 0),
    ([move(2, "backorder", 2), move(3, "release", 2), move(4, "release", -2)], (10, 2), 2),
    ([move(2, "backorder", 2, document="J"), move(3, "issue", 3, document="J")], (7, 0), 3),
    ([move(2, "backorder", 2, document="J"), move(3, "issue", 1, document="K")], (9, 2), 3),
    ([move(2, "issue", 1, document="J"), move(3, "backorder", 2, document="J")], (9, 2), 3),
    (
        [
            move(n, code, q, document="J")
            for n, code, q in ((2, "issue", 1), (3, "issue", -1), (4, "backorder", 1))
        ],
        (10, 1),
        1,
    ),
    ([move(2, "receipt", 5, is_serviceable=False), move(3, "induct", 2)], (10, 0), 0),
    (
        [move(2, "adjust", -2), move(3, "scrap", 1), move(4, "shipment", 1), move(4, "turn_in", 2)],
        (8, 0),
        0,
    ),
]


@pytest.fixture(scope="module")
def an_item_for_each_case():
    moves = [each | {"item": str(n)} for n, (moves, *_) in enumerate(CODE_CASES) for each in moves]
    return rebuild(moves, [count(1, 10, item=str(n)) for n in range(len(CODE_CASES))], as_of=day(5))


@pytest.mark.parametrize("case", range(len(CODE_CASES)))
def test_codes(an_item_for_each_case, case):
    context, (_, closing, demanded) = an_item_for_each_case, CODE_CASES[case]
    assert state(context, 5, str(case)) == closing
    sql = "select sum(demand) from daily_moves where item = ?"
    assert context.value(sql, str(case)) == demanded


def test_a_snapshot_wins_from_its_date_and_the_difference_is_no_demand():
    context = rebuild([move(1, "receipt", 56), move(5, "issue", 14)], [count(0, 0), count(9, 1)])
    assert (state(context, 8), state(context, 9), demand(context)) == ((42, 0), (1, 0), 14)
    assert "-41" in context.value("select message from findings where kind = 'drift'")


def test_balances_run_backward_from_the_first_snapshot():
    moves = [move(1, "issue", 1), move(3, "release", 1), move(4, "receipt", 5)]
    context = rebuild(moves, [count(6, 5, backorders=2)])
    assert [state(context, number) for number in (1, 3, 4)] == [(1, 3), (0, 2), (5, 2)]
    assert kinds(context) == []


def test_an_unknown_opening_is_the_least_possible():
    context = rebuild([move(1, "receipt", 1), move(2, "issue", 4), move(3, "receipt", 2)])
    assert [state(context, number)[0] for number in (1, 2, 3)] == [4, 0, 2]
    assert kinds(context) == ["guessed_opening"]


def test_negative_stock_is_kept_and_reported():
    context = rebuild([move(2, "issue", 3)], [count(1, 1)])
    assert (state(context, 2), kinds(context)) == ((-2, 0), ["negative_stock"])


def test_what_a_snapshot_does_not_state_is_carried_on():
    context = rebuild([move(2, "backorder", 1)], [count(1, 3, kit_on_hand=2, backorders=1), count(3, 3)])
    assert (state(context, 3), kinds(context)) == ((5, 2), [])


@pytest.mark.parametrize(
    ("complete", "on_hand", "kind"), [(False, 4, "missing_from_snapshot"), (True, 0, "drift")]
)
def test_an_item_missing_from_a_snapshot(complete, on_hand, kind):
    counts = [count(1, 4), count(1, 1, item="B"), count(5, 1, item="B")]
    context = rebuild([], counts, settings={"input": {"complete_snapshots": complete}})
    assert (state(context, 5), kinds(context)) == ((on_hand, 0), [kind])


def test_rows_after_the_as_of_date_are_not_seen():
    context = rebuild(
        [move(2, "issue", 1), move(9, "issue", 1, item="B")], [count(1, 3), count(8, 0)], as_of=day(4)
    )
    assert rows(context, "select item, net, days from availability order by net") == [
        ("A", 2, 3),
        ("A", 3, 1),
    ]


def test_silence_counts_only_once_site_and_part_are_in_use():
    moves = [move(1, "issue", 1), move(100, "issue", 1), move(40, "issue", 1, site="NEW")]
    moves += [move(70, "receipt", 1, item="STOCKED LATE"), move(70, "issue", 1, item="SLOW")]
    moves += [move(number, "issue", 1, item="NEW AND BUSY") for number in range(80, 100)]
    spans = {(item, site): first for item, site, first in rows(rebuild(moves), "from observed_spans")}
    assert spans == {
        ("A", "S"): day(1),
        ("A", "NEW"): day(40),
        ("STOCKED LATE", "S"): day(70),
        ("SLOW", "S"): day(1),
        ("NEW AND BUSY", "S"): day(80),
    }


def random_records(rng, item):
    codes = ["issue", "backorder", "release", "cancel", "turn_in", "receipt", "shipment", "scrap", "adjust"]
    moves = [move(rng.randint(2, 30), rng.choice(codes), rng.randint(1, 3), item=item) for _ in range(25)]
    counts = [count(1, 5, item=item, backorders=1)]
    for number in rng.sample(range(2, 31), 2):
        counts.append(count(number, rng.randint(0, 6), item=item, backorders=rng.choice([None, 0, 2])))
    return moves, counts


def walk_day_by_day(moves, counts):
    by_day = defaultdict(Counter)
    for row in moves:
        by_day[row["date"]][row["code"]] += row["quantity"]
    counted = {row["date"]: row for row in counts}
    on_hand = backorders = demanded = 0
    states = []
    for date in map(day, range(1, 31)):
        q = by_day[date]
        on_hand += (
            q["turn_in"] + q["receipt"] + q["adjust"] - q["issue"] - q["release"] - q["shipment"] - q["scrap"]
        )
        backorders += q["backorder"]
        cancelled = min(backorders, q["cancel"])
        covered = min(backorders - cancelled, q["release"])
        backorders -= cancelled + covered
        demanded += q["issue"] + q["backorder"] - cancelled + q["release"] - covered
        if date in counted:
            on_hand = counted[date]["on_hand"]
            backorders = backorders if counted[date]["backorders"] is None else counted[date]["backorders"]
        states.append((on_hand, backorders))
    return states, demanded


@pytest.mark.parametrize("rows_at_once", [20, 500_000])
def test_random_logs_equal_a_walk_through_the_days(rows_at_once, monkeypatch):
    monkeypatch.setattr("rotable.warehouse.context._ROWS_AT_ONCE", rows_at_once)
    rng = random.Random(1)
    records = {f"I{number}": random_records(rng, f"I{number}") for number in range(200)}
    context = rebuild(
        *([row for both in records.values() for row in both[side]] for side in (0, 1)), as_of=day(30)
    )
    stretches = defaultdict(list)
    for item, days, *levels in rows(
        context, "select item, to_date - from_date + 1, on_hand, backorders from balances order by from_date"
    ):
        assert tuple(levels) not in stretches[item][-1:], "equal stretches must be merged"
        stretches[item] += [tuple(levels)] * days
    demands = dict(rows(context, "select item, sum(demand) from daily_moves group by item"))
    for item, (moves, counts) in records.items():
        assert (stretches[item], demands[item]) == walk_day_by_day(moves, counts)
