"""Fit the laws of demand, repair and shipping times: a pair's own where it has enough, else its pool's."""

import numpy as np
import pyarrow as pa

from rotable.estimation.parameters.figures import Columns
from rotable.estimation.parameters.jobs import Jobs
from rotable.estimation.parameters.supply import TIERS, site_tier, vendor_credit
from rotable.models.durations import Durations
from rotable.models.laws import FittedLaws, fit_laws
from rotable.warehouse.context import Context

MIN_TIMES = 30
GROUPS_PER_SHARD = 2000


def save_laws(context: Context, facts: Columns, jobs: Jobs) -> None:
    item, site, tier = facts["item_index"], facts["site_index"], site_tier(facts)
    context.save_query("laws", "estimation/parameters/given_laws")
    gaps = context.arrays("estimation/parameters/demand_gaps", fewest=MIN_TIMES)
    between = Durations(gaps["pair"], gaps["days"], gaps["finished"], gaps["still_open"])
    # Sites differ too much in their rates for their gaps to be put together.
    _fit(context, "demand", between, pool=np.arange(len(item)), peers=item)
    # The times of a shop with a queue are not those of its repairs, so it neither lends nor borrows a law.
    tier = np.where(facts["is_queued"], TIERS - 1, tier)
    _fit(context, "repair", _repairs(facts, jobs), pool=item * TIERS + tier, peers=tier)
    _fit(context, "ship", jobs.durations("ship", "batches"), pool=site, peers=site)


def _repairs(facts: Columns, jobs: Jobs) -> Durations:
    shop, bench, vendor = (jobs.durations(leg, "batches") for leg in ("shop", "bench", "vendor"))
    group = np.concatenate([shop.group, bench.group, vendor_credit(facts)[vendor.group]])
    is_used = ~facts["is_queued"][group]
    is_used[: len(shop.group)] &= ~facts["repairs_unannounced"][shop.group]
    columns = (
        np.concatenate([getattr(leg, name) for leg in (shop, bench, vendor)])[is_used]
        for name in ("days", "finished", "still_open")
    )
    return Durations(group[is_used], *columns)


def _fit(context: Context, quantity: str, times: Durations, pool: np.ndarray, peers: np.ndarray) -> None:
    """A pair whose pool is thin too takes the law that is most typical of its peers."""
    size = len(pool)
    counts = np.bincount(times.group, times.finished, size)
    has_own = counts >= MIN_TIMES
    has_pool = ~has_own & (np.bincount(pool, counts)[pool] >= MIN_TIMES)
    is_needed = np.bincount(pool, has_pool) > 0
    keys = np.concatenate([np.flatnonzero(has_own), size + np.flatnonzero(is_needed)])
    law = np.where(
        has_own | has_pool, np.searchsorted(keys, np.where(has_own, np.arange(size), size + pool)), -1
    )
    if len(keys) == 0:
        return
    own, pooled = np.flatnonzero(has_own[times.group]), np.flatnonzero(is_needed[pool[times.group]])
    rows = np.concatenate([own, pooled])
    group = np.searchsorted(keys, np.concatenate([times.group[own], size + pool[times.group[pooled]]]))
    chosen = Durations(group, times.days[rows], times.finished[rows], times.still_open[rows]).merged()
    parts = context.map(fit_laws, _shards(chosen, len(keys)))
    fitted = FittedLaws(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))
    law = np.where(law >= 0, law, _typical_law(fitted, law, peers))
    with context.registered("fitted_laws", _by_pair(quantity, fitted, law, has_own)):
        context.save_query("laws", "estimation/parameters/fitted_laws")


def _shards(times: Durations, groups: int) -> list[Durations]:
    firsts = np.arange(0, groups + GROUPS_PER_SHARD, GROUPS_PER_SHARD)
    bounds = np.searchsorted(times.group, firsts)
    return [
        Durations(times.group[a:b] - first, times.days[a:b], times.finished[a:b], times.still_open[a:b])
        for first, a, b in zip(firsts, bounds[:-1], bounds[1:], strict=False)
    ]


def _typical_law(fitted: FittedLaws, law: np.ndarray, peers: np.ndarray) -> np.ndarray:
    """For each pair, the law of median spread among those fitted for its peers; -1 if there is none."""
    known = np.flatnonzero(law >= 0)
    known = known[np.lexsort((law[known], fitted.cv[law[known]], peers[known]))]
    first, last = np.searchsorted(peers[known], peers), np.searchsorted(peers[known], peers + 1)
    return np.where(last > first, law[known][np.minimum((first + last) // 2, len(known) - 1)], -1)


def _by_pair(quantity: str, fitted: FittedLaws, law: np.ndarray, has_own: np.ndarray) -> pa.Table:
    pairs = np.flatnonzero(law >= 0)
    points = fitted.quantiles.shape[1]
    quantiles = pa.FixedSizeListArray.from_arrays(
        fitted.quantiles.ravel(), points, mask=pa.array(fitted.family != "empirical")
    )
    laws = pa.table(vars(fitted) | {"quantiles": quantiles.cast(pa.list_(pa.float64()))}).take(law[pairs])
    added = {"pair": pairs, "is_own": has_own[pairs], "quantity": np.full(len(pairs), quantity)}
    return pa.table(dict(zip(laws.column_names, laws.columns, strict=True)) | added)
