"""Fix the as-of date, check both trees, and number the sites, items and pairs for the models."""

import datetime as dt

from rotable.estimation.catalog.events import build_events
from rotable.estimation.catalog.trees import build_items, build_sites
from rotable.warehouse.context import Context

# A line station that has removed so many kinds of part gets all its fleet's parts, up to a limit.
MIN_STATION_PARTS, MAX_STATION_PAIRS = 20, 200_000


def run(context: Context) -> None:
    context.build("last_record", "estimation/catalog/last_record")
    as_of = context.requested_as_of or context.value("from last_record") or dt.date.today()
    fit_start = as_of - dt.timedelta(days=context.settings.history.fit_days - 1)
    context.save("run_state", {"as_of": [as_of], "fit_start": [fit_start]})
    build_events(context)
    context.build("logged_pairs", "estimation/catalog/logged_pairs")
    context.build("named_pairs", "estimation/catalog/named_pairs")
    context.build("fleet_epochs", "estimation/catalog/fleet_epochs")
    build_sites(context)
    build_items(context)
    context.build("open_orders", "estimation/catalog/open_orders")
    context.build("temp.homes", "estimation/fleet/homes")
    limits = {"min_parts": MIN_STATION_PARTS, "max_pairs": MAX_STATION_PAIRS}
    context.build("temp.station_pairs", "estimation/catalog/station_pairs", **limits)
    context.build("placed_pairs", "estimation/catalog/placed_pairs")
    context.build("fleet_needs", "estimation/catalog/fleet_needs")
    for table in ("fleet_types", "pairs", "fleet_parts"):
        context.build(table, f"estimation/catalog/{table}")
    context.save_query("site_list", "estimation/catalog/site_list")
    context.save_query("item_list", "estimation/catalog/item_list")
    context.save_query("findings", "estimation/catalog/findings")
