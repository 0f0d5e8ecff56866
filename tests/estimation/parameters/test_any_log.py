"""Whatever a log holds, the tables keep their declarations and do not depend on the order of its rows."""

import numpy as np
import pytest

from rotable.schemas.inputs import CODES
from tests.estimation.parameters.logs import estimate, move
from tests.support import day, rows

SITES = (
    "site,parent,kind,fleet,repair_servers\nTOP,,,,2\nMID,TOP,,,\nBASE,MID,,5,\nACME,,vendor,,\nFAR,ACME,,3,"
)
NAMES = ["TOP", "MID", "BASE", "FAR", "LONE"]
STAGES = ("catalog", "reconstruct", "estimate", "stock", "diagnose")


def random_inputs(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    span, codes, documents = pick(1, 40, 900), rng.choice(CODES, pick(2, 5, 30)), pick(1, 5, 200)
    log = [
        move(
            1 + rng.integers(span),
            str(pick("issue", *codes)),
            pick(None, f"D{rng.integers(documents)}", f"D{rng.integers(documents)}"),
            pick(*NAMES),
            pick("A", "B", "CARD"),
            pick(1, 1, 1, 1, 2, 40, -1, -3),
            pick(True, True, False),
            pick(None, "ACME", *NAMES),
        )
        for _ in range(pick(1, 12, 150, 2000))
    ]
    place = {"item": "A", "site": pick(*NAMES)}
    optional = {
        "snapshots": [place | {"date": day(int(rng.integers(span))), "on_hand": 1, "in_repair": 4}],
        "open_orders": [place | {"quantity": 2, "due_date": day(pick(-90, span)), "document": "D0"}],
        "program": [
            {"site": "BASE", "from_date": day(pick(1, span)), "to_date": day(1500), "hours": pick(0, 900)}
        ],
        "structure": [{"parent": "A", "child": "CARD", "failure_share": pick(None, 0.4)}],
        "item_sites": [place | {"demand_per_year": pick(None, 0, 5), "local_repair_share": pick(None, 0, 1)}],
    }
    settings = {"history": {"fit_days": pick(1, 270, 270, 5000)}}
    return log, {"sites": SITES, "items": "item\nA", "settings": settings} | {
        k: v for k, v in optional.items() if pick(True, False)
    }


@pytest.mark.long
@pytest.mark.parametrize("seed", [4, 24, 50])
def test_a_random_log(seed, monkeypatch):
    log, inputs = random_inputs(seed)
    one = estimate(log, stages=STAGES, **inputs)
    monkeypatch.setattr("rotable.warehouse.context._ROWS_AT_ONCE", 7)
    other = estimate(log[::-1], stages=STAGES, **inputs)
    for table in ("parameters", "positions", "due_in", "laws", "diagnostics"):
        assert rows(one, f"from {table}") == rows(other, f"from {table}")
