"""Sites whose records cannot show a shortage have no past availability. Empty shelves stand in for it."""

from rotable.warehouse.context import Context

# So many demands cannot all have missed the days on which their shelves were empty.
MAX_UNSEEN_DEMANDS = 10
SITES_NAMED = 5


def report_silent_sites(context: Context) -> None:
    context.build("silent_sites", "estimation/balances/silent_sites", max_unseen=MAX_UNSEEN_DEMANDS)
    silent = context.db.execute(
        "select site, lists_removals from silent_sites semi join (from daily_moves where demand > 0 "
        "union all by name select site from fleet_epochs where count > 0) using (site) order by site"
    ).fetchall()
    if not silent:
        return
    names = ", ".join(site for site, _ in silent[:SITES_NAMED])
    names += f" and {len(silent) - SITES_NAMED:,} more" * (len(silent) > SITES_NAMED)
    wanted = (
        "`replaced_date` in `removals`"
        if all(lists_removals for _, lists_removals in silent)
        else "backorders in `transactions` or `snapshots`, or `removals` with `replaced_date`"
    )
    message = f"Past availability is unknown at {names}, whose records show no shortage. It needs {wanted}."
    context.needs("fleet_availability", message)
    context.save_query("empty_shelves", "estimation/balances/empty_shelves")
    [(shelves, emptied, days, today, guessed)] = context.db.execute(
        "select count(*), count_if(days_empty > 0), sum(days_empty), count(empty_since), "
        "count_if(days_empty > 0 and is_guessed) from empty_shelves"
    ).fetchall()
    if shelves:
        guess = f" For {guessed:,} of them the opening stock is guessed, and may be too low." * bool(guessed)
        context.note(
            "empty_shelves",
            f"In place of availability: {emptied:,} of {shelves:,} shelves in use stood empty in the fit "
            f"window, for {days:,} days in all, and {today:,} are empty now (`empty_shelves`).{guess}",
        )
