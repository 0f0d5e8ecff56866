"""Share the repair budget with the network model."""

import numpy as np

from rotable.estimation.networks import NO_NETWORKS
from rotable.fleet import Fleet
from rotable.models.network.allocation import Allocation, Candidates, Purpose, Rules, Status, allocate
from rotable.models.network.levels import Networks
from rotable.planning.budget import NO_BUDGET, repair_budget, report_budget
from rotable.schemas.settings.network import Network
from rotable.warehouse.context import Context

_OBJECTIVE_NEEDS = {
    "kit": 'network.objective = "kit" needs kit_level in item_sites.',
    "fleet": 'network.objective = "fleet" needs fleet in sites, or the fleets input.',
}


def plan(fleet: Fleet, context: Context) -> None:
    report_budget(context)
    settings, budget = context.settings.network, repair_budget(context)
    wanted = settings.model_dump(include={"objective", "level", "kit_share", "fleet_share"})
    period_days = context.settings.repair.period_days
    context.build("temp.bases", "estimation/fleet/bases")
    table = context.arrays("planning/network/candidates", period_days=period_days, **wanted)
    table = {name: column[~fleet.items.is_bulk[table["item"]]] for name, column in table.items()}
    if len(table["pair"]) == 0:
        context.needs("repair_plan", NO_NETWORKS)
        return
    if not table["has_level"].any():
        context.finding("no_network_plan", _OBJECTIVE_NEEDS[settings.objective])
        context.needs("repair_plan", _OBJECTIVE_NEEDS[settings.objective])
        return

    candidates = _candidates(fleet, table)
    rules = Rules(
        budget or 0.0, settings.objective == "fleet", settings.floor, settings.parity, settings.min_share
    )
    allocation = allocate(candidates, fleet.price_steps, rules)
    _save(context, table, allocation)
    if (allocation.status == Status.UNPRICED).all():
        context.needs("repair_plan", "A repair plan needs repair_cost in items.")
    elif budget is None:
        context.needs("repair_plan", NO_BUDGET)
    else:
        context.note("network_plan", _summary(settings, candidates, allocation))


def _candidates(fleet: Fleet, table: dict[str, np.ndarray]) -> Candidates:
    names = ("calibration", "demand", "level", "weight", "item", "site")
    columns = {name: table[name] for name in names}
    networks = Networks.from_lists(table["rho"], table["base_level"], table["top_level"])
    return Candidates(networks, price=fleet.pairs.repair_cost[table["pair"]], **columns)


def _save(context: Context, table: dict[str, np.ndarray], allocation: Allocation) -> None:
    pairs, steps = table["pair"], allocation.steps
    lines = {
        "rank": np.arange(1, len(steps.pair) + 1),
        "pair": pairs[steps.pair],
        "quantity": steps.quantity,
        "cost": steps.cost,
        "purpose": allocation.purpose,
    }
    with context.registered("steps", lines):
        context.save_query(
            "repair_plan", "planning/network/repair_plan", reasons=_reasons(context.settings.network)
        )
    outcomes = {name: table[name] for name in ("pair", "has_level", "level")}
    outcomes |= {
        name: getattr(allocation, name) for name in ("status", "repairs", "probability", "below_floor")
    }
    with context.registered("outcomes", outcomes):
        statuses = [status.name.lower() for status in Status]
        context.save_query("network_outcomes", "planning/network/network_outcomes", statuses=statuses)
        context.save_query("findings", "planning/network/findings")


def _aim(settings: Network) -> str:
    return {
        "level": f"net stock of at least {settings.level}",
        "kit": f"having {settings.kit_share:.0%} of its kit",
        "fleet": f"having {settings.fleet_share:.0%} of the fleet up",
    }[settings.objective]


def _reasons(settings: Network) -> list[str]:
    ranking = "Best gain for the money in the" if settings.objective == "fleet" else "Lowest"
    reasons = {
        Purpose.FLOOR: "Its chance of no backorder is under the floor.",
        Purpose.MIN_SHARE: "Its minimum share of its usual deliveries.",
        Purpose.DEMAND: "Left out of the objective, so funded at its rate of demand.",
        Purpose.OBJECTIVE: f"{ranking} chance of {_aim(settings)}.",
        Purpose.USUAL_RATE: "Money left over keeps up its usual deliveries.",
    }
    return [reasons[purpose] for purpose in Purpose]


def _summary(settings: Network, candidates: Candidates, allocation: Allocation) -> str:
    repairs, cost = int(allocation.repairs.sum()), allocation.steps.cost.sum()
    sentences = [f"The network plan buys {repairs:,} repair{'s' * (repairs != 1)} for {cost:,.0f}."]
    is_planned = allocation.status == Status.PLANNED
    if is_planned.any():
        chances, subject = allocation.probability[is_planned], "item"
        if settings.objective == "fleet":
            by_site, subject = np.ones(candidates.site.max() + 1), "site"
            np.multiply.at(by_site, candidates.site[is_planned], chances)
            chances = by_site
        sentences.append(f"Its worst {subject}'s chance of {_aim(settings)} is {chances.min():.1%}.")
    if left_out := np.isin(allocation.status, (Status.UNREACHABLE, Status.UNCALIBRATED)).sum():
        sentences.append(
            f"Item-sites left out of its objective, as unreachable or uncalibrated: {left_out:,}."
        )
    if short := allocation.below_min_share.sum():
        sentences.append(f"Item-sites for which the money did not reach network.min_share: {short:,}.")
    return " ".join(sentences)
