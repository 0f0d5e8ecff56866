"""How files are read."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator, model_validator

from rotable.schemas.inputs import AIR_FORCE_CODES, CODES, INPUTS, by_code_key, code_key, column_roles
from rotable.schemas.settings.section import Section

IGNORE, TRANSFER = "ignore", "transfer"
# Stands for a value from the environment.
VARIABLE = re.compile(r"\$\{(\w+)\}")


def _known_encoding(name: str) -> str:
    try:
        is_ascii_based = b"a,1".decode(name) == "a,1"
    except (LookupError, ValueError):
        is_ascii_based = False
    if not is_ascii_based and not name.lower().replace("-", "").startswith(("utf16", "utf32")):
        raise ValueError("not an encoding that Rotable reads; try cp1252, cp1250 or shift_jis")
    return name


def _as_text(value: object) -> object:
    """A TOML number or date stands for the text that spells it."""
    return str(value) if isinstance(value, int | float | dt.date) else value


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Condition = Literal["serviceable", "unserviceable", "ignore"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
Text = Annotated[str, BeforeValidator(_as_text), AfterValidator(str.strip)]
Name = Annotated[Text, Field(min_length=1)]
Texts = Annotated[list[Text], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class Input(Section):
    default_site: Name | None = None
    """The site of rows in files that have no site column."""
    id_columns: list[Name] = Field(default=["id"])
    """The columns that together identify a transaction, such as year, document and line."""
    complete_snapshots: bool = False
    """Whether an item missing from a site's snapshot has none on hand."""
    date_order: DateOrder | None = None
    """How to read 03/04/2024: "dmy", "mdy" or "ymd". Needed only where a file's dates leave it open."""
    decimal: DecimalMark | None = None
    """The decimal mark, "." or ",". Needed only where a file's numbers leave it open, as 1,234 does."""
    encoding: Encoding = "cp1252"
    """The encoding of text that is neither UTF-8 nor UTF-16."""
    max_reject_share: float = Field(default=0.05, ge=0, le=1)
    """A file stops the run if more than this share of its rows is rejected, and more than max_reject_rows."""
    max_reject_rows: int = Field(default=10, ge=0)
    """So many rejected rows in a file never stop the run."""
    max_quantity: int = Field(default=1_000_000, ge=1, le=1_000_000_000)
    """A row with a larger count is rejected as mistyped."""
    confirmed_quantities: dict[str, Annotated[int, Field(ge=1, le=1_000_000_000)]] = Field(default={})
    """By item, the largest quantity that is right though far beyond the item's others: { "A-1" = 500 }."""
    first_date: dt.date | None = None
    """Transactions and snapshots before this day are rejected, and none from it on for being early."""
    last_date: dt.date | None = None
    """Transactions and snapshots after this day are rejected, and none up to it for being late."""


