"""Repair shares and times, against logs whose answer can be read off."""

import pytest
from pytest import approx

from tests.estimation.parameters.logs import estimate, move, records, repair, row
from tests.support import copy_example, night, rows, stages_until

VENDOR_BESIDE = "site,parent,kind\nDEPOT,,\nBASE,DEPOT,\nACME,,vendor"
VENDOR_ABOVE = "site,parent,kind,ship_days\nACME,,vendor,\nBASE,ACME,,5"


def figure(context, name, **where):
    found = row(context, "parameters", **where)
    return found[name], found[f"{name}_source"]


@pytest.mark.long
def test_small_fleet(tmp_path):
    with night(copy_example("small_fleet", tmp_path), stages_until("estimate")) as context:
        pump = {"item": "0012345", "site": "NORTH"}
        assert figure(context, "local_repair_share", **pump) == (approx(2 / 3), "log")
        assert figure(context, "repair_days", **pump) == (7, "documents")
        assert figure(context, "ship_days", **pump) == (4, "documents")
        assert figure(context, "repair_days", item="0012345", site="DEPOT") == (14, "documents")
        assert figure(context, "ship_days", item="GYRO-7", site="NORTH") == (4, "sites")
        assert row(context, "positions", item="GYRO-7", site="NORTH")["in_repair"] == 1


@pytest.mark.long
def test_a_log_without_turn_ins_keeps_the_given_figures_and_raises_no_alarm(tmp_path):
    with night(copy_example("air_force", tmp_path), stages_until("estimate")) as context:
        found = row(context, "parameters", item="1650009303160")
        names = ["demand_per_year", "variance_to_mean", "local_repair_share", "repair_days", "ship_days"]
        assert [found[name] for name in names] == [107, 1, 0.41, 7, 7]
        assert rows(context, "select count(*) from findings where kind = 'overdue'") == [(0,)]


def test_the_clock_starts_at_the_induction():
    at = {"site": "DEPOT", "good": False}
    log = [move(1, "receipt", "J", **at), move(50, "induct", "J", **at), move(62, "turn_in", "J", "DEPOT")]
    log += [move(1, "issue", "K"), move(2, "turn_in", "K", good=False), move(30, "induct", "K")]
    context = estimate([*log, move(33, "turn_in", "K")])
    assert figure(context, "repair_days", site="DEPOT") == (12, "documents")
    assert figure(context, "repair_days") == (3, "documents")
    assert figure(context, "local_repair_share") == (1, "log")


@pytest.mark.parametrize("document", ["J", None])
def test_without_inductions_the_clock_starts_at_the_arrival(document):
    log = [move(1, "receipt", document, "DEPOT", good=False), move(21, "turn_in", document, "DEPOT")]
    context = estimate([*log, move(22, "receipt", None, "DEPOT", good=False)], 22)
    assert figure(context, "repair_days", site="DEPOT")[0] == 20
    assert row(context, "positions", "DEPOT")["carcasses"] == 1


@pytest.mark.long
@pytest.mark.parametrize(
    "document",
    [lambda n, step: None, lambda n, step: "SAME", lambda n, step: f"{step}{n}"],
    ids=["none", "one", "unshared"],
)
def test_documents_that_pair_nothing_leave_it_to_the_counts(document):
    log = [move(1 + 7 * n, "issue", document(n, "I")) for n in range(20)]
    log += [move(11 + 7 * n, "turn_in", document(n, "T")) for n in range(20)]
    assert figure(estimate(log), "repair_days") == (approx(10), "counts")


@pytest.mark.long
@pytest.mark.parametrize("give_up_days", [0, 2, 8])
def test_counts_set_apart_the_time_of_units_given_up(give_up_days):
    log = [step for n in range(6) for step in repair(1 + 40 * n, 8)]
    log += [move(21 + 40 * n, "issue") for n in range(6)]
    log += [move(21 + 40 * n + give_up_days, "turn_in", good=False) for n in range(6)]
    context = estimate(log)
    assert figure(context, "repair_days") == (approx(8, rel=0.05), "counts")
    assert figure(context, "local_repair_share") == (0.5, "log")


def test_reversals_undo_their_steps():
    log = [*repair(1, 20, "J"), move(5, "turn_in", "J"), move(6, "turn_in", "J", quantity=-1)]
    log += [move(8, "issue", "K"), move(9, "issue", "K", quantity=-1)]
    log += [move(10, "backorder", "L"), move(12, "cancel", "L")]
    context = estimate(log, 30)
    assert figure(context, "repair_days") == (20, "documents")
    assert row(context, "positions")["in_repair"] == 0


def test_an_issue_that_fills_a_backorder_starts_no_second_job():
    context = estimate([move(1, "backorder", "J"), move(4, "issue", "J"), move(10, "turn_in", "J")])
    assert figure(context, "repair_days") == (9, "documents")
    assert row(context, "positions")["in_repair"] == 0


