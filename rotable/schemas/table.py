"""How a table is declared. SQL definitions, comments, pandera schemas and the docs derive from this."""

from dataclasses import dataclass, replace
from typing import Any, Literal

SqlType = Literal["varchar", "bigint", "double", "boolean", "date", "timestamp", "double[]"]


@dataclass(frozen=True)
class Column:
    """One quantity, with its type, meaning and allowed values. A required column holds no nulls."""

    name: str
    type: SqlType
    meaning: str
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    def but(self, **changes: Any) -> "Column":
        """The same column, with a difference that holds in one table."""
        return replace(self, **changes)


@dataclass(frozen=True)
class Table:
    """A table, and what one of its rows means.

    Several steps add rows to a `shared` output. With `history`, each run's rows are kept. An `internal`
    table is stored for what-ifs and is no part of the contract.
    """

    name: str
    row: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    shared: bool = False
    history: bool = False
    internal: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def column_list(self) -> str:
        """The columns, for a select."""
        return ", ".join(f'"{name}"' for name in self.names)

    def definition(self) -> str:
        """The columns with their types, for a create table."""
        return ", ".join(f'"{column.name}" {column.type}' for column in self.columns)
