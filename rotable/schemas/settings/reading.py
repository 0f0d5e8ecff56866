"""How files are read."""

from typing import Any

from pydantic import Field

from rotable.schemas.settings.section import Section


class Input(Section):
    default_site: str | None = None
    """The site of rows in files that have no site column."""
    id_columns: list[str] = Field(default=["id"])
    """The columns that together identify a transaction."""
    complete_snapshots: bool = False
    """Whether an item missing from a site's snapshot has none on hand."""


class Reading(Section):
    """The top-level tables of `rotable.toml` that concern reading."""

    input: Input = Input()
    codes: dict[str, str] = Field(default={})
    """Your own transaction codes: `"261" = "issue"`. `"ignore"` drops a code knowingly."""
    units: dict[str, float] = Field(default={})
    """Units of quantity: `dozen = 12`."""
    ignore: list[dict[str, Any]] = Field(default=[])
    """Rows that move nothing. Any columns, all of which must match."""
