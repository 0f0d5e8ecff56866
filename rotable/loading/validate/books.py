"""The order books of many exports to one row per job."""

from rotable.schemas.books import BOOKS, Book
from rotable.sql import read_query
from rotable.warehouse.context import Context

_HAS_NEWS = """select count(*) > 1 and not bool_and(is_settled)
    from listed_files join read_files using (file_id) where input = ?"""


def job_key(book: Book) -> str:
    """SQL for what a job is known by, as one text."""
    serial = "coalesce(serial, '')" if "serial" in book.table.names else "''"
    name = f"coalesce(document, concat_ws(chr(31), {book.site}, {book.start}))"
    return f"concat_ws(chr(31), {name}, item, {serial})"


def settle(context: Context, is_afresh: bool) -> None:
    """Mark the versions of a job that a newer export replaces. Call it while the new files are unsettled."""
    for name, book in BOOKS.items():
        if is_afresh:
            context.db.execute(f"update parsed_{name} set is_replaced = false where is_replaced")
        if context.value(_HAS_NEWS, name):
            names = {"book": name, "key": job_key(book), "end": book.end}
            context.db.execute(read_query("loading/validate/settle_jobs").format(**names))


def define_parsed_jobs(context: Context) -> None:
    """Leave a view of all the books' rows, with what they have in common."""
    rows = (
        f"select '{name}' as input, file_id, line, item, {book.site} as site, {book.start} as start_date, "
        f"{book.end} as end_date, greatest(start_date, end_date) as date, quantity, is_ignored, is_replaced "
        f"from parsed_{name}"
        for name, book in BOOKS.items()
    )
    context.db.execute(f"create or replace view parsed_jobs as {' union all '.join(rows)}")


def define_counted(context: Context) -> None:
    """Leave `counted_*` for each book and `counted_jobs` for all, once the plausible dates are known."""
    context.build("outlier_jobs", "loading/validate/outlier_jobs")
    has_outliers = context.value("select exists (from outlier_jobs)")
    outliers = "anti join outlier_jobs using (file_id, line)" if has_outliers else ""
    for name in (*BOOKS, "jobs"):
        rows = f"from parsed_{name} {outliers} where not (is_ignored or is_replaced)"
        context.db.execute(f"create or replace view counted_{name} as {rows}")
