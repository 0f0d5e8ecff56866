"""Whatever the system and the policy, no unit appears or vanishes, and the log adds up to the state."""

import numpy as np
import pytest

from rotable.simulation import (
    CODES,
    FAMILIES,
    Fleets,
    Funding,
    Laws,
    Moves,
    Pairs,
    Parts,
    Position,
    Rates,
    Simulator,
    Sites,
    System,
    Units,
)

ITEMS, SITES = 4, 6
PAIRS = ITEMS * SITES
ITEM, SITE = np.divmod(np.arange(PAIRS), SITES)


def random_system(rng):
    above = np.array([-1, *(rng.integers(max(site - 1, 1)) for site in range(1, SITES))])[SITE]
    laws = [Laws(rng.choice(FAMILIES, PAIRS), rng.uniform(0, 2, PAIRS), 0, [[0, 1, 5]]) for _ in range(3)]
    some = lambda high: rng.uniform(0, high, PAIRS) * (rng.random(PAIRS) < 0.7)  # noqa: E731
    pairs = Pairs(
        SITE, np.where(above < 0, -1, ITEM * SITES + above), rng.integers(4, size=PAIRS), some(0.5),
        variance_to_mean=1 + some(2), rate_cv=some(1), local_repair_share=some(1),
        repair_days=some(9), ship_days=some(5), return_days=some(3), induction_days=some(6),
        outside_days=some(9), scrap_share=some(0.2), purchase_days=some(30), repair_cost=some(10),
        repairs_need_funds=SITE < 2, outside_needs_funds=rng.random(PAIRS) < 0.5,
        demand_law=laws[0], repair_law=laws[1], ship_law=laws[2],
        order_quantity=1 + some(4).round(), repair_batch=1 + some(4).round(), repair_priority=some(2).round(),
    )  # fmt: skip
    inner = np.flatnonzero(ITEM > 0)
    return System(
        pairs,
        Sites(
            rng.integers(4, size=SITES), rng.choice([0, 1, np.inf], SITES), rng.uniform(0, 200, SITES), 100
        ),
        Parts(
            inner - SITES * np.minimum(ITEM[inner], rng.integers(1, 3, len(inner))), inner, some(1.5)[inner]
        ),
        Fleets(
            rng.integers(9, size=SITES),
            SITE[ITEM < 2],
            np.flatnonzero(ITEM < 2),
            (z := rng.integers(4, size=12)),
            rng.integers(z + 1),
            rng.random(12) < 0.3,
        ),
        Rates(rng.uniform(0, 2, (2, 5)), rng.integers(-1, 2, PAIRS), 20),
        rng.choice(["first_come", "neediest"]),
        rng.choice(["first_come", "neediest", "shortest"]),
        *rng.random(3) < 0.5,
    )


def random_funding(rng):
    first = rng.integers(ITEMS, size=4) * SITES
    anywhere = first + rng.integers(SITES, size=(3, 4))
    return Funding(
        first, rng.integers(5, size=4), anywhere[0], rng.choice([0, 30, np.inf]), Moves(*anywhere[1:], 2)
    )


def units(state):
    held = state.on_hand + state.in_repair + state.in_transit + state.returning + state.carcasses
    return np.bincount(
        ITEM, held + state.awaiting_induction + state.to_order + state.to_repair - state.backorders
    )


@pytest.mark.parametrize("seed", range(60))
def test_units_are_conserved_and_the_log_explains_every_balance(seed):
    rng = np.random.default_rng(seed)
    system, due = random_system(rng), Units(rng.uniform(0, 30, PAIRS), np.arange(PAIRS))
    start = Position(*rng.integers(3, size=(5, PAIRS)), carcasses_due=due)
    run = Simulator(system, 200, seed, start=start, log=True, by_day=True, histogram_bins=4).begin()
    opening = run.state()
    owned = start.on_hand - start.backorders + start.in_repair + start.in_transit + start.carcasses + 1
    for day in range(0, 200, 20):
        run.fund(random_funding(rng))
        run.advance(day + 20)
        state = run.state()
        assert units(state).tolist() == np.bincount(ITEM, owned).tolist()
        assert min(np.min(value) for value in vars(state).values()) >= 0
        assert not (state.on_hand * (state.backorders + state.owed)).any()
        assert state.owed.sum() == state.on_order.sum()

    log = run.log()
    moved = {
        name: np.bincount(log.pair[(log.code == code) & log.is_serviceable], minlength=PAIRS)
        for code, name in enumerate(CODES)
    }
    gained = moved["turn_in"] + moved["receipt"] - moved["issue"] - moved["release"] - moved["shipment"]
    assert (opening.on_hand + gained).tolist() == state.on_hand.tolist()
    assert (opening.backorders + moved["backorder"] - moved["release"]).tolist() == state.backorders.tolist()
    assert (np.diff(log.time) >= 0).all()

    measures = run.finish()
    assert measures.histogram.reshape(PAIRS, 4).sum(axis=1) == pytest.approx(1)
    assert measures.daily_availability.mean(axis=0) == pytest.approx(measures.availability)
    assert measures.daily_holes.mean(axis=0) == pytest.approx(np.bincount(SITE, measures.holes))
    assert ((measures.availability > -1e-9) & (measures.availability < 1 + 1e-9)).all()
