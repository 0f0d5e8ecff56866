import importlib
from dataclasses import replace

import pytest

from tests.support import ROOT


@pytest.fixture
def loop(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("closed_loop")


def test_with_little_money_the_real_stages_beat_first_come_on_the_same_failures(loop):
    fleet = loop.draw_fleet(replace(loop.DESIGNS["three bases"], items=30, safety=1.0), seed=100)
    first_come, horizon = (
        loop.follow(fleet, 100, 0.4, loop.POLICIES[name], plans=4) for name in ("first come", "horizon plan")
    )
    assert horizon > first_come + 0.02
