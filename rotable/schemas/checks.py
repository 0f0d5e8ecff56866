"""Pandera schemas, derived from the declared tables."""

from functools import cache

import numpy as np
import pandera.pandas as pa

from rotable.schemas.table import Column, Table


@cache
def frame_schema(table: Table) -> pa.DataFrameSchema:
    """Check required values, ranges and choices. Types are DuckDB's to enforce, keys SQL's to check."""
    return pa.DataFrameSchema(
        {
            column.name: pa.Column(checks=_checks(column), nullable=not column.required)
            for column in table.columns
        },
        name=table.name,
    )


def _checks(column: Column) -> list[pa.Check]:
    checks = []
    if column.type == "double":
        checks.append(pa.Check(np.isfinite, error="must be a finite number"))
    if column.minimum is not None:
        checks.append(pa.Check.ge(column.minimum, error=f"must be at least {column.minimum:g}"))
    if column.maximum is not None:
        checks.append(pa.Check.le(column.maximum, error=f"must be at most {column.maximum:g}"))
    if column.choices:
        checks.append(pa.Check.isin(column.choices, error=f"must be one of {', '.join(column.choices)}"))
    return checks
