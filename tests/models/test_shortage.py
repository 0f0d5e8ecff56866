"""The shortage models against closed forms and the simulator."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from rotable import simulation as s
from rotable.models.quotes import Terms
from rotable.models.shortage.need import MIDDLES, need_of
from rotable.models.shortage.risk import chance_short
from rotable.models.shortage.shelves import Arrivals, Shelves, times

SPANS = np.array([7, 14, 30])
NEVER = 1e5


def shelves(net, rate, parent=-1, share=1.0, repair_days=NEVER, ship_days=0.0, **others):
    """Repairs are exponential, and shipping is constant."""
    net = np.atleast_1d(net)
    given = {"on_order": 0, "orders_per_day": 0.0, "lumpiness": 1.0, "rate_cv": 0.0} | others
    full = {name: np.full(len(net), value) for name, value in given.items()}
    share, repair, ship = (np.full(len(net), each, float) for each in (share, repair_days, ship_days))
    days = np.column_stack([repair, repair, ship])
    return Shelves(
        parent=np.full(len(net), parent),
        net=net,
        demand_per_day=np.full(len(net), rate, float),
        way_share=np.column_stack([share, 0 * share, 1 - share]),
        way_days=times(days, days * [1, 1, 0]),
        **full,
    )


def due(days=(), cv=0.0, pair=0):
    days = np.array(days, float)
    return Arrivals(
        np.full(len(days), pair), np.ones(len(days), int), np.ones(len(days)), times(days, cv * days)
    )


def risk(given, arrivals=None, defer=0):
    return chance_short(given, arrivals or due(), np.full(len(given.net), defer), SPANS)[int(defer > 0)]


@pytest.mark.parametrize(("net", "rate"), [(0, 0.02), (2, 0.1), (-1, 0.05), (9, 0.4), (3, 1e-4), (0, 0.0)])
def test_with_no_supply_it_is_the_poisson_tail(net, rate):
    expected = stats.poisson.sf(max(net, 0), rate * SPANS)
    assert risk(shelves(net, rate))[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("lumpiness", "rate_cv"), [(3.0, 0.0), (1.0, 0.5)])
def test_lumps_and_an_uncertain_rate_give_the_negative_binomial_tail(lumpiness, rate_cv):
    mean = 0.1 * SPANS
    ratio = lumpiness + mean * rate_cv**2
    found = risk(shelves(2, 0.1, lumpiness=lumpiness, rate_cv=rate_cv))[0]
    assert found == pytest.approx(stats.nbinom.sf(2, mean / (ratio - 1), 1 / ratio), abs=0.02)


def test_a_fast_mover_is_counted_in_lots():
    expected = stats.poisson.sf(600, 20.0 * SPANS)
    assert risk(shelves(600, 20.0))[0] == pytest.approx(expected, abs=0.1)


def test_an_order_covers_only_the_removals_after_it():
    after = np.maximum(SPANS - 10, 0)
    safe = np.exp(-0.08 * np.minimum(SPANS, 10)) * stats.poisson.cdf(1, 0.08 * after)
    assert risk(shelves(0, 0.08), due([10]))[0] == pytest.approx(1 - safe, abs=0.005)


def test_an_order_of_uncertain_date_is_averaged_over_its_dates():
    def safe(span):
        in_time = integrate.quad(lambda t: np.exp(-t / 10) / 10 * (1 + 0.08 * (span - t)), 0, span)[0]
        return np.exp(-0.08 * span) * (in_time + np.exp(-span / 10))

    assert risk(shelves(0, 0.08), due([10], cv=1))[0] == pytest.approx(
        [1 - safe(t) for t in SPANS], abs=0.005
    )


def test_with_repairs_it_is_the_first_passage_of_a_birth_and_death_chain():
    rates = np.diag([0.3] * 3, 1) + np.diag(np.arange(1, 4) / 8, -1)
    rates -= np.diag(0.3 + np.arange(4) / 8)
    expected = [1 - linalg.expm(rates * span)[0].sum() for span in SPANS]
    assert risk(shelves(3, 0.3, repair_days=8))[0] == pytest.approx(expected, abs=0.015)


def test_a_deferred_hole_grounds_only_if_it_lasts():
    assert risk(shelves(0, 0.05), defer=10)[0] == pytest.approx(
        1 - np.exp(-0.05 * np.array([0, 4, 20])), abs=1e-3
    )
    assert risk(shelves(0, 0.05, share=0, ship_days=3), defer=10)[0] == pytest.approx([0, 0, 0], abs=1e-3)


def test_a_depot_and_its_bases_agree_with_the_simulator():
    net, level = np.array([1, 1, 0, 3]), np.array([2, 1, 1, 3])
    rate, share, repair = (
        np.array([0.05, 0.06, 0.03, 0.2]),
        np.array([1, 0, 0, 0.5]),
        np.array([25, 1, 1, 6.0]),
    )
    pairs = s.Pairs(
        site=range(4),
        parent_pair=[-1, 0, 0, 0],
        stock_level=level,
        demand_per_day=rate,
        local_repair_share=share,
        repair_days=repair,
        ship_days=[0, 4, 4, 4],
    )
    start = s.Position(net, due_in=s.Units([9.0], [0]), carcasses=0)
    simulator = s.Simulator(s.System(pairs), 30, seed=1, start=start, log=True)
    first = np.full((600, 4), np.inf)
    for number in range(len(first)):
        run = simulator.begin(number)
        run.finish()
        log = run.log()
        is_short = log.code == s.CODES.index("backorder")
        np.minimum.at(first[number], log.pair[is_short], log.time[is_short])
    orders = [(rate * (1 - share)).sum(), 0, 0, 0]
    given = shelves(net, rate, [-1, 0, 0, 0], share, repair, 4, on_order=[0, 0, 1, 0], orders_per_day=orders)
    assert risk(given, due([9])) == pytest.approx((first[:, :, None] <= SPANS).mean(axis=0), abs=0.06)


def test_need_is_the_chance_that_demand_outruns_the_shelf():
    need = need_of(shelves(2, 0.1, repair_days=45), due(), np.ones(1))
    expected = stats.poisson.sf(2, 0.1 * np.minimum(MIDDLES, 45))
    assert need.short(np.array([0]))[0] == pytest.approx(expected, abs=1e-3)


def test_a_depot_needs_a_unit_until_one_of_two_orders_fills_its_bases_hole():
    need = need_of(shelves([0, -1], 0, parent=[-1, 0]), due([20, 20], cv=1), np.array([0, 2.0]))
    assert need.short(np.array([0]))[0] == pytest.approx(np.exp(-MIDDLES / 20) ** 2, abs=0.01)
    assert need.weight[0] == pytest.approx(2)


def test_need_does_not_depend_on_the_pieces(monkeypatch):
    """The second item has two tops, whose sites alternate."""
    fleet = shelves([0, -1, 1, 0, -2, 0, 1], 0.1, parent=[-1, 0, -1, -1, 2, 3, -1], repair_days=20)
    whole = need_of(fleet, due(), np.ones(7))
    monkeypatch.setattr("rotable.models.shortage.need.PAIRS_AT_ONCE", 1)
    np.testing.assert_equal(need_of(fleet, due(), np.ones(7)), whole)


def test_a_quote_above_the_price_is_repaired_scrapped_or_left_by_the_surplus():
    """Removals of 0.2 a day, repaired in 30 days or bought in 270; a day's backorder costs 500."""
    terms = Terms(*np.array([[6.0], [6.0], [10_000], [240], [500]]), 0.2 / 365)
    others = np.array([8, 11, 14])
    verdict = terms.weigh(np.zeros(3, int), np.full(3, 14_000), others)
    assert verdict.buying_cost == pytest.approx(10_000 + 500 * 240 * stats.poisson.sf(others, 6))
    assert verdict.buying_cost[:2] == pytest.approx([28_332, 12_411], abs=1)
    assert (verdict.scrap.tolist(), verdict.hold.tolist()) == ([False, True, False], [False, False, True])
