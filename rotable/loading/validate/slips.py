"""Findings on everyday slips: dates ahead, odd quantities and prices, and files in a doubtful order."""

from collections import defaultdict
from pathlib import PurePosixPath

from rotable.loading.readers.inbox import feed_of, name_order
from rotable.loading.validate.selection import Selection
from rotable.schemas.books import BOOKS
from rotable.warehouse.context import Context
from rotable.warehouse.files import StoredFile


def record(context: Context, selection: Selection) -> None:
    _late_rows(context, selection)
    _rival_files(context, selection)
    context.save_query("findings", "loading/validate/slips")
    unusual = "select count(*) from unusual_quantities anti join corrected_files using (file_id)"
    if count := context.value(unusual):
        context.note(
            "files", f"{count:,} row(s) with an unusual quantity are left out until you confirm them."
        )


def _late_rows(context: Context, selection: Selection) -> None:
    late = [(file, reading) for file, reading in selection.used if file.is_in_inbox and reading.rows_late]
    for file, reading in late:
        jobs = ", and a job that ends then is still open" if reading.table in BOOKS else ""
        context.finding(
            "future_date",
            f"{file.name} has {reading.rows_late:,} row(s), the first in line {reading.first_late_line}, "
            f"with dates up to {reading.latest_date}, but was loaded on {file.loaded_at.date()}. "
            f"What lies after that does not count{jobs}. Correct the file, or set input.last_date.",
        )
    if late:
        names = ", ".join(file.name for file, _ in late[:5])
        context.note("files", f"Dates that are yet to come were left out of {names}.")


def _rival_files(context: Context, selection: Selection) -> None:
    """Files that arrive together are ordered by name alone, and one that arrives late may be an old one."""
    feeds: dict[str, dict[int, StoredFile]] = defaultdict(dict)
    for file, reading in selection.used:
        if (
            file.is_in_inbox
            and reading.rows_read
            and reading.table not in ("transactions", "snapshots", *BOOKS)
        ):
            feeds[feed_of(PurePosixPath(file.name).name)][file.file_id] = file
    for files in (files for files in feeds.values() if len(files) > 1):
        losers = defaultdict(list)
        for winner, loser in sorted(
            context.query("loading/validate/rival_files", files=list(files)).fetchall()
        ):
            came_together = not (files[winner].is_accepted or files[loser].is_accepted)
            if came_together or name_order(files[winner].name) < name_order(files[loser].name):
                losers[files[winner].name].append(files[loser])
        for name, overruled in losers.items():
            context.finding(
                "file_order",
                f"{name} was loaded after {', '.join(file.name for file in overruled[-3:])}, and counts "
                f"where they differ. If the other is newer, run once with --replace {overruled[-1].path}.",
            )
