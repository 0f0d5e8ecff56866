"""The ledger and the order books as one list of events, up to the as-of date."""

from rotable.schemas.books import BOOKS
from rotable.sql import read_query
from rotable.warehouse.context import Context

_QUERIES = "estimation/catalog/books"
_TABLES = """
create or replace table book_vendors (site varchar);
create or replace table book_history as select null::date as first_date;
create or replace table book_events (
    date date, item varchar, site varchar, code varchar, quantity bigint, is_serviceable boolean,
    -- Compressing texts that hardly repeat would double the time to write the table.
    document varchar using compression uncompressed, other_site varchar, book varchar,
    serial varchar using compression uncompressed, asset varchar, vendor varchar,
    promised_date date, outcome varchar, quote double, cost double, is_scheduled boolean,
    hours_since_install double
)
"""


def build_events(context: Context) -> None:
    context.build("vendor_spellings", f"{_QUERIES}/vendor_spellings")
    for name in BOOKS:
        _define(context, name)
    context.db.execute(_TABLES)
    logged = f"from input_transactions where date <= '{context.as_of}'"
    has_jobs = " or ".join(f"exists (from input_{name})" for name in BOOKS)
    if context.value(f"select {has_jobs}") and _add_jobs(context):
        context.build("shared_jobs", f"{_QUERIES}/shared_jobs")
        logged = read_query(f"{_QUERIES}/logged_steps")
    context.db.execute(f"create or replace view events as ({logged}\n) union all by name from book_events")


def _add_jobs(context: Context) -> bool:
    """Add the steps that the ledger lacks, and say whether it has any of the books' documents."""
    context.build("book_vendors", f"{_QUERIES}/vendors")
    context.build("book_history", f"{_QUERIES}/history")
    context.query(f"{_QUERIES}/ledger_step")
    context.build("shared_documents", f"{_QUERIES}/shared_documents")
    is_shared = context.value("select exists (from shared_documents)")
    _define(context, "steps")
    steps = read_query(f"{_QUERIES}/unlogged_steps") if is_shared else "from book_steps"
    context.db.execute(f"insert into book_events by name select * exclude (step) from ({steps})")
    return is_shared


def _define(context: Context, name: str) -> None:
    context.db.execute(f"create or replace view book_{name} as {read_query(f'{_QUERIES}/{name}')}")
