"""How well the demand forecast covers the coming year, on simulated demand or on a workspace's own.

python -m benchmarks.estimate_accuracy
python -m benchmarks.estimate_accuracy WORKSPACE AS_OF    # its log must run a year past AS_OF
"""

import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from rotable.models.demand import DemandHistory, forecast_demand
from rotable.schemas.settings import load_settings
from rotable.tasks.stages import STAGES, open_context, run_stages
from rotable.warehouse.workspace import Workspace

ITEMS, SITES, PAST, COMING = 1000, 4, 9, 12
CASES: dict[str, dict[str, float]] = {
    "steady, sites alike": {},
    "steady, sites unlike": {"unlike": 0.7},
    "lumpy": {"unlike": 0.3, "lumpiness": 4},
    "drifting by 50% a year": {"unlike": 0.3, "drift": 0.5},
}
ACTUAL = """
    select demand_per_year + induced_per_year, variance_to_mean, coalesce(units, 0)::double
    from parameters
    left join (
        select item, site, sum(quantity) as units
        from input_transactions
        where code in ('issue', 'backorder') and is_serviceable and date - ? between 1 and 365
        group by all
    ) using (item, site)
    where demand_per_year > 0
"""


def covered(mean: np.ndarray, variance_to_mean: np.ndarray, actual: np.ndarray) -> str:
    ratio = np.maximum(variance_to_mean, 1 + 1e-9)
    law = stats.nbinom(mean / (ratio - 1), 1 / ratio)
    return ", ".join(
        f"{level:.0%} level covers {(actual <= law.ppf(level)).mean():.1%}" for level in (0.95, 0.99)
    )


def simulated(unlike: float = 0, lumpiness: float = 1, drift: float = 0) -> str:
    rng, pair = np.random.default_rng(1), np.arange(ITEMS * SITES)
    walk = np.cumsum(rng.normal(0, drift / np.sqrt(12), (ITEMS, PAST + COMING)), axis=1)
    per_year = (rng.lognormal(1.5, 1.3, (ITEMS, 1)) * np.exp(walk))[pair // SITES]
    rate = np.repeat(per_year * rng.lognormal(0, unlike, (len(pair), 1)) / 360, 30, axis=1)
    daily = (
        rng.poisson(rate) if lumpiness == 1 else rng.negative_binomial(rate / (lumpiness - 1), 1 / lumpiness)
    )
    past, truth = daily[:, : 30 * PAST], rate[:, 30 * PAST :].sum(axis=1)
    counts = past.reshape(len(pair), PAST, 30).sum(axis=2).astype(float)
    history = DemandHistory(
        item=pair // SITES,
        site_group=pair % SITES,
        counts=counts,
        exposure=np.full(counts.shape, 30.0),
        period_days=np.full(PAST, 30.0),
        watched_days=np.full(len(pair), 30.0 * PAST),
        demand_days=(past > 0).sum(axis=1),
        daily_squares=(past**2).sum(axis=1),
    )
    forecast = forecast_demand(history)
    mean = 360 * forecast.rate
    error = np.abs(mean - truth).sum() / np.abs(360 * past.mean(axis=1) - truth).sum()
    spread = forecast.lumpiness + mean * forecast.rate_uncertainty
    coverage = covered(mean, spread, daily[:, 30 * PAST :].sum(axis=1))
    return f"{coverage}; error {error:.2f} of the plain average's"


def from_workspace(folder: Path, as_of: dt.date) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "inbox").symlink_to(folder.resolve() / "inbox")
        workspace, settings = Workspace(Path(scratch)), load_settings(Workspace(folder).settings_file, ())
        with open_context(workspace, settings, run_id="benchmark", as_of=as_of) as context:
            run_stages(context, STAGES[: STAGES.index("estimate") + 1])
            return covered(*np.array(context.db.execute(ACTUAL, [as_of]).fetchall()).T)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(from_workspace(Path(sys.argv[1]), dt.date.fromisoformat(sys.argv[2])))
    else:
        for name, case in CASES.items():
            print(f"{name}: {simulated(**case)}")
