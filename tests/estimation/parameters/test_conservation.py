"""Units are conserved: in random histories, each unit is found where it truly is, and in one place only."""

from collections import Counter

import numpy as np
import pytest

from tests.estimation.parameters.logs import estimate, move
from tests.support import day, rows

SITES = "site,parent,fleet,kind\nDEPOT,,0,\nNORTH,DEPOT,9,\nSOUTH,DEPOT,9,\nMRO,,,vendor"
PLACES, TODAY, OPENING = ("DEPOT", "NORTH", "SOUTH"), 200, 12


def life(rng, item, number):
    """One removal and all that follows: each step's day, its row, and where the unit then is."""
    base, today = rng.choice(PLACES[1:]), int(rng.integers(1, TODAY))
    is_addressed = rng.random() < 0.5

    def step(days, code, document, site, good, other, state):
        nonlocal today
        today += int(rng.integers(days // 2, days + 1))
        named = other if is_addressed or (other == "MRO" and code == "shipment") else None
        return today, move(today, code, f"{document}{number}", site, item, 1, good, named), state

    yield step(0, "issue", "W", base, True, None, "carcass")
    yield step(0, "turn_in", "W", base, False, None, "carcass")
    yield step(4, "shipment", "C", base, False, "DEPOT", "carcass")
    yield step(8, "receipt", "C", "DEPOT", False, base, "carcass")
    ending = rng.choice(["repaired", "scrapped", "refused"], p=[0.6, 0.2, 0.2])
    if rng.random() < 0.5:
        yield step(6, "shipment", "R", "DEPOT", False, "MRO", "in_repair")
        ends = {
            "repaired": ("receipt", "R", "DEPOT", True, "MRO", "good"),
            "scrapped": ("scrap", "R", rng.choice(["DEPOT", "MRO"]), False, None, "gone"),
            "refused": ("receipt", "R", "DEPOT", False, "MRO", "carcass"),
        }
    else:
        yield step(6, "induct", "R", "DEPOT", False, None, "in_repair")
        ends = {
            "repaired": ("turn_in", "R", "DEPOT", True, None, "good"),
            "scrapped": ("scrap", "R", "DEPOT", False, None, "gone"),
            "refused": ("turn_in", "R", "DEPOT", False, None, "carcass"),
        }
    yield step(30, *ends[ending])
    if ending == "repaired":
        # Until it arrives, only `other_site` says whose a shipment is.
        is_addressed |= today > TODAY - 15
        yield step(4, "shipment", "S", "DEPOT", True, base, "in_transit")
        is_whole, is_misled = rng.random() < 0.8, rng.random() < 0.15
        site = ({*PLACES[1:]} - {base}).pop() if is_misled and is_whole else base
        yield step(8, "receipt", "S", site, is_whole, "DEPOT", "good" if is_whole else "carcass")


def history(seed):
    rng, log, truth = np.random.default_rng(seed), [], {}
    for item in (f"P{number}" for number in range(60)):
        where = Counter(good=OPENING * len(PLACES))
        for number in range(rng.integers(1, OPENING)):
            steps = [each for each in life(rng, item, number) if each[0] <= TODAY]
            # Two steps keyed with each other's dates. A refusal so keyed would read as a repair begun.
            if len(steps) > 5 and steps[5][2] != "carcass" and rng.random() < 0.25:
                first, second = (each[1] for each in steps[rng.choice([2, 4]) :][:2])
                first["date"], second["date"] = second["date"], first["date"]
            log += [row for _, row, _ in steps]
            where.update({"good": -1})
            where.update([steps[-1][2]])
        truth[item] = (*(where[state] for state in ("good", "carcass", "in_repair", "in_transit")), 0)
    counts = [
        {"date": day(0), "item": item, "site": site, "on_hand": OPENING, "unserviceable": 0, "in_repair": 0}
        for item in truth
        for site in PLACES
    ]
    return log, counts, truth


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.long)])
def test_every_unit_is_in_one_place(seed):
    log, counts, truth = history(seed)
    context = estimate(log, TODAY, sites=SITES, snapshots=counts)
    found = rows(
        context,
        "select item, sum(on_hand), sum(coalesce(carcasses, 0) + carcasses_in_transit), sum(in_repair), "
        "sum(in_transit), sum(overdue), sum(owned) from positions group by item",
    )
    assert {row[0]: row[1:] for row in found} == {item: (*units, sum(units)) for item, units in truth.items()}
    assert rows(context, "select item, message from findings where kind = 'units_do_not_add_up'") == []


def test_a_lost_or_doubled_row_is_a_finding():
    log, counts, _ = history(3)
    doubled = next(row for row in log if row["code"] == "turn_in" and row["is_serviceable"])
    lost = next(
        row
        for row in log
        if row["code"] == "shipment" and row["document"][0] == "C" and row["date"] > day(120)
    )
    context = estimate(
        [*(row for row in log if row is not lost), doubled], TODAY, sites=SITES, snapshots=counts
    )
    found = rows(context, "select distinct item from findings where kind = 'units_do_not_add_up'")
    assert {item for (item,) in found} == {doubled["item"], lost["item"]}