class FileRule(Section):
    """How to read the files that match a pattern."""

    match: Name
    """A pattern for the file's name or its path in the inbox, in any letter case: "mb51*.csv"."""
    table: str | None = None
    """The input that the files hold, if their names do not say; "ignore" passes them over."""
    preset: Literal["sap", "erpnext", "odoo", "maximo", "none"] | None = None
    """The system that wrote them: "sap", "erpnext", "odoo" or "maximo"; "none" turns recognition off."""
    columns: dict[str, Text] = Field(default={})
    """Which header holds which column: { item = "Part No" }. An empty header leaves the column unread."""
    values: dict[Name, dict[Text, Text]] = Field(default={})
    """Your own words in a column: { outcome = { BER = "scrapped" } }. "ignore" drops the row."""
    layout: dict[Name, tuple[int, int]] = Field(default={})
    """For fixed width, each column's first and last position, from 1: { item = [1, 15] }."""
    delimiter: str | None = Field(default=None, pattern=r"^[\t !#-/:-@\[-`{-~]$")
    """The character between cells, if it is not a comma, semicolon, tab or pipe."""
    signed: bool | None = None
    """Whether a quantity's sign is the direction of the stock, so that issues are negative."""
    date: dt.date | None = None
    """The day of a stock list that has no date column, if that is not the date in its name."""
    default_site: Name | None = None
    """In place of input.default_site."""
    id_columns: list[Name] | None = None
    """In place of input.id_columns."""
    date_order: DateOrder | None = None
    """In place of input.date_order."""
    decimal: DecimalMark | None = None
    """In place of input.decimal."""
    encoding: Encoding | None = None
    """In place of input.encoding."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.table not in (None, IGNORE, *INPUTS):
            raise ValueError(f"table = {self.table!r} is none of {', '.join(INPUTS)}, {IGNORE}")
        tables = [self.table] if self.table in INPUTS else list(INPUTS)
        known = dict.fromkeys(role for table in tables for role in column_roles(table))
        for name in self.columns:
            if name not in known:
                raise ValueError(f"columns names {name!r}, which is none of {', '.join(known)}")
        for name, (first, last) in self.layout.items():
            if not 1 <= first <= last <= 100_000:
                raise ValueError(f"the layout of {name} must be [first, last], counted from 1")
        return self


class Database(Section):
    """A query that is read each night."""

    name: Name
    """What its rows are called in `files`, in `rejects` and in a `match` of [[files]]."""
    url: SecretStr
    """SQLAlchemy's: "postgresql://reader:${PASSWORD}@host/mro". ${NAME} comes from the environment, and a
    relative SQLite path starts at the workspace. It is never published or logged."""
    table: str
    """The input that the rows are."""
    query: SecretStr = Field(min_length=1)
    """One select statement, in the database's own SQL."""

    @field_validator("table")
    @classmethod
    def _check_table(cls, table: str) -> str:
        if table not in INPUTS:
            raise ValueError(f"{table!r} is none of {', '.join(INPUTS)}")
        return table


class Reading(Section):
    """The top-level tables of `rotable.toml` that concern reading."""

    input: Input = Input()
    codes: dict[str, str] = Field(default={})
    """Your own transaction codes: `"261" = "issue"`. `"ignore"` drops a code knowingly; in a signed
    ledger, `"transfer"` is a shipment or a receipt by its sign."""
    conditions: dict[str, Annotated[Condition, BeforeValidator(_lowered)]] = Field(default={})
    """Your own condition codes: `SV = "serviceable"`, `C3 = "unserviceable"`, `QUAR = "ignore"`."""
    units: dict[str, Annotated[float, Field(gt=0, le=1e9)]] = Field(default={})
    """Units of quantity: `dozen = 12`."""
    locations: dict[str, Name] = Field(default={})
    """The site that a location belongs to, by name or pattern: `"North/*" = "NORTH"`."""
    ignore: list[Annotated[dict[str, Texts], Field(min_length=1)]] = Field(default=[])
    """Transactions that move nothing. Any columns, all of which must match."""
    files: list[FileRule] = Field(default=[])
    """How to read the files that match a pattern. Where several match, the later one's values win."""
    databases: list[Database] = Field(default=[])
    """Queries that are read each night, each like a file with its name."""

    @field_validator("databases")
    @classmethod
    def _check_databases(cls, databases: list[Database]) -> list[Database]:
        names = [database.name.casefold() for database in databases]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two have the name {twice[0]!r}")
        return databases

    @field_validator("codes")
    @classmethod
    def _check_codes(cls, codes: dict[str, str]) -> dict[str, str]:
        names = (*CODES, TRANSFER, IGNORE)
        meanings = by_code_key({name: name for name in names} | AIR_FORCE_CODES)
        for code, meaning in codes.items():
            if code_key(meaning) not in meanings:
                raise ValueError(f"{code!r} = {meaning!r} is none of {', '.join(names)}")
        return {code: meanings[code_key(meaning)] for code, meaning in codes.items()}
