"""Repair or discard, and where: what each of an item's options costs in a year, at the same backorders."""

from collections.abc import Iterator

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.arrays import totals
from rotable.models.stock import repair_level as level
from rotable.models.stock.pipelines import Pipelines, build_pipelines
from rotable.models.stock.problem import Problem
from rotable.models.stock.repair_level import Choices, Spares, Today, Way
from rotable.models.stock.shared_costs import MAX_SECONDS, Needs, apportion, choose
from rotable.planning.stock.repair_options import Choice, Option, as_arrays, choices_of, read_options
from rotable.warehouse.context import Context

# A plan can leave an item next to no backorders, which is no reason to buy a long tail of spares.
MIN_BACKORDERS = 1e-3
# A change must save at least this much a year, so that a tie goes to today's way.
MIN_SAVING = 1e-3


def save_repair_policy(fleet: Fleet, context: Context, problem: Problem) -> None:
    if not context.value("select exists (from input_repair_options)"):
        return
    settings = context.settings.stock
    supply = level.alone(problem.supply, problem.pipelines.removals_per_day)
    now = level.today(supply, fleet.pairs.item)
    options = read_options(fleet, context, now)
    vendors = dict(context.db.execute("select item, vendor from usual_vendors").fetchall())
    listed = [
        choice
        for item in sorted(options)
        for choice in choices_of(fleet, now, item, options[item], vendors.get(fleet.items.name[item]))
    ]
    if not listed:
        return
    choices, acting = as_arrays(fleet, now, listed)
    copies = level.supply_under(supply, now, choices)
    flows = build_pipelines(copies)
    law = settings.models[0] if settings.models[0] in ("metric", "exact") else "vari-metric"
    limits = problem.min_level[choices.pair], problem.max_level[choices.pair]
    target = _targets(fleet, context, build_pipelines(supply))[choices.item]
    spares = level.fewest_spares(copies, choices.choice, limits, target, law, context.map)

    # Carcasses that a choice leaves to another site are repaired on that site's terms, if it has a row.
    by_site = {(item, option.site): option for item, rows in options.items() for option in rows}
    sites = zip(
        choices.item[choices.choice].tolist(), fleet.sites.name[fleet.pairs.site[choices.pair]], strict=True
    )
    terms = [option or by_site.get(key) for option, key in zip(acting, sites, strict=True)]
    is_buying_blind = _buys_without_lead_time(fleet, choices, flows)
    spares = Spares(*(np.where(is_buying_blind, np.nan, column) for column in spares))
    costs = {
        "repair_cost": _repair_costs(fleet, choices, flows, terms),
        "holding_cost": settings.holding_rate * fleet.items.unit_cost[choices.item] * spares.units,
    }
    variable = costs["repair_cost"] + costs["holding_cost"]
    needs, fixed = _capabilities(now, choices, flows, terms)
    is_best, is_proven = choose(choices.item, variable - MIN_SAVING * choices.is_today, needs, fixed)
    costs["fixed_cost"] = apportion(choices.item, variable, needs, fixed, is_best)
    figures = costs | {"yearly_cost": variable + costs["fixed_cost"], "is_best": is_best}
    _save(fleet, context, listed, figures | {"spares": spares.units, "backorders": spares.backorders})

    _report_gaps(fleet, context, listed, variable, is_buying_blind, spares)
    _report_assumptions(fleet, context, listed)
    if not is_proven:
        message = (
            f"The search over shared fixed costs stopped after {MAX_SECONDS} s; a cheaper policy may exist."
        )
        context.finding("repair_policy_unproven", message)
    context.note("repair_policy", _summary(choices, variable, needs, fixed, is_best))


def _targets(fleet: Fleet, context: Context, flows: Pipelines) -> np.ndarray:
    """By item, the backorders of its removals that every option must keep to."""
    settings, count = context.settings.stock, len(fleet.items.name)
    if settings.option_backorders is not None:
        return np.full(count, settings.option_backorders)
    planned = context.arrays("planning/stock/planned_backorders", model=settings.models[0])["backorders"]
    return np.maximum(
        totals(fleet.pairs.item, np.nan_to_num(planned) * flows.own_share, count), MIN_BACKORDERS
    )


def _buys_without_lead_time(fleet: Fleet, choices: Choices, flows: Pipelines) -> np.ndarray:
    is_blind = (
        (flows.bought_per_day > 0) & ~fleet.pairs.is_purchase_known[choices.pair] & np.isnan(choices.days)
    )
    return (totals(choices.choice, is_blind, len(choices.item)) > 0) & (choices.way == Way.DISCARD)


def _repair_costs(fleet: Fleet, choices: Choices, flows: Pipelines, terms: list[Option | None]) -> np.ndarray:
    """A year's repairs, and the new units that replace scrap."""
    pairs, pair, way = fleet.pairs, choices.pair, choices.way[choices.choice]
    given = np.array([option.cost if option else np.nan for option in terms])
    sends_out = (way == Way.OUTSIDE) & choices.is_today[choices.choice] & choices.is_chosen
    discards = (way == Way.DISCARD) & choices.is_chosen
    cost = np.zeros(len(pair))
    for units, is_given, usual in (
        (flows.repairs_per_day, ~sends_out & ~discards, pairs.repair_cost[pair]),
        (flows.sent_per_day * (pairs.parent[pair] < 0), sends_out, pairs.repair_cost[pair]),
        (flows.bought_per_day, discards, fleet.items.unit_cost[pairs.item[pair]]),
    ):
        cost += np.where(units > 0, units * np.where(is_given & ~np.isnan(given), given, usual), 0)
    return YEAR_DAYS * totals(choices.choice, cost, len(choices.item))


