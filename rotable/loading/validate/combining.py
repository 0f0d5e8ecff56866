"""Many files' rows to one table for each input, by the rules for files that come twice."""

import datetime as dt

import numpy as np

from rotable.loading.validate import books, supersessions
from rotable.loading.validate.cache import OTHER_INPUTS
from rotable.loading.validate.outliers import plausible_dates
from rotable.schemas.books import BOOKS
from rotable.schemas.inputs import CLEAN_INPUTS
from rotable.schemas.table import Table
from rotable.sql import read_query
from rotable.warehouse.context import Context
from rotable.warehouse.history import transaction

# Below this share of all rows, looking up each new id costs less than sorting them all.
_FEW_FRESH_SHARE = 0.05
# The inputs that are short enough to be written anew.
_STORED = [table for table in OTHER_INPUTS if table.name not in BOOKS]
_CLEAN = {table.name.removeprefix("input_"): table for table in CLEAN_INPUTS}


def combine(context: Context) -> None:
    """Leaves `input_*`, and for each input but transactions `counted_*`: the parsed rows that won."""
    _settle_transactions(context)
    with transaction(context.db):
        if context.value("select count(*) from parsed_balances"):
            context.query("loading/validate/sum_warehouses")
        for table in _STORED:
            context.db.execute(f"create or replace view counted_{table.name} as {_winners(context, table)}")
        books.define_parsed_jobs(context)
        _flag_outliers(context, *plausible_dates(context))
        books.define_counted(context)
        supersessions.resolve_chains(context)
        _define_transactions(context)
        for name, book in BOOKS.items():
            _define_input(context, name, supersessions.merged(context, book.table))
        _define_input(context, "serials", read_query("loading/validate/serials"))
        _renew_other_inputs(context)


def _renew_other_inputs(context: Context) -> None:
    """Build only the tables whose sources have changed since they were last built."""
    db, is_complete = context.db, context.settings.input.complete_snapshots
    db.execute("create table if not exists built_inputs (input varchar, sources varchar)")
    built = dict(db.execute("from built_inputs").fetchall())
    context.build("built_inputs", "loading/validate/input_sources", is_complete=is_complete)
    sources = dict(db.execute("from built_inputs").fetchall())
    for table in _STORED:
        clean = _CLEAN[table.name]
        if table.name in built and built[table.name] == sources.get(table.name):
            continue
        if table.name == "snapshots":
            context.build("merged_snapshots", "loading/validate/snapshots", carries_on=not is_complete)
        rows = "from merged_snapshots" if table.name == "snapshots" else supersessions.merged(context, table)
        db.execute(f"create or replace table {clean.name} ({clean.definition()})")
        db.execute(f"insert into {clean.name} select {clean.column_list()} from ({rows}) order by all")


def _settle_transactions(context: Context) -> None:
    """Decide which copy of each row counts, looking only at rows that a new file could repeat."""
    unsettled = "select count(*) filter (not is_settled), count(*) from read_files"
    [(fresh, files)] = context.db.execute(unsettled).fetchall()
    if not fresh:
        return
    with transaction(context.db):
        if fresh == files:
            context.db.execute("update parsed_transactions set status = 'counts' where status <> 'counts'")
        if len(repeated_ids := _repeated_ids(context)):
            with context.registered("repeated_ids", {"key_hash": repeated_ids}):
                context.query("loading/validate/settle_ids")
        context.query("loading/validate/settle_copies")
        books.settle(context, is_afresh=fresh == files)
        context.db.execute("update read_files set is_settled = true")


def _repeated_ids(context: Context) -> np.ndarray:
    """Hashes that include those of all ids that come in a new file, and more than once."""
    first_fresh = context.value("select min(file_id) from read_files where not is_settled")
    is_few = "select avg((file_id >= ?)::int) < ? from parsed_transactions"
    if context.value(is_few, first_fresh, _FEW_FRESH_SHARE):
        return context.arrays("loading/validate/id_hashes", first_file=first_fresh)["key_hash"]
    # Among many, sorting finds the repeated ones faster than grouping.
    ids = context.query("loading/validate/id_hashes", first_file=0).fetchnumpy()
    ordered = np.sort(ids["key_hash"])
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return repeated
    return np.intersect1d(repeated, ids["key_hash"][ids["file_id"] >= first_fresh])


def _winners(context: Context, table: Table) -> str:
    rows = f"select * from parsed_{table.name}"
    if table.name == "open_orders":
        return f"{rows} where file_id in (select file_id from order_list)"
    key = ", ".join(f'"{name}"' for name in table.key)
    if table.name == "snapshots":  # a file's rows with one key add up, so all of them win
        ledgers = "from listed_files semi join parsed_snapshots using (file_id) where input = 'transactions'"
        if context.value(f"select count(*) {ledgers}") > 1:
            rows = read_query("loading/validate/current_counts")
        newest = f"select {key}, max(file_id) as file_id from counts group by all"
        counts = f"with counts as not materialized ({rows})"
        return f"{counts} select * from counts semi join ({newest}) using ({key}, file_id)"
    return f"{rows} qualify row_number() over (partition by {key} order by file_id desc, line desc) = 1"


def _flag_outliers(context: Context, first: dt.date, last: dt.date) -> None:
    context.db.execute(
        "create or replace table plausible_dates as select ?::date as first_date, ?::date as last_date",
        [first, last],
    )
    confirmed = context.settings.input.confirmed_quantities
    context.build(
        "unusual_quantities",
        "loading/validate/unusual_quantities",
        items=list(confirmed),
        quantities=list(confirmed.values()),
    )
    is_sound = "date between ? and ?"
    if context.value("select exists (from unusual_quantities)"):
        is_sound += " and (file_id::bigint << 32) + line not in "
        is_sound += "(select (file_id::bigint << 32) + line from unusual_quantities)"
    context.db.execute(
        f"update parsed_transactions set is_outlier = not is_outlier where is_outlier = ({is_sound})",
        [first, last],
    )


def _define_transactions(context: Context) -> None:
    counted = read_query("loading/validate/counted_transactions")
    context.db.execute(f"create or replace view counted_transactions as {counted}")
    rows = "counted_transactions"
    if context.value("select count(*) from newest_numbers"):
        rows = f"({read_query('loading/validate/renumbered_transactions')})"
    _define_input(context, "transactions", f"from {rows}")


def _define_input(context: Context, name: str, rows: str) -> None:
    """A view, so that a night's new rows are all that is written."""
    clean = _CLEAN[name]
    if context.value("select count(*) from duckdb_tables() where table_name = ?", clean.name):
        context.db.execute(f"drop table {clean.name}")
    context.db.execute(f"create or replace view {clean.name} as select {clean.column_list()} from ({rows}\n)")
