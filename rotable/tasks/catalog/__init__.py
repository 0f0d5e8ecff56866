"""Fix the as-of date, check both trees, and number the sites, items and pairs for the models."""

import datetime as dt

from rotable.tasks.catalog.trees import build_items, build_sites
from rotable.tasks.context import Context


def run(context: Context) -> None:
    as_of = context.requested_as_of or _last_record(context) or dt.date.today()
    context.save("run_state", {"as_of": [as_of]})
    context.db.execute(f"create or replace view events as from input_transactions where date <= '{as_of}'")
    context.build("logged_pairs", "catalog/logged_pairs")
    context.build("named_pairs", "catalog/named_pairs")
    context.build("fleet_epochs", "catalog/fleet_epochs")
    build_sites(context)
    build_items(context)
    context.build("placed_pairs", "catalog/placed_pairs")
    context.build("fleet_needs", "catalog/fleet_needs")
    for table in ("fleet_types", "pairs", "fleet_parts"):
        context.build(table, f"catalog/{table}")
    context.save_query("site_list", "catalog/site_list")
    context.save_query("item_list", "catalog/item_list")
    context.save_query("findings", "catalog/findings")


def _last_record(context: Context) -> dt.date | None:
    return context.value(
        "select greatest((select max(date) from input_transactions), (select max(date) from input_snapshots))"
    )
