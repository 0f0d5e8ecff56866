"""Keep the ledger of daily balances up to date, working out again only the pairs whose records changed."""

from rotable.warehouse.context import Context
from rotable.warehouse.history import transaction

_STEPS = ("document_moves", "day_moves", "backorder_pairs", "backorder_days", "running_days")


def update_ledger(context: Context) -> None:
    db = context.db
    context.query("estimation/balances/ledger_tables")
    context.build("site_counts", "estimation/balances/site_counts")
    context.build(
        "stock_counts", "estimation/balances/stock_counts", complete=context.settings.input.complete_snapshots
    )
    context.build("temp.current_pairs", "estimation/balances/current_pairs")
    db.execute("create or replace temp table stale_pairs as from current_pairs where is_stale")
    for step in _STEPS:
        context.build(f"temp.{step}", f"estimation/balances/{step}")
    # One transaction, so that a killed run cannot leave digests that the ledger does not match.
    with transaction(db):
        db.execute(
            "delete from ledger "
            "where ledger_key not in (select ledger_key from current_pairs where not is_stale)"
        )
        context.query("estimation/balances/extend_ledger")
        db.execute(
            "create or replace table ledger_pairs as select ledger_key, item, site, digest from current_pairs"
        )
    for table in ("current_pairs", "stale_pairs", *_STEPS):
        db.execute(f"drop table temp.{table}")
