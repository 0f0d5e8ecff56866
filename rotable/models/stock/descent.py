"""Good stock vectors for a family that has too many to try, compiled.

The worth of money is lowered step by step, and at each step a local search minimises loss + worth·cost
(Everett 1963). It moves one source's stock at a time, and lets each node that nobody waits for take its best
level. It can miss the optimum, so a plan that rests on it does not claim a proven bound.
"""

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.stock.recursion import loss_at, measure, refresh

MAX_SWEEPS = 4
# Rows of the state. Those of an item are at its first node.
VALUE, CHARGE, HELD_ABOVE, HELD, STATE_ROWS = range(5)


@inner
def _revalue(
    nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, state: np.ndarray, index: int
) -> float:
    """Update a node's loss plus charge, at its best level unless it is a source. Returns the change."""
    node = nodes[index]
    charge, stock = state[CHARGE, index - node.item], node.stock
    loss = loss_at(nodes, tables, index, stock)
    if node.is_source:
        measure(nodes, links, tables, index)
    else:
        for step in range(-1, 2, 2):
            while node.low <= stock + step <= node.high:
                other = loss_at(nodes, tables, index, stock + step)
                if other + step * charge >= loss:
                    break
                stock, loss = stock + step, other
        node.stock = stock
    change = loss + charge * stock - state[VALUE, index]
    state[VALUE, index] += change
    return change


@inner
def _move(
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    state: np.ndarray,
    followers: np.ndarray,
    step: int,
    worth: float,
) -> float:
    """Change the stock of the first of `followers`, on whom the rest wait. Returns the change in value."""
    node = nodes[followers[0]]
    item = followers[0] - node.item
    # Owned units are charged less than the price, but there are only so many of them.
    over = state[HELD_ABOVE, item] - nodes[item].owned
    change = max(worth * node.price - state[CHARGE, item], 0.0) * (max(over + step, 0.0) - max(over, 0.0))
    state[HELD_ABOVE, item] += step
    node.stock += step
    for position in range(len(followers)):
        if position:
            refresh(nodes, links, tables, followers[position])
        change += _revalue(nodes, links, tables, state, followers[position])
    return change


@inner
def _sweep(
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    state: np.ndarray,
    first_follower: np.ndarray,
    followers: np.ndarray,
    worth: float,
    min_gain: float,
    reach: int,
) -> bool:
    """Try longer and longer steps each way at every source. Returns whether any was taken."""
    has_moved = False
    for index in range(len(nodes)):
        node, affected = nodes[index], followers[first_follower[index] : first_follower[index + 1]]
        if not node.is_source:
            continue
        start, best_stock, best, value = node.stock, node.stock, -min_gain / 100, 0.0
        for direction in range(1, -2, -2):
            step, misses = 1, 0
            while misses < reach and node.low <= start + direction * step <= node.high:
                stock = start + direction * step
                value += _move(nodes, links, tables, state, affected, stock - node.stock, worth)
                misses += 1
                if value < best:
                    best_stock, best, misses = stock, value, 0
                step += max(1, step // 2)
            if best_stock != start:
                break
        if node.stock != best_stock:
            _move(nodes, links, tables, state, affected, best_stock - node.stock, worth)
        has_moved = has_moved or best_stock != start
    return has_moved


@kernel
def descend(
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    first_follower: np.ndarray,
    followers: np.ndarray,
    worth: float,
    min_gain: float,
    ratio: float,
    reach: int,
    out: np.ndarray,
) -> int:
    """From nodes settled at their least levels, write the stock after each step down. Returns how many."""
    state, dearest = np.zeros((STATE_ROWS, len(nodes))), 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        dearest = max(dearest, node.price)
        state[CHARGE, index] = worth * node.price + min_gain
        state[HELD_ABOVE, index - node.item] += node.stock * node.is_source
    for row in range(len(out)):
        for index in range(len(nodes)):
            _revalue(nodes, links, tables, state, index)
        for _ in range(min(MAX_SWEEPS, reach + 1)):
            if not _sweep(nodes, links, tables, state, first_follower, followers, worth, min_gain, reach):
                break
        for index in range(len(nodes)):
            out[row, index], state[HELD, index] = nodes[index].stock, 0
            state[HELD, index - nodes[index].item] += nodes[index].stock
        # Everything that is owned is put to use before money is worth less.
        has_spare_units = False
        for index in range(len(nodes)):
            if state[HELD, index] < nodes[index].owned and state[CHARGE, index] > min_gain:
                state[CHARGE, index] *= ratio
                has_spare_units = True
        if not has_spare_units:
            if worth * dearest < min_gain:
                return row + 1
            worth *= ratio
            for index in range(len(nodes)):
                state[CHARGE, index] = min(state[CHARGE, index], worth * nodes[index].price + min_gain)
    return len(out)
