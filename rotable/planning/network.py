"""Allocate the fit window's repair money with the network model, and take this period's share."""

import numpy as np
import pyarrow as pa

from rotable.estimation.fleet import list_grounding_rules
from rotable.estimation.networks import NO_NETWORKS
from rotable.fleet import Fleet
from rotable.models.network.allocation import Allocation, Candidates, Purpose, Rules, Status, allocate
from rotable.models.network.levels import Networks, padded
from rotable.models.network.marginal import Steps
from rotable.models.network.periods import Depots, Period, period_share, step_shares, window_prices
from rotable.planning.budget import NO_BUDGET, repair_budget, report_budget
from rotable.schemas.settings.network import Network
from rotable.sql import read_query
from rotable.warehouse.context import Context
from rotable.warehouse.joins import joins_as_written

_OBJECTIVE_NEEDS = {
    "kit": 'network.objective = "kit" needs kit_level in item_sites.',
    "fleet": 'network.objective = "fleet" needs fleet in sites, or the fleets input.',
}


def plan(fleet: Fleet, context: Context) -> None:
    report_budget(context)
    settings, budget = context.settings.network, repair_budget(context)
    period_days = context.settings.repair.period_days
    table = _read_candidates(fleet, context)
    if len(table["pair"]) == 0:
        context.needs("repair_plan", NO_NETWORKS)
        return
    if not table["has_level"].any():
        context.finding("no_network_plan", _OBJECTIVE_NEEDS[settings.objective])
        context.needs("repair_plan", _OBJECTIVE_NEEDS[settings.objective])
        return

    # Given networks have no fit window: their rates are for the period, as Silver's are for nine months.
    fit_days = (fleet.as_of - context.fit_start).days + 1 if table["is_fitted"].any() else 0
    period = Period(fleet.as_of.toordinal(), period_days, max(fit_days, period_days))
    candidates = _candidates(fleet, table, period)
    money, is_fleet = (budget or 0.0) * period.per_window, settings.objective == "fleet"
    rules = Rules(money, is_fleet, settings.floor, settings.parity, settings.min_share)
    allocation = allocate(candidates, window_prices(fleet.price_steps, period), rules)
    share, rest = _start_repairs(fleet, context, table, allocation, period, budget or 0.0)
    _save_lines(context, allocation, share, rest)
    _save_outcomes(fleet, context, table, allocation, share, period)
    if (allocation.status == Status.UNPRICED).all():
        context.needs("repair_plan", "A repair plan needs repair_cost in items.")
    elif budget is None:
        context.needs("repair_plan", NO_BUDGET)
    else:
        sentences = _spending(share, rest, period) + _outlook(settings, candidates, allocation)
        context.note("network_plan", " ".join(sentences))


def _read_candidates(fleet: Fleet, context: Context) -> dict[str, np.ndarray]:
    wanted = context.settings.network.model_dump(include={"objective", "level", "kit_share", "fleet_share"})
    wanted["period_days"] = context.settings.repair.period_days
    with joins_as_written(context.db):
        context.build("temp.bases", "estimation/fleet/bases")
        list_grounding_rules(context)
        rows = context.db.sql(read_query("planning/network/candidates"), params=wanted).to_arrow_table()
    table = {name: rows[name].to_numpy() for name in rows.column_names if name != "rho"}
    # As one matrix, since an array for each pair would be slow to make.
    rho = rows["rho"].combine_chunks()
    table["rho"] = padded(rho.value_lengths().to_numpy(), rho.flatten().to_numpy(zero_copy_only=False))
    kept = np.flatnonzero(~fleet.items.is_bulk[table["item"]])
    return {name: column[kept] for name, column in table.items()}


def _candidates(fleet: Fleet, table: dict[str, np.ndarray], period: Period) -> Candidates:
    columns = {name: table[name] for name in ("level", "weight", "item", "site")}
    # Rounded, so that equal rates tie whichever period they were scaled from.
    columns |= {name: (table[name] * period.per_window).round(9) for name in ("calibration", "demand")}
    networks = Networks.from_columns(table["rho"], table["base_level"], table["top_level"])
    return Candidates(networks, price=fleet.pairs.repair_cost[table["pair"]], **columns)