def _capabilities(
    now: Today, choices: Choices, flows: Pipelines, terms: list[Option | None]
) -> tuple[Needs, np.ndarray]:
    """What each choice must pay to have. The lesser repairs of sites below today's echelon need nothing."""
    item = choices.item[choices.choice]
    is_main = (flows.repairs_per_day > 0) & (now.echelon[choices.pair] >= now.way_echelon[item])
    numbers: dict[object, tuple[int, float]] = {}
    needs = set()
    for copy in np.flatnonzero(choices.is_chosen | is_main).tolist():
        if (option := terms[copy]) and option.fixed_cost:
            name = option.shared_by or (item[copy], option.site)
            needs.add((choices.choice[copy], numbers.setdefault(name, (len(numbers), option.fixed_cost))[0]))
    fixed = np.array([cost for _, cost in numbers.values()])
    return Needs(*np.array(sorted(needs), np.int64).reshape(-1, 2).T), fixed


def _names(choice: Choice) -> list[str]:
    return sorted({option.site for option in choice.options.values()})


def _save(fleet: Fleet, context: Context, listed: list[Choice], figures: dict[str, np.ndarray]) -> None:
    def rows() -> Iterator[tuple[int, str, str, bool, str | None]]:
        for number, choice in enumerate(listed):
            names = _names(choice)
            together = ", ".join(names) if len(names) > 1 else None
            yield from (
                (number, fleet.items.name[choice.item], name, bool(choice.is_today), together)
                for name in names
            )

    number, *labels = map(list, zip(*rows(), strict=True))
    columns = dict(zip(("item", "option", "is_today", "together"), labels, strict=True))
    context.save("repair_policy", columns | {name: values[number] for name, values in figures.items()})


def _report_gaps(
    fleet: Fleet,
    context: Context,
    listed: list[Choice],
    cost: np.ndarray,
    is_buying_blind: np.ndarray,
    spares: Spares,
) -> None:
    """Name the input that each empty cost lacks."""
    found: dict[tuple[str, str], None] = {}
    for number in np.flatnonzero(np.isnan(cost)).tolist():
        choice = listed[number]
        option = f"The option {', '.join(_names(choice))} has no cost, and is not considered"
        if np.isnan(fleet.items.unit_cost[choice.item]):
            message = "Its repair options have no cost, as its spares have no price. Give unit_cost in items."
        elif is_buying_blind[number]:
            message = f"{option}: give purchase_days in items."
        elif np.isnan(spares.units[number]):
            message = f"{option}: no levels within max_level keep to the backorders asked of it."
        else:
            message = f"{option}: give repair_cost in items, or a row in repair_options for today's shop."
        found[fleet.items.name[choice.item], message] = None
    if found:
        items, messages = map(list, zip(*found, strict=True))
        context.save(
            "findings", {"kind": ["uncosted_option"] * len(items), "item": items, "message": messages}
        )


def _report_assumptions(fleet: Fleet, context: Context, listed: list[Choice]) -> None:
    rows = [option for choice in listed if choice.way == Way.OUTSIDE for option in choice.options.values()]
    known = set(fleet.sites.name)
    for site, place in {
        each.site: each.place for each in rows[::-1] if each.place and each.site not in known
    }.items():
        message = f"{place}: {site} is not one of the sites, so it is taken for an outside shop."
        context.finding("outside_repair_option", message, site=site)
    pairs = np.isin(fleet.pairs.item, [choice.item for choice in listed])
    links = np.append(fleet.sub_parts.assembly_pair, fleet.sub_parts.part_pair)
    if pairs[links].any() or fleet.sites.repair_servers[fleet.pairs.site[pairs]].any():
        context.finding(
            "repair_policy_alone",
            "repair_policy judges each item alone, by the single-indenture model with unlimited shops. Count "
            "waits for sub-parts and for a server in repair_days; an SRU keeps today's removals.",
        )


def _summary(choices: Choices, cost: np.ndarray, needs: Needs, fixed: np.ndarray, is_best: np.ndarray) -> str:
    def total(is_taken: np.ndarray) -> float:
        return cost[is_taken].sum() + fixed[np.unique(needs.capability[is_taken[needs.choice]])].sum()

    decided, changed = is_best.sum(), (is_best & ~choices.is_today).sum()
    if not decided:
        return "No repair option could be costed; the findings name what is missing."
    sentence = f"Items whose cheapest repair option is not today's: {changed:,} of {decided:,}."
    saving = total(choices.is_today & np.isin(choices.item, choices.item[is_best])) - total(is_best)
    if changed and saving > 0:
        sentence += f" Changing them all saves {saving:,.0f} a year in the long run, at the same backorders."
    return sentence