@pytest.mark.long
def test_open_jobs_lengthen_the_estimate_and_lost_ones_do_not():
    done = [step for n in range(3) for step in repair(150 + n, 10, f"J{n}")]
    # A quarter outlasts day 20, and then takes the total time per finished job: 20 + 50 / 3.
    expected = 0.75 * 10 + 0.25 * (20 + 50 / 3)
    assert figure(estimate([*done, move(180, "issue", "K")], 200), "repair_days")[0] == approx(expected)
    assert figure(estimate([*done, move(2, "issue", "K")], 200), "repair_days")[0] == 10


def test_only_the_fit_window_counts_where_it_has_enough():
    log = [step for n in range(5) for step in (*repair(1 + n, 40, f"J{n}"), *repair(400 + n, 10, f"K{n}"))]
    assert figure(estimate(log), "repair_days")[0] == 10


def to_vendor(site, document="V"):
    return [
        move(3, "shipment", document, site, good=False, other="ACME"),
        move(48, "receipt", document, site, other="ACME"),
    ]


@pytest.mark.parametrize("document", ["V", None])
def test_a_vendor_beside_the_tree_repairs_for_the_sender(document):
    context = estimate(to_vendor("DEPOT", document), sites=VENDOR_BESIDE)
    assert figure(context, "repair_days", site="DEPOT") == (45, "documents" if document else "counts")


def test_a_vendor_as_parent_has_the_whole_turn_round():
    log = [move(1, "issue", "V"), move(2, "turn_in", "V", good=False), *to_vendor("BASE")]
    context = estimate(log, sites=VENDOR_ABOVE)
    assert figure(context, "repair_days", site="ACME") == (45, "documents")
    assert figure(context, "local_repair_share") == (0, "log")
    assert figure(context, "ship_days")[0] == 0


def test_a_unit_at_a_vendor_is_in_repair_for_its_sender():
    context = estimate(to_vendor("DEPOT")[:1], 10, sites=VENDOR_BESIDE)
    assert row(context, "positions", "DEPOT")["in_repair"] == 1
    assert row(context, "due_in", "DEPOT")["kind"] == "vendor"


def test_a_lateral_shipment_is_no_shipping_time():
    log = [move(1, "shipment", "S", "DEPOT", other="BASE"), move(7, "receipt", "S")]
    log += [move(1, "shipment", "L", "EAST", other="BASE"), move(2, "receipt", "L")]
    context = estimate(log, sites="site,parent\nDEPOT,\nBASE,DEPOT\nEAST,DEPOT")
    assert figure(context, "ship_days") == (6, "documents")


def test_a_shipment_finds_its_destination_by_document():
    log = [move(1, "shipment", "S", "DEPOT"), move(7, "receipt", "S")]
    assert figure(estimate(log), "ship_days") == (6, "documents")


def test_a_lone_base_without_turn_ins_is_resupplied_from_outside():
    log = [move(n * 20 + 1, "issue") for n in range(10)] + [move(n * 20 + 13, "receipt") for n in range(10)]
    context = estimate(log, sites=[])
    assert figure(context, "local_repair_share") == (0, "log")
    assert figure(context, "ship_days") == (approx(12), "counts")


def test_silent_pairs_borrow_and_defaults_are_named():
    context = estimate(
        [*repair(1, 6, "J"), move(3, "issue", item="B")], settings={"history": {"default_repair_days": 21}}
    )
    assert figure(context, "repair_days", item="B") == (6, "pooled")
    assert figure(context, "repair_days", site="DEPOT") == (21, "default")
    assert (
        "default 21 days" in records(context, "from notes where topic = 'default_repair_days'")[0]["message"]
    )


def test_given_figures_override_one_by_one():
    log = [move(n, "issue", quantity=9, item=item) for n in (1, 50, 90) for item in "AB"]
    given = "item,site,demand_per_year,variance_to_mean,repair_days\nA,BASE,12,,3\nB,BASE,,2.5,"
    context = estimate(log, item_sites=given)
    first, second = row(context, "parameters"), row(context, "parameters", item="B")
    assert (first["demand_per_year"], first["variance_to_mean"], first["lumpiness"]) == (12, 1, 1)
    assert figure(context, "repair_days") == (3, "item_sites")
    assert (second["demand_source"], second["variance_to_mean"], second["lumpiness"]) == ("log", 2.5, 2.5)


def test_no_input_at_all():
    assert records(estimate(sites=[]), "from notes where topic = 'needs:parameters'")


def test_counts_give_no_time_where_almost_nothing_ends():
    log = [move(n, "issue", quantity=100) for n in range(1, 270, 30)] + [move(200, "receipt")]
    assert figure(estimate(log, sites=[]), "ship_days") == (7, "default")


