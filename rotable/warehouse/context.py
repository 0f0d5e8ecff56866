"""What a stage works with: the database, the settings, and ways to save and to tell."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import Settings
from rotable.sql import read_query
from rotable.warehouse.connection import Connection, core_count
from rotable.warehouse.workspace import Workspace

Shard = TypeVar("Shard")
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], list[Any]], list[Any]]

_ROWS_AT_ONCE = 500_000


@dataclass
class Context:
    """One run's database and choices. A scratch run has no workspace, and so no store."""

    db: Connection
    settings: Settings
    workspace: Workspace | None = None
    requested_as_of: dt.date | None = None
    replace: tuple[str, ...] = ()
    run_id: str = "scratch"
    mapper: Mapper | None = None
    stage: str = ""

    @property
    def as_of(self) -> dt.date:
        """The last day that the run sees; known from the catalog stage on."""
        return self.value("select as_of from run_state")

    @property
    def fit_start(self) -> dt.date:
        """The first day of the fit window, which may lie before the data begins."""
        return self.value("select fit_start from run_state")

    @property
    def lookback_days(self) -> int:
        return max(self.settings.history.lookback_days, self.settings.history.fit_days)

    @property
    def lookback_start(self) -> dt.date:
        """The first day that estimates may learn from."""
        return self.as_of - dt.timedelta(days=self.lookback_days - 1)

    def value(self, sql: str, *parameters: object) -> Any:
        """The first cell of a short query's result, or None."""
        row = self.db.execute(sql, parameters).fetchall()
        return row[0][0] if row else None

    def query(self, name: str, /, **parameters: object) -> Connection:
        """Run a query file. `$as_of`, `$fit_start` and `$lookback_start` are supplied where it uses them."""
        return self._execute("{}", name, parameters)

    def arrays(self, name: str, /, **parameters: object) -> dict[str, np.ndarray]:
        """A query's columns, as writable arrays. Nulls become NaN among numbers and None among text."""
        sql, values = self._bind(name, parameters)
        table = self.db.sql(sql, params=values).to_arrow_table()
        return {
            column: np.require(table[column].to_numpy(), requirements="W") for column in table.column_names
        }

    def build(self, table: str, name: str, /, **parameters: object) -> None:
        """Make a working table from a query file. One named `temp.x` is not written to the warehouse."""
        kind = "temp table" if table.startswith("temp.") else "table"
        self._execute(f"create or replace {kind} {table} as {{}}", name, parameters)

    def fill_by_pair(self, table: str, name: str, function: Callable[[pa.Table], Mapping[str, Any]]) -> None:
        """Add the columns that a function makes of a query's rows, which come in the order of `pair`.

        It gets a few whole pairs at a time, so its memory does not grow with the log.
        """
        sql, values = self._bind(name, {})
        with self.db.cursor() as reader:
            reader.execute("set search_path = ?", [self.value("select current_setting('search_path')")])
            parts = _whole_pairs(reader.sql(sql, params=values).to_arrow_reader(_ROWS_AT_ONCE))
            batches = (pa.record_batch(_arrow_columns(function(part))) for part in parts)
            if (first := next(batches, None)) is not None:
                with self.streamed("made_rows", first.schema, chain([first], batches)):
                    self.db.execute(f"insert into {table} by name from made_rows")

    def save_query(self, output: str, name: str, /, **parameters: object) -> None:
        """Add a query's rows to a declared output, by column name."""
        self._execute(self._insert(output), name, parameters)

    def save(self, output: str, rows: Any) -> None:
        """Add rows to a declared output, by column name."""
        with self.registered("saved_rows", rows):
            self.db.execute(self._insert(output).format("from saved_rows"))

    @contextmanager
    def registered(self, name: str, rows: Any) -> Iterator[None]:
        """Let queries read a mapping of columns, a DataFrame or an Arrow table. NaN becomes null."""
        if isinstance(rows, Mapping):
            rows = pa.table(_arrow_columns(rows))
        self.db.register(name, rows)
        try:
            yield
        finally:
            self.db.unregister(name)

    @contextmanager
    def streamed(self, name: str, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[None]:
        """Let one query read batches as they are made, so that it can write them on all cores."""
        faults: list[BaseException] = []

        def until_fault() -> Iterator[pa.RecordBatch]:
            try:
                yield from batches
            except GeneratorExit:
                raise
            except BaseException as fault:  # DuckDB would raise its own in place of it, or of a signal's
                faults.append(fault)

        with self.registered(name, pa.RecordBatchReader.from_batches(schema, until_fault())):
            yield
        if faults:
            raise faults[0]

    @property
    def cannibalizes(self) -> bool:
        """Whether any part is moved between end items, so that cannibalised availability counts."""
        return self.settings.fleet.cannibalize or self.value(
            "select exists (from input_items where cannibalize)"
        )

    def finding(self, kind: str, message: str, item: str | None = None, site: str | None = None) -> None:
        """Record one thing that a person should look at."""
        self._add_row("findings", kind=kind, item=item, site=site, message=message)

    def note(self, topic: str, message: str) -> None:
        """Add a sentence to the run's summary."""
        self._add_row("notes", topic=topic, message=message)

    def needs(self, output: str, message: str) -> None:
        """Say which input would fill an empty table."""
        self.note(f"needs:{output}", message)

    def headline(self, name: str, value: float | None, site: str | None = None) -> None:
        """Record a figure that is kept from run to run."""
        self._add_row("headlines", name=name, site=site, value=None if value is None else float(value))

    def map(self, function: Callable[[Shard], Result], shards: Iterable[Shard]) -> list[Result]:
        """Apply a pure, module-level function to each shard, on threads or a cluster, keeping the order."""
        return (self.mapper or self.map_here)(function, list(shards))

    def map_here(self, function: Callable[[Shard], Result], shards: Iterable[Shard]) -> list[Result]:
        """The same on this machine's threads, for work whose arrays are too large to send."""
        work = list(shards)
        if len(work) <= 1:
            return [function(shard) for shard in work]
        with ThreadPoolExecutor(core_count(self.settings.compute)) as pool:
            return list(pool.map(function, work))

    def _insert(self, output: str) -> str:
        # Rows of a shared table remember their stage, so that it can run again on its own.
        stage = f", '{self.stage}' as stage" if OUTPUTS[output].shared else ""
        return f"insert into {output} by name select *{stage} from ({{}}\n)"

    def _add_row(self, output: str, **cells: object) -> None:
        columns = ", ".join(f'${name} as "{name}"' for name in cells)
        self.db.execute(self._insert(output).format(f"select {columns}"), cells)

    def _execute(self, template: str, name: str, parameters: dict[str, object]) -> Connection:
        sql, values = self._bind(name, parameters)
        return self.db.execute(template.format(sql), values)

    def _bind(self, name: str, parameters: dict[str, object]) -> tuple[str, dict[str, object]]:
        sql = read_query(name).strip().removesuffix(";")
        used = set(re.findall(r"\$([a-z_]\w*)", re.sub(r"--.*", "", sql)))
        wanted = used & {"as_of", "fit_start", "lookback_start"} - parameters.keys()
        dates = {key: getattr(self, key) for key in wanted}
        return sql, dates | parameters


def _arrow_columns(columns: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column, from_pandas=True)
        for name, column in columns.items()
    }


def _whole_pairs(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    held: list[pa.RecordBatch] = []
    for batch in batches:
        pairs = batch["pair"].to_numpy()
        if last_begins := int(np.searchsorted(pairs, pairs[-1])):
            yield pa.Table.from_batches([*held, batch[:last_begins]])
            held = []
        held.append(batch[last_begins:])
    if held:
        yield pa.Table.from_batches(held)
