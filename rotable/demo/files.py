"""A simulation's log and state as the input tables that a supply system would export."""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rotable.simulation import CODES, Log, State


def transactions_table(log: Log, items: Any, sites: Any, first_date: dt.date, prefix: str = "") -> pa.Table:
    """`items` and `sites` name each pair; day 0 is `first_date`. `prefix` keeps two logs' numbers apart."""
    items, sites = pa.array(items), pa.array(sites)
    return pa.table(
        {
            "id": _numbered(f"T{prefix}", np.arange(1, len(log.time) + 1)),
            "date": np.datetime64(first_date) + log.time.astype(np.int64),
            "item": items.take(log.pair),
            "site": sites.take(log.pair),
            "code": pa.array(CODES).take(log.code),
            "quantity": np.ones(len(log.time), np.int8),
            "condition": pc.if_else(log.is_serviceable, "serviceable", "unserviceable"),
            "document": _numbered(f"D{prefix}", log.document),
            "other_site": sites.take(pa.array(log.other_pair, mask=log.other_pair < 0)),
        }
    )


def snapshots_table(state: State, items: Any, sites: Any, first_date: dt.date) -> pa.Table:
    """A count of every pair. The state at the start of a day is that at the end of the day before."""
    return pa.table(
        {
            "date": np.full(len(state.on_hand), np.datetime64(first_date) + int(state.day) - 1),
            "item": items,
            "site": sites,
            "on_hand": state.on_hand,
            "backorders": state.backorders,
            "unserviceable": state.carcasses + state.awaiting_induction,
            "in_repair": state.in_repair,
        }
    )


def write_csv(table: pa.Table, path: Path) -> None:
    """Write a table whose text needs no quotes, or add its rows to the file if that exists."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        if not file.tell():
            file.write(f"{','.join(table.column_names)}\n".encode())
        pyarrow.csv.write_csv(
            table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        )


def _numbered(prefix: str, numbers: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise(prefix, pc.utf8_lpad(pa.array(numbers).cast(pa.string()), 7, "0"), "")
