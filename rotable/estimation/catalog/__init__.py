"""Fix the as-of date, check both trees, and number the sites, items and pairs for the models."""

import datetime as dt

from rotable.estimation.catalog.trees import build_items, build_sites
from rotable.warehouse.context import Context


def run(context: Context) -> None:
    as_of = context.requested_as_of or _last_record(context) or dt.date.today()
    fit_start = as_of - dt.timedelta(days=context.settings.history.fit_days - 1)
    context.save("run_state", {"as_of": [as_of], "fit_start": [fit_start]})
    context.db.execute(f"create or replace view events as from input_transactions where date <= '{as_of}'")
    context.build("logged_pairs", "estimation/catalog/logged_pairs")
    context.build("named_pairs", "estimation/catalog/named_pairs")
    context.build("fleet_epochs", "estimation/catalog/fleet_epochs")
    build_sites(context)
    build_items(context)
    context.build("placed_pairs", "estimation/catalog/placed_pairs")
    context.build("fleet_needs", "estimation/catalog/fleet_needs")
    for table in ("fleet_types", "pairs", "fleet_parts"):
        context.build(table, f"estimation/catalog/{table}")
    context.save_query("site_list", "estimation/catalog/site_list")
    context.save_query("item_list", "estimation/catalog/item_list")
    context.save_query("findings", "estimation/catalog/findings")


def _last_record(context: Context) -> dt.date | None:
    return context.value(
        "select greatest((select max(date) from input_transactions), (select max(date) from input_snapshots))"
    )
