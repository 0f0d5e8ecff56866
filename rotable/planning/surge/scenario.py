"""The programme, the break and the stock problem, cut into scenarios of whole families."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rotable.errors import RotableError
from rotable.models.stock.pipelines import Waits, build_pipelines, share_of
from rotable.models.stock.problem import Problem
from rotable.models.surge.pipelines import Scenario, Times
from rotable.models.survival import Shape
from rotable.planning.shapes import load_shapes
from rotable.warehouse.context import Context

_LEAD_IN_DAYS = 120  # of past hours, since a surge may already be under way
_CELLS_PER_SHARD = 300_000


def load_scenario(context: Context, problem: Problem, days: int) -> Scenario:
    """All pairs in one scenario, whose last `days` + 1 columns run from the as-of date."""
    activity, demand = _demand(context, problem, days)
    supply = problem.supply
    steady = build_pipelines(supply)
    flows = build_pipelines(replace(supply, demand_per_day=demand * activity.mean(axis=1)[problem.site]))
    waits, total = flows.waits, flows.demand_per_day
    in_repair = flows.repairs_per_day * supply.each("repair_days")
    resupply_days = share_of(np.maximum(flows.own_mean - in_repair, 0), total - flows.repairs_per_day)
    repair_shapes, repair_shape = load_shapes(context, "repair", Shape("exponential", 1.0))
    ship_shapes, ship_shape = load_shapes(context, "ship", Shape())

    settings, day = context.settings.surge, np.arange(days + 1 - activity.shape[1], days + 1)
    return Scenario(
        stock=problem.today,
        demand=demand,
        site=problem.site,
        activity=activity,
        repaired_share=share_of(flows.repairs_per_day, total),
        variance_to_mean=np.where(steady.own_mean > 0, share_of(steady.own_variance, steady.own_mean), 1),
        repair=Times(supply.each("repair_days"), repair_shape),
        resupply=Times(resupply_days, ship_shape + len(repair_shapes)),
        shapes=repair_shapes + ship_shapes,
        waits=replace(waits, share=waits.share * total[waits.source] / total[waits.pair]),
        is_cut_off=_cut_off_sites(context)[problem.site],
        is_break=(day > settings.break_after_days) & (day <= settings.break_after_days + settings.break_days),
    )


def split(scenario: Scenario, family: np.ndarray) -> Iterator[tuple[np.ndarray, Scenario]]:
    """Scenarios of whole families, each with the pairs that it holds."""
    sizes = np.bincount(family)
    shard = ((np.cumsum(sizes) - sizes) * len(scenario.is_break) // _CELLS_PER_SHARD)[family]
    waits = scenario.waits
    for number in np.unique(shard):
        pairs, links = np.flatnonzero(shard == number), shard[waits.pair] == number
        copied = ("stock", "demand", "site", "repaired_share", "variance_to_mean", "is_cut_off")
        pair, source = np.searchsorted(pairs, (waits.pair[links], waits.source[links]))
        yield (
            pairs,
            replace(
                scenario,
                **{name: getattr(scenario, name)[pairs] for name in copied},
                repair=Times(*(column[pairs] for column in scenario.repair)),
                resupply=Times(*(column[pairs] for column in scenario.resupply)),
                waits=Waits(pair, source, waits.share[links], waits.is_part[links]),
            ),
        )


def _demand(context: Context, problem: Problem, days: int) -> tuple[np.ndarray, np.ndarray]:
    """Each site's hours by day, or 1 where it has no programme, and each pair's demand per unit of that."""
    rows = context.arrays("planning/surge/hours", first_day=-_LEAD_IN_DAYS, last_day=days)
    activity = np.ones((context.value("select count(*) from sites"), _LEAD_IN_DAYS + days + 1))
    activity[rows["site_index"], rows["day"] + _LEAD_IN_DAYS] = rows["hours"]
    is_steady = np.isclose(activity, activity[:, :1], rtol=1e-9)[:, : _LEAD_IN_DAYS + 1].all(axis=0)
    first = int(np.argmin(np.append(is_steady, False))) - 1

    # A demand that is not known per hour, such as one from an MTBF, holds at the site's usual hours.
    facts = context.arrays("planning/surge/pairs")
    at_usual_hours = share_of(problem.supply.each("demand_per_day"), activity[problem.site, 0])
    return activity[:, first:], np.where(
        facts["demand_per_hour"] > 0, facts["demand_per_hour"], at_usual_hours
    )


def _cut_off_sites(context: Context) -> np.ndarray:
    """Whether the link from each site to the one above it, or to the outside, is broken."""
    context.build("temp.bases", "estimation/networks/bases")
    sites, named = context.arrays("planning/surge/sites"), context.settings.surge.break_sites
    if unknown := sorted(set(named) - set(sites["site"])):
        raise RotableError(f"surge.break_sites names {', '.join(unknown)}, which no input has as a site.")
    is_named = np.isin(sites["site"], named) if named else sites["is_base"]
    return is_named | np.append(is_named, False)[sites["parent_index"]]
