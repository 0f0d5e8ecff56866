"""What a step declares, and what follows from all the declarations together."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any


@dataclass(frozen=True)
class Step:
    """A stage of the night. Beyond `reads` and `writes` it may only touch working tables of its own.

    `settings` holds sections, single keys such as `repair.budget`, and `as_of` for the date asked for.
    `told_by` names small tables that change whenever one in `writes` does for a cause outside the database.
    """

    name: str
    description: str
    function: Any
    reads: frozenset[str]
    writes: frozenset[str]
    settings: frozenset[str]
    told_by: frozenset[str] = frozenset()

    def uses(self, setting: str) -> bool:
        """Whether the step depends on a key, or on any key of a section."""
        return any(_within(setting, own) or _within(own, setting) for own in self.settings)


def _within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")


def direct_needs(steps: Mapping[str, Step], name: str) -> tuple[str, ...]:
    """The other steps that write what this one reads."""
    return tuple(
        other.name for other in steps.values() if other.name != name and other.writes & steps[name].reads
    )


def in_order(steps: Mapping[str, Step]) -> tuple[str, ...]:
    """Every step after those that it needs, and otherwise as declared."""
    sorter = TopologicalSorter({name: direct_needs(steps, name) for name in steps})
    sorter.prepare()
    order: list[str] = []
    ready: set[str] = set()
    while sorter.is_active():
        ready.update(sorter.get_ready())
        order.append(min(ready, key=list(steps).index))
        ready.remove(order[-1])
        sorter.done(order[-1])
    return tuple(order)


def upstream(steps: Mapping[str, Step], name: str) -> set[str]:
    """All the steps that this one rests on."""
    found = {name}
    for other in reversed(in_order(steps)):
        if other in found:
            found.update(direct_needs(steps, other))
    return found - {name}


def downstream(steps: Mapping[str, Step], names: Iterable[str]) -> tuple[str, ...]:
    """These steps and all that rest on them, in order."""
    found, order = set(names), in_order(steps)
    for name in order:
        if found.intersection(direct_needs(steps, name)):
            found.add(name)
    return tuple(name for name in order if name in found)


def mermaid(steps: Mapping[str, Step]) -> Iterator[str]:
    """A flowchart's lines, without the arrows that a longer path implies."""
    yield "flowchart TD"
    for name in in_order(steps):
        needs = direct_needs(steps, name)
        implied = {earlier for need in needs for earlier in upstream(steps, need)}
        yield from (f"    {need} --> {name}" for need in needs if need not in implied)
