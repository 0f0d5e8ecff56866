"""The programme, the break and the stock problem, cut into scenarios of whole families."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rotable.errors import RotableError
from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.stock.ages import Ages
from rotable.models.stock.pipelines import Waits, build_pipelines, share_of
from rotable.models.stock.problem import Problem
from rotable.models.surge.pipelines import Scenario, Times
from rotable.models.survival import Shape
from rotable.planning.shapes import distinct_shapes
from rotable.planning.supply import flows_of
from rotable.schemas.settings.surge import Surge

_CELLS_PER_SHARD = 300_000


def surge_scenario(fleet: Fleet, problem: Problem, settings: Surge, days: int) -> Scenario:
    """All pairs in one scenario, whose last `days` + 1 columns run from the as-of date."""
    activity, demand = _demand(fleet, days)
    supply = problem.supply
    steady = flows_of(fleet)
    flows = build_pipelines(replace(supply, demand_per_day=demand * activity.mean(axis=1)[problem.site]))
    waits, total = flows.waits, flows.demand_per_day
    in_repair = flows.repairs_per_day * (supply.each("induction_days") + supply.each("repair_days"))
    orders = total - flows.repairs_per_day
    resupply_days = share_of(np.maximum(flows.own_mean - flows.returning - in_repair, 0), orders)
    repair_shapes, repair_shape = distinct_shapes(fleet.repair_laws, len(demand), Shape("exponential", 1.0))
    ship_shapes, ship_shape = distinct_shapes(fleet.ship_laws, len(demand), Shape())

    day = np.arange(days + 1 - activity.shape[1], days + 1)
    return Scenario(
        stock=problem.today,
        demand=demand,
        site=problem.site,
        activity=activity,
        repaired_share=share_of(flows.repairs_per_day, total),
        variance_to_mean=np.where(steady.own_mean > 0, share_of(steady.own_variance, steady.own_mean), 1),
        return_days=supply.each("return_days") * share_of(flows.sent_per_day, orders),
        induction_days=supply.each("induction_days"),
        repair=Times(supply.each("repair_days"), repair_shape),
        resupply=Times(resupply_days, ship_shape + len(repair_shapes)),
        shapes=repair_shapes + ship_shapes,
        waits=replace(waits, share=waits.share * total[waits.source] / total[waits.pair]),
        is_cut_off=_cut_off_sites(fleet, settings.break_sites)[problem.site],
        is_break=(day > settings.break_after_days) & (day <= settings.break_after_days + settings.break_days),
        ages=problem.ages,
    )


def split(scenario: Scenario, family: np.ndarray) -> Iterator[tuple[np.ndarray, Scenario]]:
    """Scenarios of whole families, each with the pairs that it holds."""
    sizes = np.bincount(family)
    shard = ((np.cumsum(sizes) - sizes) * len(scenario.is_break) // _CELLS_PER_SHARD)[family]
    waits = scenario.waits
    for number in np.unique(shard):
        pairs, links = np.flatnonzero(shard == number), shard[waits.pair] == number
        copied = "stock demand site repaired_share variance_to_mean return_days induction_days is_cut_off"
        own_waits = Waits(**{name: column[links] for name, column in vars(waits).items()})
        pair, source = np.searchsorted(pairs, (own_waits.pair, own_waits.source))
        yield (
            pairs,
            replace(
                scenario,
                **{name: getattr(scenario, name)[pairs] for name in copied.split()},
                repair=Times(*(column[pairs] for column in scenario.repair)),
                resupply=Times(*(column[pairs] for column in scenario.resupply)),
                ages=scenario.ages and Ages(*(column[pairs] for column in scenario.ages)),
                waits=replace(own_waits, pair=pair, source=source),
            ),
        )


def _demand(fleet: Fleet, days: int) -> tuple[np.ndarray, np.ndarray]:
    """Each site's hours by day, or 1 where it has no programme, and each pair's demand per unit of that."""
    pairs, programme, past = fleet.pairs, fleet.programme, fleet.programme.past_hours.shape[1]
    activity = np.ones((len(fleet.sites.name), past + days))
    activity[programme.site] = np.hstack([programme.past_hours, programme.hours[:, :days]])
    is_steady = np.isclose(activity, activity[:, :1], rtol=1e-9)[:, :past].all(axis=0)
    first = int(np.argmin(np.append(is_steady, False))) - 1
    at_usual_hours = share_of(pairs.demand_per_year / YEAR_DAYS, activity[pairs.site, 0])
    return activity[:, first:], np.where(pairs.demand_per_hour > 0, pairs.demand_per_hour, at_usual_hours)


def _cut_off_sites(fleet: Fleet, named: list[str]) -> np.ndarray:
    """Whether the link from each site to the one above it, or to the outside, is broken."""
    sites = fleet.sites
    if unknown := sorted(set(named) - set(sites.name)):
        raise RotableError(f"surge.break_sites names {', '.join(unknown)}, which no input has as a site.")
    is_named = np.isin(sites.name, named) if named else sites.is_base
    return is_named | np.append(is_named, False)[sites.parent]
