import itertools

import numpy as np
import pytest

from rotable.models.availability import ALL_MISSING, Fleets, grounding_loss, holes_hidden

# Four of a type with two of LRU 0 and one of LRU 1, and two of a type with one of LRU 1.
FLEETS = Fleets(*map(np.array, ([0, 0], [4, 2], [1, 1], [0, 0, 1], [0, 1, 1], [2, 1, 1])))


def test_availability_is_the_chance_that_no_position_is_empty():
    holes = np.array([[2, 0, 9], [1.5, 0, 3]])
    expected = [[0.75**2 * 0.75, 1, 0], [0.75, 1, 0.5]]
    assert FLEETS.availability(FLEETS.missing(holes)) == pytest.approx(np.array(expected))


def test_cannibalisation_gathers_holes_on_the_fewest_end_items():
    for first, second in itertools.product(range(9), range(7)):
        at_most = [
            (first <= holes_hidden(np.arange(4), 2)) & (second <= holes_hidden(np.arange(4), 6 / 4)),
            second <= holes_hidden(np.arange(2), 6 / 2),
        ]
        down = np.ceil([max(first / 2, second * 4 / 6), second * 2 / 6])
        assert FLEETS.cannibalized(np.concatenate(at_most)[:, None])[:, 0] == pytest.approx(1 - down / [4, 2])


def test_the_loss_is_minus_log_availability_and_stays_convex_when_all_are_missing():
    missing = np.linspace(0, 2, 41)
    loss, is_some = grounding_loss(missing), missing < ALL_MISSING
    assert np.exp(-loss[is_some]) == pytest.approx(1 - missing[is_some])
    assert (np.diff(loss) > 0).all() and (np.diff(loss, 2) > -1e-9).all()
