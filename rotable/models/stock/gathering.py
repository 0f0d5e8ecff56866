"""What takes the whole law of each part's holes: cannibalisation, and redundancy that differs by type."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotable.compiled import kernel
from rotable.models.availability import Fleets, holes_hidden
from rotable.models.placing import hold_down, share_down
from rotable.models.stock import recursion as r
from rotable.models.stock.figures import Evaluator


class Gathered(NamedTuple):
    """A row for each stock vector, and no columns where it is not worked out."""

    log_at_most: np.ndarray  # log P(movable parts ground at most d), for each fleet's 0 ... count − 1 in turn
    held: np.ndarray  # P(fixed parts ground d), for each fleet's 0 ... count; no columns without such parts
    beyond: (
        np.ndarray
    )  # per fleet: fixed parts' holes, and the end items that the others would ground beyond it

    @staticmethod
    def nothing(rows: int) -> "Gathered":
        return Gathered(*np.zeros((3, rows, 0)))


class Gatherer:
    """Gathers the holes of one stock vector after another, redoing only the parts that each changes."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, fleets = evaluator, evaluator.network.fleets
        first, used = np.cumsum(fleets.count) - fleets.count, fleets.share > 0
        self._none_held = np.zeros((fleets.count + 1).sum() * fleets.each("is_fixed").any())
        if len(self._none_held):
            self._none_held[first + np.arange(len(first))] = 1
        count = fleets.count[fleets.fleet]
        room = 1 + np.minimum(count, evaluator.nodes["capacity"][fleets.pair])
        columns = (
            fleets.pair,
            fleets.fleet,
            first[fleets.fleet],
            count,
            fleets.per_unit,
            np.cumsum(room) - room,
        )
        parts = np.column_stack([*columns, fleets.each("tolerated"), fleets.each("is_fixed")])
        self._parts = parts[used].astype(np.int64), fleets.share[used], np.empty(room.sum())

    def gather(self) -> Gathered:
        """To be called after each of the evaluator's stock vectors."""
        count = self.evaluator.network.fleets.count
        out = np.zeros(count.sum()), self._none_held.copy(), np.zeros(len(count))
        _add_parts(self.evaluator.nodes, self.evaluator.tables, *self._parts, *out)
        return Gathered(*(each[None] for each in out))


@kernel
def _add_parts(
    nodes: np.ndarray,
    tables: np.ndarray,
    parts: np.ndarray,
    shares: np.ndarray,
    terms: np.ndarray,
    log_at_most: np.ndarray,
    held: np.ndarray,
    beyond: np.ndarray,
) -> None:
    """From `at`, `terms` keeps what a movable part adds to `beyond` and then to `log_at_most`."""
    for part in range(len(parts)):
        index, fleet, first, count, per_unit, at, tolerated, is_fixed = parts[part]
        node, needed, spare = nodes[index], per_unit - tolerated, count * tolerated
        if needed == 0:
            continue
        logs = terms[at + 1 : at + 1 + min(count, max(node.size - node.stock, 1))]
        if is_fixed or node.changed:
            pmf, law = tables[r.PMF, node.offset :], tables[r.PART, node.offset : node.offset + node.capacity]
            share = shares[part] * node.share
            size = r.split(pmf, node.size, node.stock, share, law, tables[r.SCRATCH, node.offset :])
            if is_fixed:
                hold_down(held[first + fleet :][: count + 1], law[:size], float(per_unit), float(tolerated))
                beyond[fleet] += share * node.backorders * node.grounding
                continue
            terms[at], above, holes = 0.0, 0.0, size - 1
            for more in range(count * per_unit + 1, size):
                terms[at] += law[more] * ((more - count * per_unit + needed - 1) // needed)
            for down in range(len(logs) - 1, -1, -1):
                while holes > holes_hidden(down, needed, spare):
                    above, holes = above + law[holes], holes - 1
                logs[down] = math.log1p(-min(above, 1 - 1e-16))
        beyond[fleet] += terms[at]
        for down in range(len(logs)):
            log_at_most[first + down] += logs[down]


def united(fleets: Fleets, shards: Sequence[Gathered]) -> Gathered:
    """Of all the shards' parts together."""
    held, *others = [shard.held for shard in shards if shard.held.size] or [shards[0].held]
    held, ends = held.copy(), np.cumsum(fleets.count + 1)[:-1]
    for other in others:
        for row in range(len(held)):
            for own, more in zip(np.split(held[row], ends), np.split(other[row], ends), strict=True):
                hold_down(own, more, 1.0, 0.0)
    log_at_most, beyond = (np.sum([shard[at] for shard in shards], axis=0) for at in (0, 2))
    return Gathered(log_at_most, held, beyond)


def at_most_down(fleets: Fleets, gathered: Gathered) -> tuple[np.ndarray, np.ndarray]:
    """P(at most d down), and per fleet what a hole in a fixed part adds to the end items down.

    The movable parts' holes go first to the end items that the fixed ones hold down.
    """
    at_most = np.exp(gathered.log_at_most)
    cost = np.ones((len(at_most), len(fleets.count)))
    if gathered.held.size:
        own = np.split(at_most, np.cumsum(fleets.count)[:-1], axis=1)
        for fleet, held in enumerate(np.split(gathered.held, np.cumsum(fleets.count + 1)[:-1], axis=1)):
            cost[:, fleet] = (held[:, :-1] * own[fleet]) @ np.linspace(1, 0, held.shape[1])[:-1]
            own[fleet] *= np.minimum(np.cumsum(held[:, :-1], axis=1), 1)
    return at_most, cost


def log_whole(evaluator: Evaluator, parts: np.ndarray) -> np.ndarray:
    """Per fleet, log P(none of these parts grounds an end item) without cannibalisation."""
    fleets, out = evaluator.network.fleets, np.zeros(len(evaluator.network.fleets.count))
    for part, tolerated in zip(parts, fleets.each("tolerated")[parts], strict=True):
        node = evaluator.nodes[fleets.pair[part]]
        law = evaluator.tables[r.PMF, node["offset"] :][: node["size"]][node["stock"] :]
        positions = fleets.installed[part] / node["share"]
        down = share_down(law, positions, float(fleets.per_unit[part]), float(tolerated))
        out[fleets.fleet[part]] += math.log1p(-min(down, 1 - 1e-16))
    return out
