"""The models against printed tables."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.estimation.fleet import load_fleet
from rotable.models.stock.clark import as_clark
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.optimiser import Goal, optimise
from rotable.models.stock.pipelines import Supply
from rotable.planning.stock.problem import stock_problem
from tests.models.stock.problems import problem_of
from tests.models.stock.support import UP_TO_STOCK
from tests.support import copy_example, night, reference, rows

COLUMNS = {"metric": "metric", "vari-metric": "negbin", "exact": "exact"}
TWO_BASES = Supply([-1, 0, 0], [0, 4.8, 4.8], [1, 0, 0], 0.25, [0, 0.1, 0.1])
MONTH_DAYS = 730.5 / 24


@pytest.mark.parametrize("model", COLUMNS)
def test_diaz_and_fu(model):
    for row in reference("diaz_fu_two_base"):
        stock = [int(row["depot_stock"]), *[int(row["stock_per_base"])] * 2]
        outcome, _ = evaluate(problem_of(TWO_BASES), stock, model)
        base = float(row[f"base_ebo_{COLUMNS[model]}_calc"])
        assert outcome.backorders == pytest.approx([float(row["depot_ebo_calc"]), base, base], abs=1e-6)
        assert outcome.pipeline_mean[1] == pytest.approx(float(row["base_pipeline_mean_calc"]), abs=1e-6)
        variance = row["base_pipeline_mean_calc" if model == "metric" else "base_pipeline_var_calc"]
        assert outcome.pipeline_variance[1] == pytest.approx(float(variance), abs=1e-6)


@pytest.mark.parametrize(
    ("servers", "expected"),
    [
        (3, (4.9888, 20.5504, 2.5888, 1.1262, 1.1498)),
        (4, (2.8306, 4.6258, 0.7176, 0.3307, 0.3439)),
        (6, (2.4266, 2.5573, 0.3912, 0.2055, 0.2083)),
        (1000, (2.4, 2.4, 0.3689, 0.1966, 0.1976)),
    ],
)
def test_a_depot_with_few_servers(servers, expected):
    problem = problem_of(replace(TWO_BASES, shop=[0, -1, -1], servers=servers))
    exact, moments = (evaluate(problem, [3, 1, 1], model)[0] for model in ("exact", "vari-metric"))
    ours = exact.pipeline_mean[0], exact.pipeline_variance[0], *exact.backorders[:2], moments.backorders[1]
    assert ours == pytest.approx(expected, abs=6e-5)


def test_the_t27_example_gives_its_printed_backorders(tmp_path):
    overrides = ['stock.models=["metric", "vari-metric", "exact"]']
    with night(copy_example("t27", tmp_path), ("ingest", "validate", *UP_TO_STOCK), overrides) as context:
        ours = {
            row[:3]: row[3] for row in rows(context, "select model, item, site, backorders from stock_plan")
        }
        assert rows(context, "select distinct plan from stock_plan") == [("current",)]
        assert context.value("select count(*) from findings where kind = 'unplanned'") == 20
    printed = reference("t27_backorders")
    assert len(printed) == 40
    for row in printed:
        pair = f"T27-{int(row['item']):02}", row["base"]
        assert ours["metric", *pair] == pytest.approx(float(row["ebo_metric_printed"]), abs=3.1e-5)
        for model, column in COLUMNS.items():
            assert ours[model, *pair] == pytest.approx(float(row[f"ebo_{column}_calc"]), abs=2e-7)


@pytest.mark.slow
def test_clarks_model_from_engineering_data(tmp_path):
    with night(copy_example("optimal_ao", tmp_path), ("ingest", "validate", *UP_TO_STOCK)) as context:
        fleet = load_fleet(context)
        problem = as_clark(stock_problem(fleet), fleet.items.mttr_days[fleet.pairs.item])
        names = [
            f"{item}_{site.lower()}"
            for item, site in rows(context, "select item, site from pairs order by pair")
        ]
        published = rows(
            context,
            "select response_days, availability from stock_availability "
            "where plan = 'optimal' and model = 'optimal-ao'",
        )
    assert published == [pytest.approx((0.020983 * MONTH_DAYS, 0.984745), abs=2e-5)]
    for row in reference("optimal_ao_example"):
        _, service = evaluate(problem, np.array([int(row[name]) for name in names]), "optimal-ao")
        months = service.response_days[0] / MONTH_DAYS
        ours = months, 1 - 0.5 * (0.01 + months), service.overall
        assert ours == pytest.approx(
            [float(row[k]) for k in ("msrt_months", "ao_linear", "ao_ratio")], abs=1e-6
        )
        best = optimise(problem, Goal(budget=float(row["cost"])), "optimal-ao").service.overall
        if row["procedure"] == "full_reevaluation":
            assert best == pytest.approx(service.overall)
        assert best >= service.overall - 1e-12
