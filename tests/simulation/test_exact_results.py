"""The simulator against results that are known exactly, each within its own confidence interval."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from rotable.simulation import Fleets, Laws, Pairs, Parts, Position, Rates, Simulator, Sites, System, interval
from tests.support import ROOT, reference

LAWS = [
    Laws("exponential"),
    Laws("constant"),
    Laws("gamma", 0.5),
    Laws("gamma", 1.45),
    Laws("lognormal", 0.8),
    Laws("weibull", 0.4),
    Laws("weibull", 1.5),
    Laws("normal", 0.2),
    Laws("empirical", 1.0, 0, [[2, 2, 14]]),
]
CVS = [1, 0, 0.5, 1.45, 0.8, 0.4, 1.5, 0.2, np.std([2, 2, 14]) / 6]


def estimate(system, days=5000, replications=20, **options):
    return Simulator(system, days, 7, **{"warm_up_days": 100} | options).estimate(replications)


def agrees(found, exact, place=...):
    """Within 2.2 half-widths: 4.6 standard errors, which chance exceeds once in 5,000 figures."""
    np.testing.assert_array_less(np.abs(found.mean[place] - exact), 2.2 * found.half_width[place] + 1e-4)


def one_site(count=1, **fields):
    return Pairs(site=[0] * count, parent_pair=-1, **fields)


def two_bases(depot_stock, base_stock):
    return Pairs(
        site=[0, 1, 2],
        parent_pair=[-1, 0, 0],
        stock_level=[depot_stock, base_stock, base_stock],
        demand_per_day=[0, 4.8, 4.8],
        local_repair_share=[1, 0, 0],
        repair_days=0.25,
        ship_days=0.1,
    )


@pytest.mark.parametrize("law", LAWS)
def test_palms_theorem_holds_for_any_repair_law(law):
    found = estimate(
        System(one_site(demand_per_day=1, repair_days=3, stock_level=4, repair_law=law)), histogram_bins=8
    )
    agrees(found.histogram, [*stats.poisson.pmf(range(7), 3), stats.poisson.sf(6, 3)])
    agrees(found.fill_rate, stats.poisson.cdf(3, 3))
    agrees(found.pipeline_variance, 3)
    assert found.histogram.half_width.max() < 0.005


@pytest.mark.parametrize(("law", "cv"), list(zip(LAWS, CVS, strict=True)))
def test_times_between_demands_have_their_laws_mean_and_spread(law, cv):
    system = System(one_site(demand_per_day=0.5, demand_law=law))
    gaps = np.diff(Simulator(system, 200_000, 1).draw_demands().day)
    assert (gaps.mean(), gaps.std()) == pytest.approx((2, 2 * cv), rel=0.02, abs=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_a_renewal_process_is_steady_from_the_first_day(law):
    removals = Simulator(System(one_site(20_000, demand_per_day=0.5, demand_law=law)), 1, 1).run().removals
    agrees(interval(removals), 0.5)


def test_batches_that_stay_together_give_a_negative_binomial_pipeline():
    system = System(one_site(demand_per_day=1, repair_days=2, variance_to_mean=3), batches_stay_together=True)
    law = stats.nbinom(1, 1 / 3)
    agrees(estimate(system, histogram_bins=9).histogram, [*law.pmf(range(8)), law.sf(7)])


def test_lumpiness_and_uncertainty_in_the_rate_add_up():
    pairs = one_site(40_000, demand_per_day=0.4, variance_to_mean=2, rate_cv=0.5)
    removals = Simulator(System(pairs), 10, 1).run().removals
    assert (removals.mean(), removals.var()) == pytest.approx((4, 4 * 2 + 2**2), rel=0.04)


@pytest.mark.long
@pytest.mark.parametrize("row", reference("diaz_fu_two_base"))
def test_two_echelons_give_diaz_and_fus_exact_backorders(row):
    found = estimate(System(two_bases(int(row["depot_stock"]), int(row["stock_per_base"]))), days=1500)
    agrees(found.backorders, [float(row["depot_ebo_calc"]), *[float(row["base_ebo_exact_calc"])] * 2])
    assert found.backorders.half_width[1] < 0.02


@pytest.mark.parametrize("servers", [3, 4, 6])
def test_a_limited_shop_is_an_m_m_k_queue(servers):
    count = np.arange(300)
    weight = np.cumprod(np.append(1, 2.4 / np.minimum(count[1:], servers)))
    in_shop = weight @ count / weight.sum()
    found = estimate(System(two_bases(3, 1), Sites(repair_servers=[servers, 0, 0])), days=3000)
    agrees(found.pipeline_mean, in_shop, 0)
    agrees(found.shop_wait_days, in_shop / 9.6 - 0.25, 0)
    agrees(found.busy_servers, 2.4, 0)
    agrees(found.backorders, {3: 1.1262, 4: 0.3307, 6: 0.2055}[servers], 1)


def test_shortest_first_gives_cobhams_waits():
    rate, days = np.array([0.1, 0.3]), np.array([4.0, 1.0])
    system = System(one_site(2, demand_per_day=rate, repair_days=days), Sites(1), priority="shortest")
    wait = rate @ days**2 / np.array([(1 - 0.3) * (1 - 0.7), 1 - 0.3])
    agrees(estimate(system, days=50_000).pipeline_mean, rate * (wait + days))


@pytest.mark.parametrize("cannibalize", [False, True])
@pytest.mark.parametrize(("servers", "spares"), [(1, 0), (2, 2)])
def test_a_finite_fleet_is_the_machine_repairman_model(servers, spares, cannibalize):
    broken = np.arange(6 + spares + 1)
    working = np.minimum(6, 6 + spares - broken)
    weight = np.cumprod(np.append(1, 0.1 * working[:-1] * 3 / np.minimum(broken[1:], servers)))
    pairs = one_site(demand_per_day=0.6, repair_days=3, stock_level=spares)
    system = System(
        pairs, Sites(servers), fleets=Fleets([6], [0], [0]), finite_fleet=True, cannibalize=cannibalize
    )
    found = estimate(system, days=20_000, histogram_bins=len(broken))
    agrees(found.histogram, weight / weight.sum())
    agrees(found.availability, weight @ working / weight.sum() / 6)


def test_availability_with_and_without_cannibalisation():
    pipeline, per_unit = np.array([0.8, 1.5]), np.array([1, 2])
    system = System(
        one_site(2, demand_per_day=pipeline, repair_days=1), fleets=Fleets([4], 0, [0, 1], per_unit)
    )
    holes = np.arange(40)
    spared = [
        stats.poisson.pmf(holes, mean)
        @ (special.comb(3 * z, holes) / np.maximum(special.comb(4 * z, holes), 1))
        for mean, z in zip(pipeline, per_unit, strict=True)
    ]
    at_most_down = stats.poisson.cdf(np.arange(4)[:, None] * per_unit, pipeline).prod(axis=1)
    found = estimate(system)
    agrees(found.availability, np.prod(spared))
    agrees(found.cannibalized_availability, at_most_down.sum() / 4)


def test_an_assembly_waits_for_its_parts():
    pairs = one_site(3, demand_per_day=[1, 0, 0], repair_days=[2, 5, 4], stock_level=[0, 2, 0])
    waiting_for_first = stats.poisson(2.5).expect(lambda x: np.maximum(x - 2, 0))
    found = estimate(System(pairs, parts=Parts([0, 0], [1, 2], [0.5, 0.25])))
    agrees(found.pipeline_mean, [2 + waiting_for_first + 1, 2.5, 1])
    assert not found.holes.mean[1:].any()


def test_scrap_and_the_carcasses_journey_lengthen_the_depots_pipeline():
    pairs = replace(
        two_bases(0, 0),
        local_repair_share=[1, 0.5, 0.5],
        scrap_share=[0.1, 0.2, 0.2],
        purchase_days=2,
        return_days=0.3,
    )
    at_depot = 4.8 * (0.3 + 0.9 * 0.25 + 0.1 * 2) + 0.96 * 2
    agrees(estimate(System(pairs), days=1000).pipeline_mean, [at_depot, *[at_depot / 2 + 0.48 + 0.288] * 2])


def test_instant_lateral_supply_pools_the_bases_stock():
    pairs = replace(two_bases(1000, 1), ship_days=0.3)
    found = estimate(System(pairs, Sites(lateral_days=0.0)), days=2000)
    pooled = stats.poisson(2.88).expect(lambda x: np.maximum(x - 2, 0))
    apart = 2 * stats.poisson(1.44).expect(lambda x: np.maximum(x - 1, 0))
    # A unit that arrives at one base while the other already waits stays where it is.
    assert pooled < found.holes.mean.sum() < apart - 0.05
    local = replace(pairs, local_repair_share=1.0, repair_days=0.3)
    assert (
        pooled < estimate(System(local, Sites(lateral_days=0.0)), days=2000).holes.mean.sum() < apart - 0.05
    )


def test_a_surge_follows_hillestads_transient():
    pairs = one_site(demand_per_day=1, repair_days=4, repair_law=Laws("constant"))
    system = System(pairs, rates=Rates([[1, 3, 0]], 0, step_days=5))
    found = estimate(system, days=16, replications=400, warm_up_days=4, by_day=True)
    total = lambda day: np.interp(day, [-4, 5, 10], [0, 9, 24])  # noqa: E731
    noon = np.arange(16) + 0.5
    agrees(found.daily_holes, (total(noon) - total(noon - 4))[:, None])


def test_nothing_leaves_for_a_site_that_is_cut_off():
    pairs = replace(two_bases(1000, 0), ship_days=1.0)
    system = System(pairs, Sites(cut_off_from=[np.inf, 2, np.inf], cut_off_to=5))
    found = estimate(system, days=8, replications=300, warm_up_days=2, by_day=True)
    waiting = np.array([1, 1, 1, 1.5, 2.5, 3.5, 1, 1]) * 4.8
    agrees(found.daily_holes, np.column_stack([np.zeros(8), waiting, np.full(8, 4.8)]))


@pytest.mark.parametrize(("law", "cv"), list(zip(LAWS, CVS, strict=True)))
def test_repairs_under_way_have_the_mean_remaining_time(law, cv):
    system = System(one_site(20_000, repair_days=2, repair_law=law))
    run = Simulator(system, 1000, 1, start=Position(on_hand=0, backorders=1, in_repair=1)).run()
    agrees(interval(run.holes * 1000), 1 + cv**2)


def test_the_manuals_example(capsys):
    page = (ROOT / "docs" / "guides" / "development.md").read_text(encoding="utf-8")
    exec(page.split("## The simulator")[1].split("```python")[1].split("```")[0], {})
    backorders, half_width = map(float, capsys.readouterr().out.split())
    assert abs(backorders - 0.3307) < 2.2 * half_width < 0.03


@pytest.mark.parametrize(
    ("tolerated", "is_fixed", "measure", "value"),
    [
        ([1], False, "availability", 0.95311),
        ([1], True, "cannibalized_availability", 0.95311),
        ([0, 0, 0], True, "availability", 0.587692),
        ([0, 0, 0], True, "cannibalized_availability", 0.587692),
        ([0, 0, 0], [False, True, True], "cannibalized_availability", 0.706858),
        ([0, 0, 0], [False, False, True], "cannibalized_availability", 0.744434),
    ],
)
def test_redundant_and_fixed_parts(tolerated, is_fixed, measure, value):
    """The examples of `reference/design_choices.csv`."""
    count = len(tolerated)
    sizes = [3, 2, 1][:count]
    pairs = one_site(count, demand_per_day=sizes, repair_days=1, stock_level=[2, 2, 1][:count])
    system = System(pairs, fleets=Fleets([4], 0, range(count), sizes, tolerated, is_fixed))
    run = Simulator(system, 60_000, seed=1, warm_up_days=20).run()
    assert getattr(run, measure)[0] == pytest.approx(value, abs=0.005)
