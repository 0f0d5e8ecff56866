"""Part numbers that count as one, under the newest or the prime."""

import pyarrow as pa

from rotable.errors import RotableError
from rotable.schemas.table import Table
from rotable.warehouse.context import Context

_ITEM_COLUMNS = {"structure": ("parent", "child"), "fleets": ("end_item",)}
# What each number had of these, the merged item has together.
_ADDED = ("stock_level", "kit_level", "demand_per_year", "count")
_FILLED_FROM_OLDER = ("items", "item_sites", "structure", "fleets")
_PRIMES = """select item, prime_item, file, line from counted_items join listed_files using (file_id)
    where prime_item <> item order by item"""

# By old number: the new one, and the file and line that say so.
_Links = dict[str, tuple[str, str, int]]


def resolve_chains(context: Context) -> None:
    """Leave `newest_numbers(old_item, new_item, steps)`: where each chain ends, and how far away."""
    rows = context.db.execute(
        "select old_item, new_item, file, line from counted_supersessions join listed_files using (file_id) "
        "order by old_item"
    ).fetchall()
    links = {old: (new, file, line) for old, new, file, line in rows}
    ends = _ends(links)
    if primes := context.db.execute(_PRIMES).fetchall():
        for item, prime, file, line in primes:
            # The numbers that each already counts under are joined, so no circle can arise.
            if (own := _end_of(item, links)) != (other := _end_of(prime, links)):
                links[own] = (other, file, line)
        ends = _ends(links)
    columns = {
        "old_item": pa.array(ends, pa.string()),
        "new_item": pa.array([newest for newest, _ in ends.values()], pa.string()),
        "steps": pa.array([steps for _, steps in ends.values()], pa.int64()),
    }
    with context.registered("chain_ends", columns):
        context.db.execute("create or replace table newest_numbers as from chain_ends")


def _end_of(item: str, links: _Links) -> str:
    while item in links:
        item = links[item][0]
    return item


def _ends(links: _Links) -> dict[str, tuple[str, int]]:
    ends: dict[str, tuple[str, int]] = {}
    for start in links:
        chain: dict[str, int] = {}
        item = start
        while item in links and item not in ends:
            _, file, line = links[item]
            if item in chain:
                circle = [*chain][chain[item] :][:10]
                raise RotableError(
                    f"{file}, line {line}: supersessions run in a circle: {' → '.join(circle)} → {item}. "
                    "A row that is taken out of a file counts on until that file is run with --replace."
                )
            chain[item], item = len(chain), links[item][0]
        newest, steps = ends.get(item, (item, 0))
        ends |= {old: (newest, steps + len(chain) - place) for old, place in chain.items()}
    return ends


def merged(context: Context, table: Table) -> str:
    """SQL for a table's winning rows under the newest numbers, with file and line.

    Where two numbers both have a row, the newer one's values stand, and the older fills its gaps.
    """
    rows = f"from counted_{table.name} counted join listed_files using (file_id)"
    rows = f"select counted.*, file, loaded_at {rows}"
    items = _ITEM_COLUMNS.get(table.name, ("item",) if "item" in table.names else ())
    if not items or not context.value("select count(*) from newest_numbers"):
        return rows
    renamed = ", ".join(f"coalesce({name}s.new_item, {name}) as {name}" for name in items)
    steps = " + ".join(f"coalesce({name}s.steps, 0)" for name in items)
    joins = " ".join(f"left join newest_numbers {name}s on {name} = {name}s.old_item" for name in items)
    age = f"({steps}, {', '.join(items)})"
    rows = f"select given.* replace ({renamed}), {age} as age from ({rows}) given {joins}"
    if table.name == "structure":  # a row that itself puts a part inside itself is the catalog's to refuse
        rows += " where parent = child"
        rows += " or coalesce(parents.new_item, parent) <> coalesce(childs.new_item, child)"
    if table.name in _FILLED_FROM_OLDER:
        cells = ", ".join(_merged_cell(table, name) for name in (*table.names, "file", "line"))
        return f"select {cells} from ({rows}) group by all"
    if table.key:  # one number's price steps, or one network, must not be mixed with another's
        key = ", ".join(name for name in table.key if name != "from_quantity")
        return f"select * from ({rows}) qualify rank() over (partition by {key} order by age) = 1"
    return rows


def _merged_cell(table: Table, name: str) -> str:
    if name in table.key:
        return f'"{name}"'
    if name in _ADDED:
        return f'sum("{name}" order by age) as "{name}"'
    return f'any_value("{name}" order by age) as "{name}"'
