"""A surge's tables beside the simulator."""

from dataclasses import replace

import numpy as np

from rotable.estimation.fleet import load_fleet
from rotable.planning.simulated_fleet import simulated_system
from rotable.simulation import Rates, Simulator
from rotable.warehouse.context import Context

MEASURES = ("backorders", "availability", "cannibalized_availability")
CASES = {
    "surge": ["surge.break_days=0", "surge.break_after_days=0", "surge.break_sites=[]"],
    "surge, NORTH cut off": [],
}


def compare(context: Context, site: str, usual_hours: dict, replications: int, plan: str = "current") -> dict:
    """For each measure, the model's and the simulator's mean over each day, at a site with one fleet."""
    system, settings = simulated_system(load_fleet(context)), context.settings.surge
    names = np.array(context.value("select list(site order by site_index) from sites"))
    # The simulator warms up at its first day's rate, so it gets one day of usual hours before the programme.
    rates = system.rates
    if rates is not None:
        usual = np.ones(len(rates.factors))
        for name, hours in usual_hours.items():
            usual[np.asarray(rates.profile)[names[system.pairs.site] == name].max()] = hours
        rates = Rates(np.column_stack([usual, rates.factors]), rates.profile)
    start = np.where(np.isin(names, settings.break_sites), settings.break_after_days + 1, np.inf)
    sites = replace(system.sites, cut_off_from=start, cut_off_to=start + settings.break_days)
    kit = "select list(coalesce(kit, 0) order by pair) from pairs left join surge_items using (item, site)"
    stock = system.pairs.stock_level + np.array(context.value(kit)) * (plan == "kit")
    system = replace(system, pairs=replace(system.pairs, stock_level=stock), sites=sites, rates=rates)
    run = Simulator(system, settings.days + 1, seed=1, warm_up_days=250, by_day=True).estimate(replications)

    fleet = context.value("select fleet_index from fleet_types where site = ?", site)
    simulated = (
        run.daily_holes.mean[1:, list(names).index(site)],
        run.daily_availability.mean[1:, fleet],
        run.daily_cannibalized_availability.mean[1:, fleet],
    )
    query = "select * from surge_days where plan = ? and site = ? order by date"
    ends = context.db.execute(query, [plan, site]).fetchnumpy()
    # On the day that held shipments land, the mean over the day is not that of its two ends.
    is_smooth = -np.diff(ends["backorders"]) < 0.15 * ends["backorders"].max()
    means = [(ends[name][1:] + ends[name][:-1]) / 2 for name in MEASURES]
    return {name: (a[is_smooth], b[is_smooth]) for name, a, b in zip(MEASURES, means, simulated, strict=True)}