def _start_repairs(
    fleet: Fleet,
    context: Context,
    table: dict[str, np.ndarray],
    allocation: Allocation,
    period: Period,
    budget: float,
) -> tuple[Steps, Steps]:
    """The period's part of each step of the allocation, and the repairs that the rest of the money buys."""
    pairs, steps, repairs = fleet.pairs, allocation.steps, allocation.repairs
    carcasses = fleet.carcasses_to_repair
    depots = Depots(pairs.item, pairs.top, carcasses, pairs.repair_cost, fleet.price_steps, budget)
    funded, phase = table["pair"][repairs > 0], np.zeros(len(repairs))
    with context.registered("funded", fleet.name_columns(funded) | {"pair": funded}):
        phase[repairs > 0] = context.arrays("planning/network/phases")["phase"]
    wanted = step_shares(steps, repairs, period_share(repairs, phase, period))
    share = depots.start(table["pair"][steps.pair], wanted)
    waiting = context.arrays("planning/network/waiting")
    pair, top = waiting["pair"], pairs.top[waiting["pair"]]
    is_at_hand = (pair == top) | ((pairs.parent[pair] == top) & fleet.sites.is_vendor[pairs.site[top]])
    is_at_hand &= ~np.isnan(carcasses[top])
    return share, depots.first_come(pair[is_at_hand], waiting["quantity"][is_at_hand])


def _save_lines(context: Context, allocation: Allocation, share: Steps, rest: Steps) -> None:
    columns = dict(zip(Steps._fields, map(np.append, share, rest), strict=True))
    columns["purpose"] = np.append(allocation.purpose, np.full(len(rest.pair), Purpose.FIRST_COME))
    lines = {name: column[columns["quantity"] > 0] for name, column in columns.items()}
    with context.registered("steps", lines | {"rank": np.arange(1, len(lines["pair"]) + 1)}):
        context.save_query(
            "repair_plan", "planning/network/repair_plan", reasons=_reasons(context.settings.network)
        )


def _save_outcomes(
    fleet: Fleet,
    context: Context,
    table: dict[str, np.ndarray],
    allocation: Allocation,
    share: Steps,
    period: Period,
) -> None:
    outcomes = fleet.name_columns(table["pair"]) | {
        "status": pa.array([status.name.lower() for status in Status]).take(allocation.status),
        "level": pa.array(table["level"], mask=~table["has_level"]),
        "repairs": np.bincount(allocation.steps.pair, share.quantity, len(table["pair"])).astype(np.int64),
        "window_repairs": allocation.repairs,
        "probability": np.where(table["has_level"], allocation.probability, np.nan),
    }
    context.save("network_outcomes", outcomes)
    outcomes |= {"base_level": table["base_level"], "below_floor": allocation.below_floor}
    outcomes["top_level"] = pa.array(table["top_level"], pa.int64(), from_pandas=True)
    with context.registered("outcomes", outcomes):
        context.save_query("findings", "planning/network/findings", window_days=period.window_days)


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
        Purpose.FIRST_COME: "Money left over goes to the carcasses that have waited longest.",
    }
    return [reasons[purpose] for purpose in Purpose]


def _spending(share: Steps, rest: Steps, period: Period) -> list[str]:
    repairs, cost = int(share.quantity.sum() + rest.quantity.sum()), share.cost.sum() + rest.cost.sum()
    sentences = [f"The network plan buys {repairs:,} repair{'s' * (repairs != 1)} for {cost:,.0f}."]
    if len(rest.pair):
        sentences.append(f"Of that, {rest.cost.sum():,.0f} is left over and goes first come, first served.")
    if period.per_window > 1:
        sentences.append(
            f"It allocates the money of {period.window_days} days, and takes this period's share."
        )
    return sentences


def _outlook(settings: Network, candidates: Candidates, allocation: Allocation) -> list[str]:
    sentences = []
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
    return sentences
