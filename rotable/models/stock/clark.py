"""The Optimal Ao model (Clark 1978): his delays and availability.

His delay recursion is METRIC's, with three differences. A repair waits for the mean delay of its parts, as if
each needed exactly one; the time to replace a part counts; and the pipeline has the demand's own
variance-to-mean ratio. Ao is MTBF/(MTBF + MTTR + supply response time), so the best plan has the fewest
backorders. His one-unit-at-a-time purchase rule is not used: the common optimiser never does worse.
"""

from dataclasses import replace

import numpy as np

from rotable.models.arrays import share_of
from rotable.models.stock.problem import Problem


def as_clark(problem: Problem, replace_days: np.ndarray, service_share: np.ndarray | float = 0.0) -> Problem:
    """The problem under Clark's delays, given the time to replace each part and each fleet's services."""
    pipelines, waits, fleets = problem.pipelines, problem.pipelines.waits, problem.fleets
    count = len(problem.item)
    replace_days = np.where(np.isin(problem.site, fleets.site) | (problem.installed > 0), replace_days, 0.0)
    needed = waits.is_part * waits.share * pipelines.demand_per_day[waits.source]
    per_part = share_of(pipelines.repairs_per_day, np.bincount(waits.pair, needed, count))[waits.pair]
    replacing = np.bincount(waits.pair, needed * per_part * replace_days[waits.source], count)
    ratio = np.where(pipelines.own_mean > 0, share_of(pipelines.own_variance, pipelines.own_mean), 1.0)
    delayed = replace(
        pipelines,
        own_mean=pipelines.own_mean + replacing,
        own_variance=pipelines.own_variance + replacing * ratio,
        waits=replace(waits, share=np.where(waits.is_part, waits.share * per_part, waits.share)),
    )
    failures, restore_days = failures_and_restore_days(problem, replace_days)
    # Clark's MTTR holds all the time down that is not due to supply.
    restoring = replace(fleets, restore_days=restore_days + share_of(service_share * fleets.count, failures))
    return replace(problem, pipelines=delayed, fleets=restoring, grounding="ratio")


def failures_and_restore_days(problem: Problem, replace_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each fleet's failures a day, and its MTTR: the end item's own plus the time to replace a part."""
    pipelines, fleets = problem.pipelines, problem.fleets
    removals = fleets.share * (pipelines.own_share * pipelines.demand_per_day)[fleets.pair]
    days, total = (
        np.bincount(fleets.fleet, removals * each, len(fleets.count))
        for each in (replace_days[fleets.pair], 1)
    )
    failures = np.where(np.isnan(fleets.failures_per_day), total, fleets.failures_per_day)
    return failures, fleets.restore_days + share_of(days, total)
