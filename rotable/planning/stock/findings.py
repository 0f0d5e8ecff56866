"""What a person should know about the inputs to the stock plans, and about the repair shops."""

import numpy as np

from rotable.estimation.bulk import LEFT_OUT
from rotable.estimation.fleet import list_grounding_rules
from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Service
from rotable.models.stock.network import LAWS, is_too_wide
from rotable.models.stock.problem import Problem
from rotable.planning.limits import report_pairs
from rotable.planning.stock.promises import MIN_AVAILABILITY
from rotable.warehouse.context import Context


def report_inputs(fleet: Fleet, context: Context, problem: Problem) -> None:
    def about_items(kind: str, pairs: np.ndarray, message: str) -> None:
        items = fleet.items.name[np.unique(problem.item[pairs])]
        if len(items):
            context.save(
                "findings", {"kind": [kind] * len(items), "item": items, "message": [message] * len(items)}
            )

    pairs, parts = fleet.pairs, fleet.sub_parts
    in_use = problem.pipelines.demand_per_day > 0
    about_items("bulk_item", fleet.items.is_bulk[pairs.item], LEFT_OUT)
    about_items(
        "unplanned",
        np.isnan(problem.price) & (in_use | (problem.today > 0)) & ~fleet.is_pool,
        "It has no unit_cost in items, so the stock plans leave it at today's levels, outside the budget.",
    )
    is_scrapped = np.isin(problem.item, problem.item[in_use & (pairs.scrap_share > 0)])
    about_items(
        "no_purchase_days",
        is_scrapped & ~pairs.is_purchase_known,
        "It is scrapped but has no purchase_days in items; the stock plans assume that a purchase takes "
        "as long as a repair at the top site.",
    )
    is_repaired = problem.pipelines.repairs_per_day[parts.assembly_pair] > 0
    about_items(
        "no_failure_share",
        parts.part_pair[~parts.is_known & is_repaired],
        "Neither structure, the log nor mtbf_hours says how often a parent's repair needs it, so the "
        "stock plans assume never. Give its failure_share.",
    )
    about_items(
        "conflicting_levels",
        np.where(np.isnan(pairs.min_level), pairs.item_min_level, pairs.min_level) > pairs.max_level,
        "Its min_level is above its max_level at some site; the stock plans keep to the maximum.",
    )
    about_items(
        "unplanned",
        is_too_wide(problem),
        "Its family has a pipeline that is too large to compute, so the stock plans leave it out. "
        "Check its demand, variance and times in parameters.",
    )
    list_grounding_rules(context)
    context.save_query("findings", "planning/stock/grounding_nothing")
    _report_unused(context, problem)
    report_batches(fleet, context, problem)
    _report_start(fleet, context, problem)


def _report_start(fleet: Fleet, context: Context, problem: Problem) -> None:
    """Say what the plans' starting stock rests on, where that is less than a count."""
    pairs, held, caveats = fleet.pairs, fleet.position, []

    def items(chosen: np.ndarray) -> int:
        return len(np.unique(pairs.item[chosen]))

    if context.settings.stock.start != "owned":
        return
    if count := items(held.is_guessed & ~np.isnan(held.owned)):
        caveats.append(
            f"for {count:,} item(s) they are guessed, as the least that the log allows (give `snapshots`)"
        )
    if count := items(np.isnan(held.owned) & (problem.today > 0)):
        caveats.append(f"for {count:,} item(s) no record tells of a site's stock, and its level stands in")
    if not fleet.has_order_list and pairs.scrap_share.any() and not np.isnan(held.owned).all():
        caveats.append("replacements of scrap that are on order may be bought twice (give `open_orders`)")
    if caveats:
        context.note("stock_owned", f"The stock plans start from the units owned, but {'; '.join(caveats)}.")


def _report_unused(context: Context, problem: Problem) -> None:
    models = context.settings.stock.models
    if computed := [name for name in models if name in LAWS]:
        context.save_query(
            "findings", "planning/stock/unused_inputs", models=computed, has_cyclic="cyclic" in models
        )
    if context.settings.stock.finite_fleet and problem.grounding != "finite":
        context.finding(
            "unused_input", "stock.finite_fleet is not used: no fleet is known (sites.fleet or fleets)."
        )
    for setting, is_on in (
        ("stock.finite_fleet", problem.grounding == "finite"),
        ("fleet.cannibalize", problem.cannibalize),
    ):
        if is_on and "optimal-ao" in models:
            context.finding(
                "unused_input", f"The stock model optimal-ao does not use {setting}: it maximises Clark's Ao."
            )