def test_the_time_between_bulk_orders_is_no_shipping_time():
    log = [move(n, "issue", quantity=10) for n in range(1, 270, 9)]
    log += [move(n, "receipt", quantity=100) for n in (90, 180, 270)]
    assert figure(estimate(log, sites=[]), "ship_days") == (7, "default")


@pytest.mark.parametrize("by_vendor", [False, True])
def test_a_carcass_that_waits_for_money_is_not_given_up(by_vendor):
    log = [move(start, "turn_in", f"J{start}", good=False) for start in range(1, 21)]
    start, end, other = ("shipment", "receipt", "ACME") if by_vendor else ("induct", "turn_in", None)
    for job in range(1, 6):
        log += [move(30, start, f"J{job}", good=False, other=other), move(42, end, f"J{job}", other=other)]
    context = estimate(log, sites="site,kind\nBASE,\nACME,vendor")
    assert figure(context, "local_repair_share") == (1, "log")
    assert row(context, "positions")["carcasses"] == 15


@pytest.mark.long
@pytest.mark.parametrize(("given", "ship_days", "depot_days"), [("", 14, 0), (5, 5, 9)])
def test_the_delay_of_a_depot_without_a_log_counts_once(given, ship_days, depot_days):
    log = []
    for start in range(1, 200, 20):
        log += [
            move(start, code, f"J{start}", good=code == "issue") for code in ("issue", "turn_in", "shipment")
        ]
        log.append(move(start + 14, "receipt", f"J{start}"))
    context = estimate(log, sites=f"site,parent,ship_days\nDEPOT,,\nBASE,DEPOT,{given}")
    assert figure(context, "ship_days")[0] == ship_days
    assert figure(context, "repair_days", site="DEPOT") == (depot_days, "documents")
    assert rows(context, "select count(*) from due_in") == [(0,)]


def test_an_inducted_removal_is_one_job_without_documents_too():
    steps = {"issue": 0, "induct": 20, "turn_in": 26}
    log = [
        move(start + lag, code, good=code != "induct")
        for start in range(1, 240, 10)
        for code, lag in steps.items()
    ]
    context = estimate(log)
    assert figure(context, "repair_days") == (6, "counts")
    assert row(context, "positions")["in_repair"] == 0


def test_a_depots_shipments_are_timed_without_a_list_of_sites():
    log = [move(1, "induct", "J", "DEPOT", good=False), move(9, "turn_in", "J", "DEPOT")]
    log += [move(9, "shipment", "S", "DEPOT", other="BASE"), move(12, "receipt", "S")]
    context = estimate([*log, move(12, "issue")], sites=[])
    assert figure(context, "ship_days") == (3, "documents")
    assert records(context, "from notes where topic = 'no_parent'")


@pytest.mark.long
@pytest.mark.parametrize("documents", ["JJ", "JS", None])
def test_a_base_that_logs_no_failed_units_gives_up_those_that_the_depot_replaces(documents):
    log = []
    for start in range(1, 200, 20):
        removal, shipment = (f"{letter}{start}" for letter in documents) if documents else (None, None)
        log += [*repair(start, 5, documents and f"R{start}"), move(start + 10, "issue", removal)]
        log += [
            move(start + 10, "shipment", shipment, "DEPOT", other="BASE"),
            move(start + 15, "receipt", shipment),
        ]
    context = estimate(log)
    assert figure(context, "local_repair_share") == (0.5, "log")
    assert figure(context, "repair_days")[0] == approx(5)
    assert rows(context, "select count(*) from due_in") == [(0,)]


def test_receipts_that_only_add_stock_leave_the_share_alone():
    log = [step for start in range(1, 200, 20) for step in repair(start, 5)]
    log += [move(50, "shipment", None, "DEPOT", quantity=5, other="BASE"), move(55, "receipt", quantity=5)]
    assert figure(estimate(log), "local_repair_share") == (1, "log")


def test_a_depot_with_one_base_need_not_say_where_it_ships():
    log = [move(1, "shipment", site="DEPOT"), move(5, "receipt"), move(9, "shipment", site="DEPOT")]
    context = estimate(log, 9)
    assert figure(context, "ship_days") == (4, "counts")
    assert row(context, "positions")["in_transit"] == 1


def test_shipments_that_name_no_base_give_one_time_for_all():
    log = [move(1, "receipt", item="BOUGHT", quantity=30)]
    for start in range(1, 100, 20):
        log += [move(start, "shipment", site="DEPOT", quantity=2)]
        log += [move(start + 2, "receipt"), move(start + 6, "receipt", site="EAST")]
    context = estimate(log, sites="site,parent\nDEPOT,\nBASE,DEPOT\nEAST,DEPOT")
    assert figure(context, "ship_days") == figure(context, "ship_days", site="EAST") == (4, "pooled")
