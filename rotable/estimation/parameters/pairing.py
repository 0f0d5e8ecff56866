"""The working table `jobs`."""

from typing import Any

import numpy as np
import pyarrow as pa

from rotable.models.jobs import NONE, STEPS, Steps, pair_steps
from rotable.warehouse.context import Context

LEGS = ("bench", "carcass", "resupply", "ship", "shop", "vendor")


def build_jobs(context: Context) -> None:
    context.db.execute(f"create type if not exists leg as enum {LEGS}")
    context.db.execute(f"create type if not exists job_step as enum {STEPS}")
    context.query("estimation/parameters/jobs")
    context.fill_by_pair("jobs", "estimation/parameters/job_steps", _jobs)
    context.query("estimation/parameters/end_journeys")


def _jobs(steps: pa.Table) -> dict[str, Any]:
    def numbers(column: pa.Array | pa.ChunkedArray, missing: int = NONE) -> np.ndarray:
        return column.cast(pa.int64()).fill_null(missing).to_numpy()

    documents = steps["document"].combine_chunks().dictionary_encode()
    pair, leg = numbers(steps["pair"]), numbers(steps["leg"])
    rows, jobs = pair_steps(
        Steps(
            line=(pair - pair[0]) * len(LEGS) + leg,
            document=numbers(documents.indices, -1),
            day=numbers(steps["date"].cast(pa.int32())),
            step=numbers(steps["step"]),
            quantity=numbers(steps["quantity"]),
            is_at_vendor=leg == LEGS.index("vendor"),
            is_lateral=steps["is_lateral"].to_numpy(),
            other_index=numbers(steps["other_index"]),
        )
    )
    # Only a job that does not add up is ever named.
    is_named = jobs.has_document & ~(jobs.is_paired & (jobs.opened == jobs.finished + jobs.diverted))
    columns = jobs._asdict() | {
        "leg": pa.DictionaryArray.from_arrays(leg[rows].astype(np.int8), pa.array(LEGS)),
        "pair": pair[rows],
        "document": documents.dictionary.take(documents.indices.take(pa.array(rows, mask=~is_named))),
    }
    for name in ("start_date", "end_date", "waited_days", "other_index"):
        values = pa.array(columns[name].astype(np.int32), mask=np.abs(columns[name]) == NONE)
        columns[name] = values.cast(pa.date32()) if name.endswith("date") else values
    return columns
