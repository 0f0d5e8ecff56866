from dataclasses import replace

import pytest

from tests.planning.closed_loop import first_come, follow, horizon_plan
from tests.planning.closed_loop_fleets import DESIGNS, draw_fleet


@pytest.mark.long
def test_with_little_money_the_real_stages_beat_first_come_on_the_same_failures():
    fleet = draw_fleet(replace(DESIGNS["three bases"], items=30, safety=1.0), seed=100)
    usual, planned = (follow(fleet, 100, 0.4, policy, plans=4) for policy in (first_come, horizon_plan))
    assert planned > usual + 0.02
