import doctest
import math

import numpy as np
import pytest

from rotable.models.network import jackson
from rotable.models.network.jackson import solve_jackson


def test_silvers_example_in_the_docstring():
    result = doctest.testmod(jackson)
    assert result.attempted > 0 and result.failed == 0


def test_feedback_multiplies_the_arrivals():
    network = solve_jackson([1], [[0.75]], [5])
    assert network.arrival_rates == pytest.approx([4])
    assert network.mean_units == pytest.approx([4])
    assert network.mean_time == pytest.approx([1])


def test_several_servers_give_erlangs_figures():
    network = solve_jackson([2], [[0]], [1], servers=3)
    assert network.distribution(3) == pytest.approx([1 / 9, 2 / 9, 2 / 9, 4 / 9])
    assert network.mean_units == pytest.approx([2 + 8 / 9])


def test_a_node_that_nothing_reaches_is_empty_even_if_it_has_no_way_out():
    assert solve_jackson([1, 0], [[0, 0], [0, 1]], [2, 2]).rho.tolist() == [0.5, 0]


def test_all_that_enters_a_random_network_leaves():
    random = np.random.default_rng(1)
    routing = random.dirichlet(np.ones(13), 12)[:, :12]
    external = random.random(12)
    network = solve_jackson(external, routing, np.full(12, 100))
    assert network.arrival_rates @ (1 - routing.sum(axis=1)) == pytest.approx(external.sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], [[0, 1], [0, 0]], [5, 2]), "No steady state.*node 1"),
        (([1, 0], [[0, 1], [1, 0]], [5, 5]), "never leave.*node 0, 1"),
        (([1, 0], [[0.6, 0.6], [0, 0]], [5, 5]), "add up to 1.*node 0"),
        (([1, 0], [[0, 1]], [5, 5]), "routing must have shape"),
        (([1, 0], [[0, 1], [0]], [5, 5]), "routing must hold only numbers"),
        (([-1], [[0]], [5]), "external_rates.*negative"),
        (([1], [[0]], [math.nan]), "service_rates.*missing"),
        (([1], [[0]], [0]), "service_rates must be above 0"),
        (([1], [[0]], [5], 1.5), "servers must be whole"),
        (([], [], []), "one rate per node"),
    ],
)
def test_a_bad_network_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_jackson(*arguments)
