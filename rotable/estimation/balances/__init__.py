"""Rebuild each item's end-of-day balances from the log and the snapshots, and from them the fleet's."""

import datetime as dt

from rotable.estimation.balances.ledger import build_ledger
from rotable.estimation.balances.silence import report_silent_sites
from rotable.estimation.fleet import list_grounding_rules
from rotable.warehouse.context import Context

# With loans of fewer parts than this, nothing is inferred for the parts that have had none.
MIN_ITEMS_BORROWED = 5


def run(context: Context) -> None:
    build_ledger(context)
    is_complete = context.settings.input.complete_snapshots
    context.build("carcass_snapshots", "estimation/balances/carcass_snapshots", complete=is_complete)
    context.build("observed_spans", "estimation/balances/observed_spans")
    first_date = context.value("select min(first_date) from logged_pairs")
    if first_date is not None:
        context.save_query("balances", "estimation/balances/balances", first_date=first_date)
    _list_holes(context)
    report_silent_sites(context)
    if first_date is None:
        context.needs(
            "balances", "Balances and past availability need `transactions`, `removals` or `snapshots`."
        )
        return
    context.build("temp.guessed_openings", "estimation/balances/guessed_openings")
    context.save_query("findings", "estimation/balances/findings")
    _report_guesses(context)
    _count_days_at_each_level(context, max(first_date, context.fit_start))
    _rebuild_fleets(context, first_date)
    if not context.value("select count(asset) from book_removals"):
        context.needs("asset_days", "The days down of each tail or unit need `asset` in `removals`.")


def _list_holes(context: Context) -> None:
    list_grounding_rules(context)
    context.build("temp.holes", "estimation/balances/holes")
    context.save_query("open_holes", "estimation/balances/open_holes")
    context.save_query("borrowing", "estimation/balances/borrowing", min_items=MIN_ITEMS_BORROWED)


def _report_guesses(context: Context) -> None:
    if count := context.value("select count(*) from guessed_openings"):
        context.note(
            "guessed",
            f"No snapshot counts {count:,} item-site(s), so their stock is guessed: the least that the log "
            "allows (`positions.is_guessed`). Availability and the plans rest on that guess.",
        )


def _count_days_at_each_level(context: Context, first_date: dt.date) -> None:
    context.build(
        "window_levels", "estimation/balances/level_days", first_date=first_date, last_date=context.as_of
    )
    context.save_query("availability", "estimation/balances/availability", first_date=first_date)
    context.db.execute("drop table window_levels")


def _rebuild_fleets(context: Context, first_date: dt.date) -> None:
    cannibalize = context.cannibalizes
    context.build("temp.asset_holes", "estimation/balances/asset_holes", first_date=first_date)
    context.save_query("asset_days", "estimation/balances/asset_days")
    for table in ("grounding_holes", "fleet_holes"):
        context.build(f"temp.{table}", f"estimation/balances/{table}")
    context.build("fleet_shortages", "estimation/balances/fleet_shortages")
    context.save_query(
        "fleet_days", "estimation/balances/fleet_days", first_date=first_date, cannibalize=cannibalize
    )
    has_fleet = context.value("select count(*) from fleet_days")
    context.db.execute("delete from fleet_days where site in (select site from silent_sites)")
    context.save_query("fleet_availability", "estimation/balances/fleet_availability")
    context.save_query("item_downtime", "estimation/balances/item_downtime")
    context.save_query("headlines", "estimation/balances/headlines", cannibalize=cannibalize)
    if not has_fleet:
        context.needs("fleet_availability", "Fleet availability needs `fleet` in `sites`, or `fleets`.")
