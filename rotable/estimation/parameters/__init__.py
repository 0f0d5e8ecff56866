"""Estimate every pair's demand, repair share and times from the log, and read today's position."""

import dataclasses

from rotable.estimation.parameters.demand import estimate_demand
from rotable.estimation.parameters.figures import Columns
from rotable.estimation.parameters.gaps import report_gaps
from rotable.estimation.parameters.jobs import Jobs, read_jobs
from rotable.estimation.parameters.laws import save_laws
from rotable.estimation.parameters.loop import estimate_loop, estimate_scrap
from rotable.estimation.parameters.pairing import build_jobs
from rotable.estimation.parameters.parts import separate_induced_demand, without_part_waits
from rotable.estimation.parameters.position import outlook_for, save_position
from rotable.estimation.parameters.queues import queues_before_induction, without_batch_waits, without_queues
from rotable.estimation.parameters.supply import estimate_shares, estimate_times
from rotable.estimation.parameters.turn_round import turn_round_error
from rotable.warehouse.context import Context


def run(context: Context) -> None:
    estimates = save_parameters_and_position(context)
    if estimates is not None:
        save_laws(context, *estimates)
    context.save_query("usual_vendors", "estimation/parameters/usual_vendors")
    context.save_query("unreplaced_scrap", "estimation/parameters/unreplaced_scrap")
    context.save_query("invoices", "estimation/parameters/invoices")
    context.save_query("repairers", "estimation/parameters/repairers")


def save_parameters_and_position(context: Context) -> tuple[Columns, Jobs] | None:
    """All of the stage but the laws. Returns what they are fitted from."""
    context.build("site_logs", "estimation/parameters/site_logs")
    build_jobs(context)
    facts = context.arrays("estimation/parameters/pair_facts")
    if len(facts["item"]) == 0:
        context.needs("parameters", "Parameters need `transactions` or `item_sites`.")
        return None
    jobs = read_jobs(context, len(facts["item"]))
    outcomes = context.arrays("estimation/parameters/outcomes")
    share = estimate_shares(facts, outcomes)
    scrap, scrapped = estimate_scrap(facts, outcomes)
    # The finished jobs tell which open ones are lost or bound elsewhere; the rest then count as censored.
    outlook = outlook_for(context, facts, jobs, share, estimate_times(context, facts, jobs, share))
    jobs = dataclasses.replace(jobs, open_weight=outlook["weight"])
    times = estimate_times(context, facts, jobs, share)
    save_position(context, outlook)
    repair, is_queued = without_queues(context, facts, times)
    awaits_server = queues_before_induction(context, facts, is_queued)
    loop = estimate_loop(context, facts, jobs, times, scrapped, awaits_server) | scrap.columns("scrap_share")
    context.db.execute("drop table carcass_days; drop table unshipped_carcasses")
    loop |= share.columns("local_repair_share") | repair.columns("repair_days")
    loop |= times.ship.columns("ship_days")
    demand = estimate_demand(context, facts, loop)
    demand = separate_induced_demand(context, facts, demand, share.value, scrap.value)
    loop |= without_part_waits(context, facts, repair, times, jobs).columns("repair_days")
    parameters = {"item": facts["item"], "site": facts["site"]} | demand.columns(facts) | loop
    parameters |= without_batch_waits(facts, parameters)
    spread = max(times.squared_cv["shop"], 0)
    parameters["turn_round_error"] = turn_round_error(facts, parameters, spread, context.lookback_days)
    context.save("parameters", parameters)
    context.save_query("full_resupply", "estimation/parameters/full_resupply")
    context.save_query("findings", "estimation/parameters/empty_findings")
    report_gaps(context)
    return facts | {"is_queued": is_queued}, jobs
