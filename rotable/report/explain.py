"""One item's state, and why it was or was not funded, from the published tables."""

import difflib
from collections.abc import Iterator

import duckdb

from rotable.errors import UsageError
from rotable.report.source import add_missing_columns, search_terms
from rotable.sql import read_query

SECTIONS = (
    "item",
    "funding",
    "actions",
    "decisions",
    "risk",
    "assets_down",
    "borrowing",
    "vendors",
    "rogue_units",
    "repairs",
    "shipments",
    "position",
    "parameters",
    "loop",
    "stock",
    "material_flow",
    "repair_policy",
    "findings",
)


def explain(db: duckdb.DuckDBPyConnection, name: str) -> Iterator[tuple[str, duckdb.DuckDBPyConnection]]:
    """Each section's name and result, which must be fetched before the next."""
    item = _find(db, name.strip())
    add_missing_columns(db)
    funding = read_query("report/funding")
    for section in SECTIONS:
        sql = read_query(f"report/explain/{section}").replace("report_funding", f"({funding})")
        yield section, db.execute(sql, {"item": item})


def _find(db: duckdb.DuckDBPyConnection, name: str) -> str:
    items = [item for (item,) in db.execute("select item from item_list").fetchall()]
    successors = dict(
        db.execute("select old_item, new_item from published.internal.input_supersessions").fetchall()
    )
    while name in successors:
        name = successors.pop(name)
    if name in items:
        return name
    alike = [item for item in items if item.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    owners = db.execute(f"select distinct item from {search_terms(db)} where lower(term) = lower(?)", [name])
    if len(found := owners.fetchall()) == 1:
        return found[0][0]
    described = db.execute(
        "select item || ' (' || description || ')' from item_list "
        "where contains(lower(description), lower(?)) order by item limit 5",
        [name],
    ).fetchall()
    nearest = [text for (text,) in described] or difflib.get_close_matches(name, items)
    raise UsageError(
        f"There is no item {name!r}." + (f" The nearest: {', '.join(nearest)}." if nearest else "")
    )
