"""The ledger: each pair's balances on the days on which something happened."""

import numpy as np
import pyarrow as pa

from rotable.models.ledger import KINDS, walk
from rotable.warehouse.context import Context

_LAST_DAY = np.datetime64("9999-12-31")


def build_ledger(context: Context) -> None:
    is_complete = context.settings.input.complete_snapshots
    context.build("site_counts", "estimation/balances/site_counts")
    context.build("stock_counts", "estimation/balances/stock_counts", complete=is_complete)
    context.build("ledger_pairs", "estimation/balances/ledger_pairs")
    context.build("document_moves", "estimation/balances/document_moves")
    context.db.execute(f"create type if not exists entry_kind as enum {KINDS}")
    context.query("estimation/balances/ledger_tables")
    context.fill_by_pair("ledger", "estimation/balances/entries", _days)


def _days(entries: pa.Table) -> dict[str, np.ndarray]:
    pair, date, kind, quantity = (column.to_numpy() for column in entries.columns)
    rows, days = walk(pair, date.view(np.int64), kind, quantity)
    pair, date = pair[rows], date[rows]
    changes = [np.diff(column, prepend=-1) != 0 for column in (pair, days.on_hand, days.backorders)]
    starts = np.flatnonzero(np.logical_or.reduce(changes))
    is_followed = np.diff(pair[starts], append=-1) == 0
    to_date = np.full(len(date), np.datetime64("NaT", "D"))
    to_date[starts] = np.where(is_followed, np.roll(date[starts], -1) - 1, _LAST_DAY)
    return {"pair": pair, "date": date, "to_date": to_date} | days._asdict()
