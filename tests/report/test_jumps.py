"""A slip in one of the night's files is told of, and that file named. An ordinary night is quiet."""

import datetime as dt

import numpy as np
import pytest

from rotable.report.summary import summarize
from rotable.warehouse.workspace import Workspace
from tests.support import day, night, rows

STAGES = ("ingest", "validate", "catalog", "reconstruct", "estimate", "publish")
ITEMS = [f"P{number}" for number in range(12)]
HEADER = "date,item,site,code,quantity\n"
DAYS = 120


def log(days, site):
    """An issue a day at random, each made good by a receipt."""
    picks = [(day(n), np.random.default_rng([n, ord(site)]).choice(ITEMS)) for n in days]
    return "".join(f"{d},{item},{site},issue,1\n{d},{item},{site},receipt,1\n" for d, item in picks)


def prices(first):
    return "item,unit_cost\n" + "".join(f"{item},{first if item == 'P0' else 100}\n" for item in ITEMS)


def count(number, items=ITEMS):
    lines = (f"{day(number)},{item},{site},{3 * (item in items)}\n" for item in ITEMS for site in "AB")
    return "date,item,site,on_hand\n" + "".join(lines)


def deliver(workspace, files, **choices):
    for name, text in files.items():
        (workspace.inbox / name).write_text(text)
    with night(workspace, STAGES, **choices) as context:
        said = [message for (message,) in rows(context, "select message from notes where topic = 'jump'")]
        summary = summarize(context)[1]["text"]
        assert all(f"CHECK THIS: {message}" in summary for message in said)
        return said


def ordinary(number):
    logs = {f"transactions_{site}{number}.csv": HEADER + log([number], site) for site in "AB"}
    return logs | {f"snapshots_{number}.csv": count(number), "items.csv": prices(100 + number % 2)}


@pytest.mark.long
def test_each_slip_is_traced_to_its_file_among_the_nights_four(tmp_path):
    workspace, today = Workspace(tmp_path), DAYS + 1
    workspace.inbox.mkdir()
    past = HEADER + log(range(1, today), "A") + log(range(1, today), "B")
    past += f"{day(1)},P0,A,backorder,1\n{day(1)},P0,A,cancel,1\n"  # so the log can show shortages
    start = {"sites.csv": "site,fleet\nA,20\nB,20\n", "items.csv": prices(100), "transactions.csv": past}
    assert deliver(workspace, start | {"snapshots.csv": count(DAYS)}) == []
    assert deliver(workspace, ordinary(today)) == []

    # A trial in between is not what the night is compared with.
    assert deliver(workspace, {}, as_of=day(40)) == []
    [said] = deliver(workspace, ordinary(today + 1) | {"items.csv": prices(10_000)})
    assert said == (
        f"The value of all stock jumped from 7,206 to 66,600 (+824%) since the run as of {day(today)}, "
        "mostly at item P0. The likely cause is items.csv: check it before you act."
    )

    today += 2
    files = ordinary(today) | {"items.csv": prices(10_000), f"snapshots_{today}.csv": count(today, ITEMS[1:])}
    [said] = deliver(workspace, files)
    assert "from 66,600 to 6,600" in said and f"cause is snapshots_{today}.csv:" in said

    today += 1
    name = f"transactions_B{today}.csv"
    files = ordinary(today) | {f"snapshots_{today}.csv": count(today, ITEMS[1:])}
    files[name] += "".join(f"{day(today - n)},{item},B,backorder,1\n" for item in ITEMS for n in range(12))
    demand, availability = deliver(workspace, files)
    assert demand.startswith("Demand jumped") and f"cause is {name}:" in demand
    assert (
        availability.startswith("Availability jumped from 100.0% to") and f"cause is {name}:" in availability
    )

    late = day(today) + dt.timedelta(200)
    said = deliver(workspace, {"transactions_late.csv": f"{HEADER}{late},P1,A,issue,1\n"}, as_of=late)
    assert said[0].startswith("Demand jumped") and "cause is transactions_late.csv:" in said[0]
