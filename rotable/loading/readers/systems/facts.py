"""What one row says about the meaning of others, which may be in any file of any night.

A receipt ends a repair if its order once took a failed unit, for instance. Each file keeps what it told and
the answers that it got, and is read again when all files together would answer otherwise.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

# By topic and key, the sorted values.
Statements = dict[str, dict[str, list[str]]]


class Facts:
    def __init__(self, told: Iterable[Statements] = ()) -> None:
        self.values: dict[str, dict[str, set[str]]] = defaultdict(dict)
        for statements in told:
            self.add(statements)

    def add(self, statements: Statements) -> None:
        for topic, entries in statements.items():
            for key, values in entries.items():
                self.values[topic].setdefault(key, set()).update(values)

    def about(self, topic: str, key: str) -> list[str]:
        return sorted(self.values[topic].get(key, ()))

    def agree_with(self, answers: Statements) -> bool:
        return all(
            self.about(topic, key) == values
            for topic, entries in answers.items()
            for key, values in entries.items()
        )


@dataclass
class FileFacts:
    """One file's dealings with the facts."""

    known: Facts = field(default_factory=Facts)
    told: Statements = field(default_factory=dict)
    answers: Statements = field(default_factory=dict)

    def tell(self, topic: str, pairs: Iterable[tuple[str, str]]) -> None:
        for key, value in pairs:
            values = self.told.setdefault(topic, {}).setdefault(key, [])
            if value not in values:
                values.append(value)
                self.known.add({topic: {key: [value]}})

    def ask(self, topic: str, key: str) -> list[str]:
        values = self.known.about(topic, key)
        self.answers.setdefault(topic, {}).setdefault(key, values)
        return values
