"""What becomes of each row of a batch: it is sound, ignored, or rejected for its first fault."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from rotable.loading.readers.faults import CellFault, shown
from rotable.loading.readers.grids import NUMBER_MARK


class RowStatus:
    def __init__(self, count: int) -> None:
        self.is_ignored = np.zeros(count, bool)
        self.has_fault = np.zeros(count, bool)
        self.reasons = np.empty(count, object)

    @property
    def is_rejected(self) -> np.ndarray:
        return self.has_fault & ~self.is_ignored

    @property
    def is_sound(self) -> np.ndarray:
        return ~self.has_fault & ~self.is_ignored

    def reject(self, rows: np.ndarray | bool, reason: str | np.ndarray) -> None:
        """`reason` is one for all, or one for each row of the batch."""
        new = rows & ~self.has_fault
        self.reasons[new] = reason if isinstance(reason, str) else reason[new]
        self.has_fault |= new

    def reject_values(self, rows: np.ndarray, name: str, values: pa.Array, cause: str) -> None:
        """Reject rows with a reason that quotes each one's value."""
        if (new := rows & ~self.has_fault).any():
            distinct = values.filter(new).dictionary_encode()
            reasons = [_reason(name, value, cause) for value in distinct.dictionary.to_pylist()]
            self.reasons[new] = np.array(reasons, object)[distinct.indices.to_numpy()]
            self.has_fault |= new

    def convert(self, name: str, texts: pa.Array, parse: Callable[[str], Any], type: pa.DataType) -> pa.Array:
        """Parse each distinct text once. A row whose text is faulty is rejected, and gets a null."""
        distinct = texts.dictionary_encode()
        values, reasons = [], np.empty(len(distinct.dictionary), object)
        for index, text in enumerate(distinct.dictionary.to_pylist()):
            try:
                values.append(parse(text))
            except CellFault as fault:
                values.append(None)
                reasons[index] = _reason(name, text, str(fault))
        if (is_faulty := reasons.astype(bool)).any():
            indexes = distinct.indices.to_numpy()
            self.reject(is_faulty[indexes], reasons[indexes])
        parsed = pa.array(values, type)
        return texts if parsed.equals(distinct.dictionary) else parsed.take(distinct.indices)


def _reason(name: str, value: object, cause: str) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value).replace(NUMBER_MARK, "")
    return f"{name} {shown(text)} {cause}"
