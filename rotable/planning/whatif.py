"""A what-if's factors on the fitted figures, and how its plans differ from the published ones."""

from rotable.errors import UsageError
from rotable.schemas.settings.whatif import Factors
from rotable.warehouse.context import Context


def scale_fits(context: Context, factors: Factors) -> None:
    known = {site for (site,) in context.db.execute("select site from sites").fetchall()}
    if unknown := sorted(set(factors.sites) - known):
        raise UsageError(f"whatif.sites names {unknown[0]!r}, which is not a site of the published run.")
    context.build("site_factors", "planning/whatif/site_factors", **factors.model_dump())
    if factors.depot_repair_time != 1 and not context.value("select bool_or(is_depot) from site_factors"):
        raise UsageError(
            "whatif.depot_repair_time would change nothing, as none of these sites resupplies another. "
            "Use whatif.repair_time, or whatif.ship_time for units that come from outside."
        )
    context.query("planning/whatif/scale_fits")


def compare(context: Context, published_model: str) -> None:
    context.build("headline_changes", "planning/whatif/headline_changes")
    context.build("repair_changes", "planning/whatif/repair_changes")
    models = {"published_model": published_model, "scenario_model": context.settings.stock.models[0]}
    context.build("stock_changes", "planning/whatif/stock_changes", **models)
