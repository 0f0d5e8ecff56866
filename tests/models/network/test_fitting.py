import numpy as np
import pytest
from scipy import stats

from rotable.models.network.baseline import Supply, metric_distance, metric_forecast
from rotable.models.network.fitting import fit_networks
from rotable.models.network.levels import NO_TOP, Histograms, Networks
from tests.models.network import silver


def one_network(rho, base=0, top=NO_TOP):
    return Networks(np.array([rho], dtype=float), np.array([base]), np.array([top]))


def histograms_of(samples):
    counted = [np.unique(sample, return_counts=True) for sample in samples]
    owner = np.repeat(np.arange(len(counted)), [len(levels) for levels, _ in counted])
    return Histograms.from_rows(owner, *map(np.concatenate, zip(*counted, strict=True)))


def wandering_levels(count, seed, stride=1):
    random = np.random.default_rng(seed)
    moves = random.integers(-stride, stride + 1, (count, 270)) * (random.random((count, 270)) < 0.15)
    return histograms_of(moves.cumsum(axis=1))


def test_silvers_printed_intensities_give_his_printed_distances():
    items, histograms, last_bins = silver.histograms("fit")
    distances = Networks(silver.printed_rho(items), np.zeros(18, np.int64), last_bins).distance(histograms)
    assert distances == pytest.approx(silver.column("ks_network_fit", items), abs=6e-5)
    assert distances.mean() == pytest.approx(0.1222, abs=5e-5)


def test_the_default_fit_beats_silvers():
    _, histograms, _ = silver.histograms("fit")
    assert fit_networks(histograms, nodes=4)[1].mean() <= 0.102


def test_the_holdout_distances_are_those_that_the_docs_quote():
    items, histograms, last_bins = silver.histograms("fit")
    holdout = silver.histograms("holdout")[1]
    printed = Networks(silver.printed_rho(items), np.zeros(18, np.int64), last_bins)
    assert printed.distance(holdout).mean() == pytest.approx(0.310, abs=5e-4)
    assert fit_networks(histograms, nodes=4)[0].distance(holdout).mean() == pytest.approx(0.321, abs=5e-4)


def test_the_grid_from_silvers_first_bin_gives_the_best_known_figure():
    items, histograms, last_bins = silver.histograms("fit")
    # A vanishing share of a day at his first and last bins pins the base and top levels there.
    days = [dict.fromkeys((0, last), 1e-9) for last in last_bins]
    for owner, level, count in zip(
        histograms.per_entry(range(18)), histograms.levels, histograms.days, strict=True
    ):
        days[owner][level] = count
    entries = sorted((owner, *entry) for owner, each in enumerate(days) for entry in each.items())
    networks, distances = fit_networks(Histograms.from_rows(*np.array(entries).T), nodes=4, grid=0.1)
    assert distances.mean() == pytest.approx(0.1191, abs=5e-5)
    assert (distances <= silver.column("ks_network_fit", items) + 6e-5).all()
    assert set(networks.rho.ravel()) <= {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}


@pytest.mark.parametrize(
    ("rho", "level"), [(0.5, 3), (0.9, 128), (0.9, 129), (0.999, 5000), (0.999999, 4_000_000)]
)
def test_equal_nodes_are_negative_binomial(rho, level):
    expected = stats.nbinom.sf(level - 1, 4, 1 - rho)
    assert one_network([rho] * 4).at_least(np.array([level])) == pytest.approx([expected], rel=1e-8)


def test_far_tails_do_not_underflow():
    assert one_network([0, 0.1]).log_at_least(np.array([5000])) == pytest.approx([5000 * np.log(0.1)])


def test_an_overloaded_node_puts_the_item_at_its_top_level():
    network = one_network([0.2, 0.5], base=-1, top=6)
    assert [network.at_least(np.array([level]), scale=2)[0] for level in (6, 7)] == [1, 0]


@pytest.mark.parametrize("stride", [1, 400, 10**8])
def test_the_reported_distance_is_the_networks_own(stride):
    histograms = wandering_levels(30, seed=stride, stride=stride)
    networks, distances = fit_networks(histograms, nodes=4)
    assert distances == pytest.approx(networks.distance(histograms), abs=1e-6)
    assert distances.mean() < 0.2


def test_the_distance_is_the_largest_gap_over_all_levels():
    histograms = histograms_of([[-3, -3, 2, 9, 9, 9, 30]])
    levels = np.arange(-10, 40)
    seen = (np.array([-3, -3, 2, 9, 9, 9, 30])[:, None] <= levels).mean(axis=0)
    model = np.where(levels >= 20, 1, stats.geom.cdf(levels + 2, 0.2))
    assert one_network([0.8], base=-1, top=20).distance(histograms) == pytest.approx(
        [abs(seen - model).max()]
    )


@pytest.mark.parametrize("nodes", [1, 2, 4])
def test_no_item_fits_noticeably_better_on_a_fine_grid(nodes):
    histograms = wandering_levels(150, seed=nodes)
    continuous, enumerated = fit_networks(histograms, nodes)[1], fit_networks(histograms, nodes, 0.05)[1]
    assert (continuous - enumerated).max() < 0.004
    assert continuous.mean() < enumerated.mean()


def test_a_sample_of_a_network_is_recovered():
    random = np.random.default_rng(3)
    sample = sum(random.geometric(1 - rho, 200_000) - 1 for rho in (0.3, 0.5, 0.85))
    networks, distances = fit_networks(histograms_of([sample]), nodes=4)
    assert distances[0] < 0.005
    assert (networks.rho / (1 - networks.rho)).sum() == pytest.approx(sample.mean(), rel=0.02)


def test_one_or_two_levels_fit_exactly():
    networks, distances = fit_networks(histograms_of([[4] * 9, [1] + [2] * 269]), nodes=4)
    assert distances == pytest.approx([0, 0], abs=1e-12)
    assert (networks.base_level.tolist(), networks.top_level.tolist()) == ([4, 1], [4, 2])


def test_metric_waits_on_the_depot_and_assumes_a_wait_only_where_the_depot_is_unknown():
    nan = np.nan
    levels, means = metric_forecast(
        Supply(
            parent=np.array([-1, 0, -1, 2]),
            depth=np.array([0, 1, 0, 1]),
            stock_level=np.array([1, 2, nan, nan]),
            mean_net=np.array([nan, nan, nan, 1.6]),
            demand_per_day=np.array([0, 0.1, 0, 0.1]),
            local_repair_share=np.array([1, 0.5, 1, 0.5]),
            repair_days=np.array([20.0, 4, 20, 4]),
            ship_days=np.array([0.0, 6, 0, 6]),
        )
    )
    assert means == pytest.approx([1, 0.2 + 0.3 + np.exp(-1), 1, 0.2 + 0.05 * (6 + 16.6)])
    assert levels[3] == 3


def test_metrics_distance_by_hand():
    distance = metric_distance(histograms_of([[2, 2, 2, 0]]), np.array([2.0]), np.array([1.0]))
    assert distance == pytest.approx([0.75 - np.exp(-1)])


def test_the_distance_between_histograms_equals_scipys():
    first, second = (
        np.random.default_rng(5).integers(-9, 9, (2, 20, 12)) + 30 * (np.arange(20) % 3 == 0)[:, None]
    )
    second[0] -= 100
    expected = [stats.ks_2samp(*samples).statistic for samples in zip(first, second, strict=True)]
    assert histograms_of(first).distance_to(histograms_of(second)) == pytest.approx(expected)
