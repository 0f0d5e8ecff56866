"""One family's efficient stock vectors, compiled.

With the stock fixed wherever others wait for it, the remaining nodes are independent and their losses
convex, so marginal analysis fills them optimally (Sherbrooke 1968). Each given vector is filled that way,
and what no other vector beats for the money is kept, whether on the convex hull or not.
"""

import math

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.arrays import with_room
from rotable.models.stock.recursion import AT_SOURCES, loss_at, settle

# Columns of a list of points. A point is the first STEP picks after VECTOR, and its SCORE is its loss with a
# min_gain added for each unit, so that units which gain nothing are left out even when they are free.
COST, SCORE, UNITS, VECTOR, STEP, COLUMNS = range(6)


@inner
def _sift(keys: np.ndarray, heap: np.ndarray, size: int, at: int) -> None:
    """Restore a heap, largest first, below `at`."""
    key, node = keys[at], heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += keys[child + 1] > keys[child]
        if keys[child] <= key:
            break
        keys[at], heap[at], at = keys[child], heap[child], child
    keys[at], heap[at] = key, node


@inner
def _fill(
    nodes: np.ndarray,
    tables: np.ndarray,
    is_fixed: np.ndarray,
    min_gain: float,
    picks: np.ndarray,
    path: np.ndarray,
    wholes: np.ndarray,
    reals: np.ndarray,
) -> int:
    """Add units where they gain most, those that cost nothing first. Returns the number of points."""
    count = len(nodes)
    level, free, heap = wholes[0], wholes[1], wholes[2]
    gain, next_loss, keys = reals[0], reals[1], reals[2]
    cost, loss, units, steps, points = 0.0, 0.0, 0, 0, 0
    for index in range(count):
        node = nodes[index]
        level[index], free[index] = node.stock, node.owned
        free[index - node.item] -= node.stock
        units += node.stock
        now = loss_at(nodes, tables, index, node.stock)
        next_loss[index] = now if is_fixed[index] else loss_at(nodes, tables, index, node.stock + 1)
        gain[index] = now - next_loss[index]
        loss += now
    for index in range(count):
        cost += nodes[index].price * max(-free[index], 0)
    for is_buying in range(2):
        size = 0
        for index in range(count):
            node = nodes[index]
            is_free = node.price == 0 or free[index - node.item] > 0
            if (is_buying or is_free) and gain[index] > min_gain and level[index] < node.high:
                keys[size], heap[size] = gain[index] / (node.price if is_buying else 1.0), index
                size += 1
        for at in range(size // 2 - 1, -1, -1):
            _sift(keys, heap, size, at)
        while True:
            if is_buying:
                path[points, COST], path[points, SCORE] = cost, max(loss, 0.0) + min_gain * units
                path[points, UNITS], path[points, STEP] = units, steps
                points += 1
            if size == 0:
                break
            index = heap[0]
            node = nodes[index]
            is_open = is_buying > 0 or node.price == 0 or free[index - node.item] > 0
            if is_open:
                picks[steps] = index
                steps, units, loss = steps + 1, units + 1, loss - gain[index]
                cost += node.price * is_buying
                level[index] += 1
                free[index - node.item] -= 1
                following = loss_at(nodes, tables, index, level[index] + 1)
                gain[index], next_loss[index] = next_loss[index] - following, following
                keys[0] = gain[index] / (node.price if is_buying else 1.0)
            if not is_open or gain[index] <= min_gain or level[index] >= node.high:
                size -= 1
                keys[0], heap[0] = keys[size], heap[size]
            _sift(keys, heap, size, 0)
    return points


@inner
def _merge(
    front: np.ndarray, size: int, path: np.ndarray, points: int, vector: int, out: np.ndarray
) -> tuple[int, int]:
    """Write the undominated points of both lists. Returns how many, and how many picks the path's need."""
    old, new, kept, needed, best = 0, 0, 0, 0, math.inf
    while old < size or new < points:
        is_new = old == size or (new < points and path[new, COST] < front[old, COST])
        source, at = (path, new) if is_new else (front, old)
        new, old = new + is_new, old + 1 - is_new
        if source[at, SCORE] < best * (1 - 1e-13):
            best = source[at, SCORE]
            if kept and source[at, COST] <= out[kept - 1, COST] * (1 + 1e-12):
                kept -= 1
            for column in range(COLUMNS):
                out[kept, column] = source[at, column]
            if is_new:
                out[kept, VECTOR], needed = vector, int(source[at, STEP])
            kept += 1
    return kept, needed


@kernel
def _changes(
    front: np.ndarray, size: int, vectors: np.ndarray, picks: np.ndarray, first_pick: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point as the (node, level) entries in which it differs from the one before, and their counts."""
    count = vectors.shape[1]
    counts, changes, used = np.empty(size, np.int64), np.empty(4 * size, np.int32), 0
    level, shown = np.empty(count, np.int64), np.empty(count, np.int64)
    vector, step = -1, 0
    for point in range(size):
        if front[point, VECTOR] != vector:
            vector, step = int(front[point, VECTOR]), 0
            for index in range(count):
                level[index] = vectors[vector, index]
        while step < front[point, STEP]:
            level[picks[first_pick[vector] + step]] += 1
            step += 1
        changes, before = with_room(changes, used + 2 * count), used
        for index in range(count):
            if point == 0 or level[index] != shown[index]:
                changes[used], changes[used + 1], shown[index] = index, level[index], level[index]
                used += 2
        counts[point] = (used - before) // 2
    return counts, changes[:used]


@kernel
def efficient_front(
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    is_fixed: np.ndarray,
    vectors: np.ndarray,
    min_gain: float,
    most: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The efficient points by rising cost, thinned evenly to `most`, and their stock as in `_changes`.

    Their scores are plain losses again.
    """
    longest = 1
    for index in range(len(nodes)):
        longest += nodes[index].capacity + 1
    path, front, spare = np.empty((longest, COLUMNS)), np.empty((1, COLUMNS)), np.empty((1, COLUMNS))
    picks, first_pick = np.empty(longest, np.int32), np.empty(len(vectors), np.int64)
    wholes, reals = np.empty((3, len(nodes)), np.int64), np.empty((3, len(nodes)))
    size, used = 0, 0
    for vector in range(len(vectors)):
        settle(nodes, links, tables, vectors[vector], AT_SOURCES)
        picks, first_pick[vector] = with_room(picks, used + longest), used
        points = _fill(nodes, tables, is_fixed, min_gain, picks[used:], path, wholes, reals)
        if len(spare) < size + points:
            spare = np.empty((2 * (size + points), COLUMNS))
        size, needed = _merge(front, size, path, points, vector, spare)
        front, spare, used = spare, front, used + needed
    if size > most:
        for point in range(most):
            for column in range(COLUMNS):
                front[point, column] = front[point * (size - 1) // (most - 1), column]
        size = most
    for point in range(size):
        front[point, SCORE] = max(front[point, SCORE] - min_gain * front[point, UNITS], 0.0)
    counts, changes = _changes(front, size, vectors, picks, first_pick)
    return front[:size], counts, changes


@kernel
def simple_fronts(
    nodes: np.ndarray,
    links: np.ndarray,
    tables: np.ndarray,
    is_fixed: np.ndarray,
    family_start: np.ndarray,
    min_gains: np.ndarray,
    most: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Fronts of families with one fixed node at most, at all its levels, end to end; and their sizes."""
    points, counts, changes = np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32)
    sizes, point_count, change_count = np.empty(len(min_gains), np.int64), 0, 0
    for family in range(len(min_gains)):
        start, end, levels = family_start[family], family_start[family + 1], 1
        for index in range(start, end):
            levels += (nodes[index].high - nodes[index].low) * is_fixed[index]
        vectors = np.empty((levels, end - start), np.int64)
        for level in range(levels):
            for index in range(start, end):
                vectors[level, index - start] = nodes[index].low + level * is_fixed[index]
        front, its_counts, its_changes = efficient_front(
            nodes[start:end], links, tables, is_fixed[start:end], vectors, min_gains[family], most
        )
        points = with_room(points, 2 * (point_count + len(front)))
        counts = with_room(counts, point_count + len(front))
        changes = with_room(changes, change_count + len(its_changes))
        for point in range(len(front)):
            points[2 * point_count], points[2 * point_count + 1] = front[point, COST], front[point, SCORE]
            counts[point_count] = its_counts[point]
            point_count += 1
        for change in its_changes:
            changes[change_count] = change
            change_count += 1
        sizes[family] = len(front)
    return points[: 2 * point_count], counts[:point_count], changes[:change_count], sizes
