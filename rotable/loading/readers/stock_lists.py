"""Snapshots as stores list them: by bin, by condition or by serial, and dated by the file's name."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import mask
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.values import Parser, serials
from rotable.schemas.columns import CONDITION


def prepare(parser: Parser, texts: dict[str, pa.Array], count: int) -> bool:
    """Supply the columns that a list leaves out. Says whether it has one unit a row."""
    if "date" not in texts:
        texts["date"] = pa.repeat(str(parser.rule.date), count)
    if is_listing := "on_hand" not in texts:
        texts["on_hand"] = pa.repeat("1", count)
    return is_listing


def finish(
    parser: Parser, texts: dict[str, pa.Array], rows: dict[str, pa.Array], status: RowStatus, is_listing: bool
) -> None:
    if "serial" in texts:
        rows["serial"] = pc.if_else(pc.equal(rows["on_hand"], 1), serials(texts["serial"]), None)
    if "condition" in texts:
        if is_listing:  # it would list the failed units too, if there were any
            rows["unserviceable"] = rows["unserviceable"].fill_null(0)
        _split_by_condition(rows, parser.conditions(texts["condition"], status), status)
    if is_listing:
        _reject_repeats(rows, status)


def _split_by_condition(rows: dict[str, pa.Array], conditions: pa.Array, status: RowStatus) -> None:
    """A count by bin or serial may list failed units in rows of their own. They are not on hand."""
    condition = conditions.fill_null("serviceable")
    is_unknown = ~mask(pc.is_in(condition, pa.array(CONDITION.choices)))
    cause = "is neither serviceable nor unserviceable; say which under [conditions]"
    status.reject_values(is_unknown, "condition", condition, cause)
    is_failed = mask(pc.equal(condition, "unserviceable")) & mask(rows["on_hand"].is_valid())
    failed = pc.max_element_wise(rows["unserviceable"], rows["on_hand"])
    rows["unserviceable"] = pc.if_else(is_failed, failed, rows["unserviceable"])
    rows["on_hand"] = pc.if_else(is_failed, 0, rows["on_hand"])


def _reject_repeats(rows: dict[str, pa.Array], status: RowStatus) -> None:
    """One serial is one unit. A repeat that lies in another batch or file gets a finding instead."""
    units = pc.binary_join_element_wise(rows["date"].cast(pa.string()), rows["item"], rows["serial"], "\x1f")
    places = np.flatnonzero(status.is_sound & mask(units.is_valid()))
    numbers = units.take(places).dictionary_encode().indices.to_numpy()
    is_repeat = np.zeros(len(units), bool)
    is_repeat[np.delete(places, np.unique(numbers, return_index=True)[1])] = True
    status.reject_values(
        is_repeat, "serial", rows["serial"], "is already listed above, and cannot be in two places"
    )
