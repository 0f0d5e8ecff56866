"""The estimates from a simulated fleet's log, against the simulator's own truth and state."""

import datetime as dt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pytest import approx

from rotable.demo.fleet import Bases, invent_fleet, live
from tests.estimation.parameters.logs import STAGES
from tests.support import scratch

DAYS = 730
BASES = Bases(("EAST", "WEST"), np.array([30, 20]), np.array([4, 7]))


@pytest.fixture(scope="module")
def simulated():
    rng = np.random.default_rng(3)
    fleet = invent_fleet(rng, BASES, rng.uniform(150, 300, (8, 2)), DAYS)
    assert fleet.system.rates.profile.max() == -1, "the truth must be steady"
    return fleet, live(fleet, 3, DAYS, [0, DAYS], DAYS, 0)


@pytest.mark.long
@pytest.mark.parametrize("dropped", [[], ["document"]], ids=["documents", "counts"])
def test_busy_items_are_within_15_percent_and_the_position_is_exact(simulated, dropped):
    fleet, history = simulated
    log, counts = history.tables(fleet, dt.date(2024, 1, 1))
    log = log.append_column("is_serviceable", pc.equal(log["condition"], "serviceable"))
    tables = {
        "transactions": log.drop(["id", "condition", *dropped]),
        "snapshots": counts.slice(0, len(fleet.item_sites)),
        "sites": BASES.table().drop(["ship_days"]),
    }
    context = scratch(
        STAGES, {"history": {"fit_days": DAYS}}, **{k: t.to_pydict() for k, t in tables.items()}
    )
    found = context.db.execute("from parameters join positions using (item, site)").df()
    found = pa.table(fleet.item_sites).to_pandas().merge(found, on=["item", "site"])
    truth, state = fleet.system.pairs, history.counts[-1]
    is_base, repairs = truth.parent_pair >= 0, truth.local_repair_share > 0
    assert found.demand_per_year.to_numpy() == approx(truth.demand_per_day * 365, rel=0.15)
    assert found.local_repair_share.to_numpy() == approx(truth.local_repair_share, rel=0.15, abs=0.01)
    assert found.repair_days[repairs].to_numpy() == approx(truth.repair_days[repairs], rel=0.15)
    assert found.ship_days[is_base].to_numpy() == approx(truth.ship_days[is_base], rel=0.15)
    assert list(found.in_repair) == list(state.in_repair)
    assert list(found.carcasses) == list(state.carcasses)
    assert list(found.carcasses_in_transit) == list(state.returning)
    assert list(found.in_transit[is_base]) == list(state.in_transit[is_base])
