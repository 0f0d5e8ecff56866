"""The published run, as the report reads it."""

import datetime as dt
import json
import re
from functools import cached_property
from typing import Any

from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings.loading import differences
from rotable.sql import read_query
from rotable.warehouse.connection import Connection, named_rows
from rotable.warehouse.history import last_run

Row = dict[str, Any]


def add_missing_columns(db: Connection) -> None:
    """Let queries read a file of an earlier release: the tables that it lacks are empty, its columns null."""
    # A scenario's tables stand in for the published ones, and sort after them.
    listed = db.execute(
        "select table_name, database_name, list(column_name) from duckdb_columns() "
        "where schema_name = 'main' and database_name in ('published', 'scenario') group by all order by all"
    )
    found = {name: (database, columns) for name, database, columns in listed.fetchall()}
    for name, table in OUTPUTS.items():
        database, columns = found.get(name, (None, ()))
        if not table.internal and set(table.names).difference(columns):
            empty = ", ".join(f'null::{column.type} as "{column.name}"' for column in table.columns)
            kept = f" union all by name from {database}.main.{name}" if database else ""
            db.execute(f"create or replace temp view {name} as select {empty} where false{kept}")


def search_terms(db: Connection) -> str:
    """Where to find the items' other numbers, serials and orders. An earlier release published none."""
    listed = db.execute("from duckdb_tables() where table_name = 'search_terms'").fetchall()
    return (
        "published.internal.search_terms" if listed else "(select '' item, '' kind, '' term, 0 date limit 0)"
    )


class Source:
    """The newest run of a published file, with the settings that it ran under."""

    def __init__(self, db: Connection) -> None:
        self.db = db
        # Each listing's rows, for both the page and the workbook. Only one connection sees a temp table.
        db.execute("attach ':memory:' as listed")
        self.listed_rows: dict[str, int] = {}
        add_missing_columns(db)
        [self.run] = self.select("from runs order by finished_at desc limit 1")
        self.previous = last_run(db, "", self.run["run_id"], self.run["as_of"], bool(self.run["trial"]))
        self.settings: dict[str, Any] = json.loads(self.run["settings"])
        self.as_of: dt.date = self.run["as_of"]
        self.currency: str = self.settings["report"]["currency"]
        self.fit_start = self.days_back(self.settings["history"]["fit_days"])
        self.notes = [(note["topic"], note["message"]) for note in self.select("from notes")]
        self.build("stock_changes")
        self.build("guessed")
        self.guessed: int = self.value("select count(*) from report_guessed")

    def build(self, query: str, **parameters: object) -> None:
        """Keep a query's rows for other queries, as `report_` and its name."""
        self.execute(f"create or replace temp table report_{query} as {query_text(query)}", **parameters)

    def days_back(self, days: int) -> dt.date:
        """The first of so many days that end on the as-of day."""
        return dt.date.fromordinal(max(self.as_of.toordinal() - days + 1, 1))

    def select(self, sql: str, **parameters: object) -> list[Row]:
        return named_rows(self.execute(sql, **parameters))

    def rows(self, query: str, **parameters: object) -> list[Row]:
        return self.select(query_text(query), **parameters)

    def value(self, sql: str) -> Any:
        return self.execute(sql).fetchall()[0][0]

    def execute(self, sql: str, **parameters: object) -> Connection:
        """Run SQL. A `$name` that is not given is the attribute of that name."""
        wanted = set(re.findall(r"\$([a-z_]+)", re.sub(r"--.*", "", sql))) - parameters.keys()
        return self.db.execute(sql, {name: getattr(self, name) for name in wanted} | parameters)

    @cached_property
    def cannibalize(self) -> bool:
        return self.settings["fleet"]["cannibalize"] or self.value(
            "select exists (from item_list where cannibalize)"
        )

    @property
    def previous_run(self) -> str | None:
        return self.previous["run_id"] if self.previous else None

    @cached_property
    def plan(self) -> Row:
        return self.rows("plan_totals")[0]

    @property
    def method(self) -> str:
        """The recommended repair plan. Only the horizon plan can be recommended while it is empty."""
        return self.plan["method"] or "horizon"

    @property
    def stock_model(self) -> str:
        return self.settings["stock"]["models"][0]

    @property
    def is_owned(self) -> bool:
        return self.settings["stock"]["start"] == "owned"

    @cached_property
    def has_demand(self) -> bool:
        """Whether the stock model has anything to work on. Without demand it finds any stock perfect."""
        return self.value("select count(*) > 0 from stock_plan where pipeline_mean > 0 or backorders > 0")

    @cached_property
    def stock_plans(self) -> dict[str, Row]:
        if not self.has_demand:
            return {}
        return {row["plan"]: row for row in self.select("from stock_summary where model = $stock_model")}

    @cached_property
    def has_levels(self) -> bool:
        """Whether any stock is known today. Otherwise the `current` plan is that of having none."""
        return self.value("select count(*) > 0 from stock_plan where plan = 'current' and stock > 0")

    @property
    def levels_name(self) -> str:
        return "Today's levels" if self.has_levels else "No stock"

    @cached_property
    def has_backorders(self) -> bool:
        return self.value("select count(*) > 0 from balances where backorders > 0")

    @cached_property
    def headlines(self) -> dict[str, float]:
        return self._headlines(self.run["run_id"])

    @cached_property
    def previous_headlines(self) -> dict[str, float]:
        return self._headlines(self.previous_run)

    def changed_settings(self) -> list[str]:
        """The names of those that differ from the last run's."""
        return (
            list(differences(json.loads(self.previous["settings"]), self.settings)) if self.previous else []
        )

    def needs(self, *tables: str) -> list[str]:
        """What the run said would fill these tables."""
        return self.said(*(f"needs:{table}" for table in tables))

    def said(self, *topics: str) -> list[str]:
        return list(dict.fromkeys(message for topic, message in self.notes if topic in topics))

    def _headlines(self, run_id: str | None) -> dict[str, float]:
        sql = (
            "select name, value from history.headlines where run_id = $run and site is null and value notnull"
        )
        return dict(self.execute(sql, run=run_id).fetchall())


def query_text(name: str) -> str:
    return read_query(f"report/{name}")
