"""A number for each pair, with where it came from."""

from dataclasses import dataclass

import numpy as np

Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Figure:
    value: np.ndarray
    source: np.ndarray

    def columns(self, name: str) -> Columns:
        return {name: self.value, f"{name}_source": self.source}


def first_known(*candidates: tuple[np.ndarray | float, np.ndarray | str]) -> Figure:
    """For each pair, the first of these values and sources whose value is not NaN."""
    values = np.broadcast_arrays(*(value for value, _ in candidates))
    known = [~np.isnan(value) for value in values]
    sources = [np.asarray(source, dtype=object) for _, source in candidates]
    return Figure(np.select(known, values, np.nan), np.select(known, sources, ""))


def only(condition: np.ndarray, values: np.ndarray | float) -> np.ndarray:
    """The values where the condition holds, and NaN elsewhere."""
    return np.where(condition, values, np.nan)


def take(rows: Columns, chosen: np.ndarray | slice) -> Columns:
    return {name: column[chosen] for name, column in rows.items()}
