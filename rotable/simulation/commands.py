"""What the engine is told from outside: a starting position, demands to replay, a period's funding."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rotable.simulation.checks import depths, reals, wholes
from rotable.simulation.engine import memory as m
from rotable.simulation.policy import Funding
from rotable.simulation.system import Position, Units


def commands(
    stage: int,
    pair: ArrayLike,
    quantity: ArrayLike = 1,
    target: ArrayLike = -1,
    time: ArrayLike = 0.0,
    repaired_here: ArrayLike = -1,
) -> np.ndarray:
    """COMMAND rows from values that have been checked."""
    pair, quantity, target, time, repaired_here = np.broadcast_arrays(
        np.atleast_1d(pair), quantity, target, time, repaired_here
    )
    kept = np.flatnonzero(quantity)
    rows = np.zeros(len(kept), m.COMMAND)
    rows["stage"], rows["pair"], rows["quantity"] = stage, pair[kept], quantity[kept]
    rows["target"], rows["time"], rows["repaired_here"] = target[kept], time[kept], repaired_here[kept]
    return rows


def join(*parts: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros(0, m.COMMAND), *parts], dtype=m.COMMAND)


def dated(name: str, stage: int, units: Units, pair_count: int, first_day: float) -> np.ndarray:
    """Deliveries or demands in order of time. Those before the first day happen on it."""
    count = np.size(units.pair)
    rows = commands(
        stage,
        wholes(f"{name}.pair", units.pair, count, high=pair_count - 1),
        wholes(f"{name}.quantity", units.quantity, count),
        time=np.maximum(reals(f"{name}.day", units.day, count, -np.inf, np.inf), first_day),
        repaired_here=wholes(f"{name}.repaired_here", units.repaired_here, count, -1, 1),
    )
    return rows[np.argsort(rows["time"], kind="stable")]


def draw_deliveries(due_in: Units, first_day: float, rng: np.random.Generator) -> Units:
    """The deliveries of one run."""
    cv = reals("due_in.day_cv", due_in.day_cv, np.size(due_in.pair))
    shape = 1 / np.maximum(cv, 1e-6) ** 2
    factor = np.where(cv > 0, rng.gamma(shape) / shape, 1)
    return replace(due_in, day=first_day + (np.asarray(due_in.day) - first_day) * factor)


def take_position(start: Position, pairs: np.ndarray, first_day: float) -> np.ndarray:
    """Set the shelves in `pairs`, and return the commands that set up everything else."""
    on_hand, backorders, in_repair, in_transit, carcasses = (
        wholes(name, getattr(start, name), len(pairs))
        for name in ("on_hand", "backorders", "in_repair", "in_transit", "carcasses")
    )
    due = dated("due_in", m.ARRIVES, start.due_in, len(pairs), first_day)
    waiting = dated("carcasses_due", m.WAIT_ENDS, start.carcasses_due, len(pairs), first_day)
    borrowed = wholes("borrowed", start.borrowed, len(pairs))
    net = on_hand - backorders - borrowed
    promised = (
        net + in_repair + in_transit + np.bincount(due["pair"], due["quantity"], len(pairs)).astype(int)
    )
    later = np.bincount(waiting["pair"], waiting["quantity"], len(pairs)).astype(int)
    shortfall = _shortfalls(pairs, promised + carcasses + later)
    pairs["on_hand"], pairs["surplus"] = np.maximum(net, 0), np.maximum(-shortfall, 0)

    # A carcass at a site that needs no money to repair is there because it is beyond repair there.
    stays = pairs["repairs_need_funds"] | ((pairs["parent"] < 0) & ~pairs["outside_needs_funds"])
    everyone = pairs["id"]
    return join(
        commands(m.START_HOLE, everyone, np.minimum(borrowed, np.maximum(-net, 0)), time=-np.inf),
        _holes(start.holes, np.maximum(backorders - on_hand, 0), first_day),
        commands(m.START_REPAIR, everyone, in_repair),
        commands(m.START_TRANSIT, everyone, in_transit),
        due,
        waiting,
        commands(m.START_ORDER, _neediest_first(np.maximum(shortfall, 0), promised)),
        commands(m.START_CARCASS, everyone, carcasses, repaired_here=stays),
    )


def _holes(known: Units, count: np.ndarray, first_day: float) -> np.ndarray:
    """So many at each pair, oldest first: the latest of those that are known, and new ones for the rest."""
    rows = dated("holes", m.START_HOLE, known, len(count), -np.inf)
    rows = rows[np.argsort(rows["pair"], kind="stable")]
    listed = np.bincount(rows["pair"], rows["quantity"], len(count)).astype(int)
    later = np.cumsum(listed)[rows["pair"]] - np.cumsum(rows["quantity"])
    rows["quantity"] = np.clip(count[rows["pair"]] - later, 0, rows["quantity"])
    new = commands(m.START_HOLE, np.arange(len(count)), np.maximum(count - listed, 0), time=first_day)
    return join(rows[rows["quantity"] > 0], new)


def _shortfalls(pairs: np.ndarray, position: np.ndarray) -> np.ndarray:
    """What each site lacks of its level, once it has met the orders of the sites below it."""
    parent = pairs["parent"].astype(np.int64)
    depth = depths("parent_pair", parent)
    shortfall = pairs["stock_level"] - position
    for level in range(depth.max(initial=0), 0, -1):
        chosen = depth == level
        np.add.at(shortfall, parent[chosen], np.maximum(shortfall[chosen], 0))
    return np.where(parent >= 0, shortfall, 0)


def _neediest_first(orders: np.ndarray, position: np.ndarray) -> np.ndarray:
    """One entry per open order. Their ages are unknown, so the deepest shortage counts as the oldest."""
    pair = np.repeat(np.arange(len(orders)), orders)
    rank = np.arange(len(pair)) - np.repeat(np.cumsum(orders) - orders, orders)
    return pair[np.argsort(position[pair] + rank, kind="stable")]


def planned(funding: Funding, pairs: np.ndarray) -> np.ndarray:
    """A period's moves, then its lines."""
    last, moves = len(pairs) - 1, funding.moves
    count = np.size(moves.from_pair)
    source = wholes("from_pair", moves.from_pair, count, high=last)
    target = wholes("to_pair", moves.to_pair, count, high=last)
    moved = wholes("moves.quantity", moves.quantity, count) * (source != target)

    count = np.size(funding.pair)
    pair = wholes("funding.pair", funding.pair, count, high=last)
    quantity = wholes("funding.quantity", funding.quantity, count)
    is_free = (quantity > 0) & ~(pairs["repairs_need_funds"][pair] | pairs["outside_needs_funds"][pair])
    if is_free.any():
        raise ValueError(f"pair {pair[is_free][0]} is funded, but its repairs need no funds")
    destination = wholes("destination", funding.destination, count, -1, last)
    return join(commands(m.SEND, source, moved, target), commands(m.FUND, pair, quantity, destination))