def report_batches(fleet: Fleet, context: Context, problem: Problem) -> None:
    """Say where batches and priorities do nothing or hold backorders, and which models stand in."""
    pairs, batches, models = fleet.pairs, problem.pipelines.batches, context.settings.stock.models
    in_use, in_shop = problem.pipelines.demand_per_day > 0, fleet.sites.repair_servers[pairs.site] > 0
    # The site that gets whole batches knows only the mean and the variance of its demand.
    is_passed_on = (batches[0] > 1) & (pairs.parent >= 0)
    is_passed_on[fleet.sub_parts.assembly_pair] |= batches[1, fleet.sub_parts.assembly_pair] > 1
    cases = {
        "unused_input": {
            "order_quantity is not used: the site orders nothing. Is it repair_batch?": (
                in_use & (pairs.order_quantity > batches[0])
            ),
            "repair_batch is not used: the site repairs nothing. Is it order_quantity?": (
                in_use & (pairs.repair_batch > batches[1])
            ),
            "repair_priority is not used: the site has no repair_servers, so no repair waits for another.": (
                (pairs.repair_priority != 0) & ~in_shop
            ),
        },
        "batch_above_level": {
            "Today's level is too low to fill a batch, so the models let backorders wait until it is full. "
            "A stock_level is the reorder point plus the batch.": problem.today < (batches - 1).sum(axis=0)
        },
        "model_replaced": {
            "No model is exact for repair batches in a limited shop. The queue for lumpy demand stands in; "
            "simulated follows the batches.": (batches[1] > 1) & in_shop,
            "The computed stock models take the batches here and at the site above as independent, in place "
            "of batches that keep step, and so overstate backorders; simulated follows them.": (
                (batches[0] > 1) & np.append(batches.max(axis=0) > 1, False)[pairs.parent]
            ),
            "The stock model metric takes the demand that these batches pass on as Poisson, and so promises "
            "too much; vari-metric uses its variance.": is_passed_on & ("metric" in models),
            "The stock model exact has no law for the demand that these batches pass on, and uses the two "
            "moments of vari-metric in its place.": is_passed_on & ("exact" in models),
            "The stock model cyclic leaves out batches and priorities, and plans one for one and first come; "
            "vari-metric has both.": ((batches.max(axis=0) > 1) | (pairs.repair_priority != 0))
            & ("cyclic" in models),
            "The stock models simulated and p-metric choose levels as if every installed unit were needed; "
            "vari-metric then says what redundancy adds to their availability.": fleet.is_redundant
            & bool({"simulated", "p-metric"} & set(models)),
        },
    }
    for kind, messages in cases.items():
        for message, applies in messages.items():
            report_pairs(fleet, context, kind, applies, message)


def report_grounded(fleet: Fleet, context: Context, service: Service) -> None:
    """Name the fleets that a plan cannot lift, since they take money from those that it could."""
    if np.isnan(service.overall):
        return
    types = fleet.end_items
    is_grounded = (service.counted < MIN_AVAILABILITY) & (types.count * types.weight > 0)
    for site in np.unique(fleet.sites.name[types.site[is_grounded]]):
        message = (
            "The best stock plan leaves a fleet here with no availability. Raise the budget or the target, "
            "or check the site's largest backorders in stock_plan. Such a fleet can take money that does not "
            "lift it: give the site a weight of 0 to plan for the others alone."
        )
        context.finding("grounded_fleet", message, site=site)


def report_shops(fleet: Fleet, context: Context, problem: Problem) -> None:
    """Publish each limited shop's load, and say which cannot keep up."""
    for shop in problem.shops:
        site, is_overloaded = fleet.sites.name[shop.number], shop.planned_servers > shop.servers
        row = {
            "site": site,
            "repair_servers": shop.servers,
            "utilization": shop.load / shop.servers,
            "servers_needed": shop.servers_needed,
            "planned_servers": shop.planned_servers,
            "wait_probability": np.nan if is_overloaded else shop.wait_probability,
            "wait_days": np.nan if is_overloaded else shop.wait_days,
            "is_exact": shop.is_exact,
        }
        context.save("repair_shops", {name: [value] for name, value in row.items()})
        if is_overloaded:
            effect = (
                "end items stay grounded whatever the stock"
                if problem.grounding == "finite"
                else "its queue grows without end"
            )
            message = (
                f"The shop at {site} is overloaded: it gets work for {shop.load:.2f} servers and it has "
                f"{shop.servers}, so {effect}. It needs "
                f"at least {shop.servers_needed} servers; the stock plans assume {shop.planned_servers}."
            )
            context.finding("overloaded_shop", message, site=site)
            context.note("overloaded_shop", message)
