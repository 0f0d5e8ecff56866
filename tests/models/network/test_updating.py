import numpy as np
import pytest

from rotable.models.network.levels import Histograms
from rotable.models.network.updating import Trial, Window, follow


def window(*rho):
    """Each pair is at level 1 for a share ρ of its days and else at 0, which one node fits exactly."""
    pairs = np.arange(len(rho))
    days = np.column_stack([1 - np.array(rho), rho]).ravel()
    return Window(pairs, Histograms.from_rows(pairs.repeat(2), np.tile([0, 1], len(rho)), days))


@pytest.mark.parametrize(
    ("update", "rates"),
    [("latest", [5, 2, 4]), ("average", [5, 3.5, 11 / 3]), ("smoothed", [5, 4.25, 4.1875])],
)
def test_service_rates_are_carried_and_each_window_is_scored_on_those_before(update, rates):
    track = follow(Trial([window(0.2), window(0.5), window(0.25, 0.8)], 1, None, 0.25))[update]
    assert track.networks[-1].rho[:, 0] == pytest.approx([1 / rates[2], 0.8], abs=1e-3)
    assert np.concatenate(track.distances) == pytest.approx([0.3, abs(1 / rates[1] - 0.25)], abs=1e-3)
