"""A batch of a known system's rows, with what each system's module needs to rewrite them."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Cells, Texts, is_empty, mask, matching
from rotable.loading.readers.grids import NUMBER_MARK, SEPARATOR
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.systems.facts import FileFacts
from rotable.loading.readers.values import Parser, as_numbers, free_text
from rotable.schemas.inputs import TRANSACTIONS

# The topic under which a file tells the condition codes that nothing explains.
UNREAD_CONDITIONS = "unread conditions"


@dataclass
class Export:
    cells: Cells
    texts: Texts
    status: RowStatus
    parser: Parser
    facts: FileFacts

    def __contains__(self, role: str) -> bool:
        return role in self.texts

    def __getitem__(self, role: str) -> pa.Array:
        """Empty texts, if the file has no such column."""
        return self.texts[role] if role in self.texts else pa.repeat("", len(self.cells))

    def __setitem__(self, role: str, texts: pa.Array) -> None:
        self.texts[role] = texts

    def has(self, role: str) -> np.ndarray:
        return mask(free_text(self[role]).is_valid())

    def is_one_of(self, role: str, words: str) -> np.ndarray:
        """`words` are apart by commas, and match in any letter case."""
        return mask(pc.is_in(pc.utf8_lower(self.plain(role)), pa.array(words.lower().split(", "))))

    def plain(self, role: str) -> pa.Array:
        """A code or number as any way of saving it spells it."""
        return free_text(self[role]).fill_null("")

    def is_located(self, names: pa.Array) -> np.ndarray:
        """Which names `[locations]` gives to a site."""
        distinct = names.dictionary_encode()
        sites = [self.parser.site_of(name) for name in distinct.dictionary.to_pylist()]
        return mask(pa.array(sites, pa.string()).is_valid().take(distinct.indices))

    def is_negative(self) -> np.ndarray:
        return matching(self["quantity"], "[-−(]")

    def put(self, role: str, rows: np.ndarray, texts: pa.Array | str) -> None:
        self[role] = pc.if_else(rows, texts, self[role])

    def ignore(self, rows: np.ndarray) -> None:
        self.status.is_ignored |= rows

    def numbers(self, role: str, status: RowStatus | None = None) -> np.ndarray:
        """NaN where there is none. A faulty one rejects its row in `status`, if that is given."""
        column = TRANSACTIONS.column("quantity").but(name=role)
        return as_numbers(self.parser.parse(column, self[role], status or RowStatus(len(self.cells))))

    def put_numbers(self, role: str, rows: np.ndarray, numbers: np.ndarray) -> None:
        texts = pc.binary_join_element_wise(NUMBER_MARK, pa.array(numbers).cast(pa.string()), "")
        self.put(role, rows & ~np.isnan(numbers), texts)

    def conditions(self, role: str = "condition") -> pa.Array:
        column, unreported = TRANSACTIONS.column("condition"), RowStatus(len(self.cells))
        return self.parser.parse(column, self[role], unreported)

    def is_failed(self) -> np.ndarray:
        return mask(pc.equal(self.conditions(), "unserviceable"))

    def keeps_condition(self) -> np.ndarray:
        """Where the user has named a column for it, an empty cell is a good unit."""
        return self.has("condition") | ("condition" in self.parser.layout.columns)

    def is_good(self) -> np.ndarray:
        return mask(pc.equal(self.conditions(), "serviceable")) | ~self.has("condition")

    def read_own_conditions(self, *roles: str) -> None:
        """Each customer names its own condition codes, so they count only once `[conditions]` explains them.

        The first of `roles` gives the condition, unless the user has named a column for that.
        """
        if "condition" in self.parser.rule.columns:
            return
        for role, target in zip(roles, ("condition", "from_condition"), strict=False):
            if role in self and self.parser.settings.conditions:
                self[target] = self.plain(role)
            elif role in self:
                self.tell(UNREAD_CONDITIONS, self.has(role), self[role])

    def key(self, *roles: str) -> pa.Array:
        return joined(*(self.plain(role) for role in roles))

    def tell(self, topic: str, rows: np.ndarray, keys: pa.Array, values: pa.Array | str = "") -> None:
        if rows.any():
            said = pa.repeat(values, len(keys)) if isinstance(values, str) else values
            pairs = pa.table({"key": keys, "value": said}).filter(rows).drop_null()
            pairs = pairs.group_by(["key", "value"]).aggregate([])
            self.facts.tell(topic, zip(pairs["key"].to_pylist(), pairs["value"].to_pylist(), strict=True))

    def ask(self, topic: str, rows: np.ndarray, keys: pa.Array) -> pa.ListArray:
        """For each of `rows`, the sorted values that any file has told of its key. Null for the others."""
        distinct = pc.if_else(rows, keys, None).dictionary_encode()
        answers = [self.facts.ask(topic, key) for key in distinct.dictionary.to_pylist()]
        return pa.array(answers, pa.list_(pa.string())).take(distinct.indices)

    def count(self, topic: str, rows: np.ndarray, keys: pa.Array) -> np.ndarray:
        """How many different values have been told of each row's key."""
        return as_numbers(pc.list_value_length(self.ask(topic, rows, keys)).fill_null(0))

    def first(self, topic: str, rows: np.ndarray, keys: pa.Array) -> pa.Array:
        """The least value told of each row's key, or an empty text."""
        return pc.binary_join(pc.list_slice(self.ask(topic, rows, keys), 0, 1), "").fill_null("")

    def is_blank(self, *roles: str) -> np.ndarray:
        return np.logical_and.reduce([is_empty(self[role]) for role in roles])


def joined(*texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*texts, SEPARATOR)
