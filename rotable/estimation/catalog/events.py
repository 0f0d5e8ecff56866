"""The ledger and the order books as one list of events, up to the as-of date."""

from rotable.schemas.books import BOOKS
from rotable.sql import read_query
from rotable.warehouse.context import Context


def build_events(context: Context) -> None:
    for name in BOOKS:
        _define(context, f"book_{name}", f"books/{name}")
    context.build("book_vendors", "estimation/catalog/books/vendors")
    context.build("book_history", "estimation/catalog/books/history")
    context.query("estimation/catalog/books/ledger_step")
    context.build("shared_documents", "estimation/catalog/books/shared_documents")
    is_shared = context.value("select exists (from shared_documents)")
    _define(context, "book_steps", "books/steps")
    steps = f"({read_query('estimation/catalog/books/unlogged_steps')})" if is_shared else "book_steps"
    context.db.execute(f"create or replace table book_events as select * exclude (step) from {steps}")
    logged = f"from input_transactions where date <= '{context.as_of}'"
    if is_shared:
        context.build("shared_jobs", "estimation/catalog/books/shared_jobs")
        logged = read_query("estimation/catalog/books/logged_steps")
    context.db.execute(f"create or replace view events as ({logged}\n) union all by name from book_events")


def _define(context: Context, view: str, query: str) -> None:
    context.db.execute(f"create or replace view {view} as {read_query(f'estimation/catalog/{query}')}")
