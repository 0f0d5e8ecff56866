"""The one recursion of the METRIC family, compiled: from its sources' backorders to a pair's pipeline.

A node is a pair, with its state under the stock being tried. Nodes are sorted so that sources come first.
The models differ only in the law that they give the pipeline:

- POISSON, with the right mean (Sherbrooke 1968, Muckstadt 1973);
- MOMENTS, negative binomial or binomial with the right variance too (Graves 1985, Sherbrooke 1986);
- WHOLE, the convolution of each source's backorders split binomially (Simon 1971). It is exact for Poisson
  demand and constant shipping times, except that waits for a site and for a part are taken as independent;
- COMPOUND, with the right mean and the demand's own variance-to-mean ratio (Clark 1978).

A lump's backorders are all owed to one site, which a binomial split does not know: see `_lumped`. And an
assembly waits for a part just when the rest of its lump is out too, which adds their covariance.
Batches have a law of their own under all four: see `_fill_batch`.
"""

import math

import numpy as np

from rotable.compiled import inner, kernel
from rotable.models.availability import grounding_loss
from rotable.models.counts import fill_backorders, fill_pmf, mean_shortfall, shortfall, support
from rotable.models.placing import as_missing
from rotable.models.stock.ages import BY_AGE, measure_ages, refresh_ages

POISSON, MOMENTS, WHOLE, COMPOUND = range(4)

# Rows of the tables. Each node owns `capacity` columns from `offset`; a row that is not used takes no memory.
PMF, BACKORDERS, SHOP, DOWN_WEIGHT, LOG_CDF, PART, SCRATCH, OWED, EXCESS, OLDER, LENT = range(11)
# For a redundant part: the share of the fleet that each further backorder grounds; and by level, the holes
# that would ground as much if every unit were needed, for each real one.
STEPS, CRITICAL, ROWS = range(LENT + 1, LENT + 4)

_REALS = """own_mean own_variance batch_variance shop_mean shop_variance weight share installed price
    population boost mean variance backorders backorder_variance fill_rate due grounding carriers"""
_WHOLES = """law item owned low high first_link last_link offset capacity shop_size down_size is_source
    order_quantity repair_batch stock size changed is_aged"""
NODE = np.dtype(
    [(name, "f8") for name in _REALS.split()]
    + [(name, "i8") for name in _WHOLES.split()]
    + [(name, "f8", (2,)) for name in BY_AGE]
)
# A source lies `back` nodes before the node that waits, which holds in any slice of whole families.
LINK = np.dtype(
    [
        ("back", "i8"),
        ("share", "f8"),
        ("lump", "f8"),
        ("apart", "f8"),
        ("per_batched", "f8"),
        ("is_part", "i8"),
    ]
)

# As NumPy values: numba would compile a function again for a plain literal.
EVERYWHERE, AT_SOURCES = np.bool_(True), np.bool_(False)

NEGLIGIBLE = 1e-22
# With cannibalisation the loss is flat where an item is never the worst; this keeps it falling.
TIE_BREAK = 1e-3
# Likewise, with less of the fleet up than this, each further backorder of a redundant part counts in full.
NONE_UP = 1e-4


@kernel
def lay_out(nodes: np.ndarray, links: np.ndarray) -> None:
    """Give each node the capacity for its widest pipeline, which is with no stock anywhere."""
    for index in range(len(nodes)):
        node = nodes[index]
        mean, variance = node.own_mean, node.own_variance
        room = support(mean * node.boost, max(mean, variance) * node.boost) + node.shop_size
        for link in links[node.first_link : node.last_link]:
            source = nodes[index - link.back]
            mean += link.share * source.mean
            variance += link.share * (source.mean + link.share * (source.variance - source.mean))
            variance += link.share * ((1 - link.share) * link.lump + link.apart) * source.mean
            room += int(link.share * source.capacity) + min(source.capacity, 20)
        if node.law == COMPOUND and node.own_mean > 0:
            variance = mean * node.own_variance / node.own_mean
        room = max(room, support(mean * node.boost, max(mean, variance) * node.boost) + node.shop_size)
        for batch in (node.order_quantity, node.repair_batch):
            if batch > 1:
                room, mean, variance = room + 2 * batch, mean + (batch - 1) / 2, variance + batch**2 / 12
        node.mean, node.variance = mean + node.shop_mean, variance + node.shop_variance
        node.capacity = room + 1


@kernel
def split(pmf: np.ndarray, size: int, stock: int, share: float, out: np.ndarray, row: np.ndarray) -> int:
    """Write the law of a binomial share of (X − stock)⁺ to `out`, and return its size."""
    out[0], row[0] = 0.0, 1.0
    for count in range(min(stock + 1, size)):
        out[0] += pmf[count]
    first, last, used = 0, 0, 1
    for count in range(stock + 1, size):
        # `row` is the next line of Pascal's triangle, kept only where it is not negligible.
        if last + 1 < len(out) and row[last] * share > NEGLIGIBLE:
            last += 1
            row[last], out[last], used = 0.0, 0.0, last + 1
        for owed in range(last, first, -1):
            row[owed] += share * (row[owed - 1] - row[owed])
        row[first] *= 1 - share
        while first < last and row[first] < NEGLIGIBLE:
            first += 1
        if pmf[count] > 1e-40:
            for owed in range(first, last + 1):
                out[owed] += pmf[count] * row[owed]
    return used


@inner
def _add_count(pmf: np.ndarray, size: int, other: np.ndarray, other_size: int) -> int:
    """Convolve `pmf` with `other` in place, and return its new size."""
    first, other_first = 0, 0
    while first < size - 1 and pmf[first] < 1e-40:
        first += 1
    while other_first < other_size - 1 and other[other_first] < 1e-40:
        other_first += 1
    new_size = min(size + other_size - 1, len(pmf))
    for count in range(new_size - 1, -1, -1):
        total = 0.0
        for own in range(max(first, count - other_size + 1), min(size - 1, count - other_first) + 1):
            total += pmf[own] * other[count - own]
        pmf[count] = total
    while new_size > 2 and pmf[new_size - 1] < NEGLIGIBLE:
        new_size -= 1
    return new_size


@inner
def _slow_down(
    pmf: np.ndarray, size: int, stock: int, population: float, boost: float, out: np.ndarray
) -> float:
    """Write the law when each backorder stops one of `population` end items; return the share at work."""
    log_factor, highest = 0.0, -math.inf
    for count in range(size):
        out[count] = log_factor + math.log(max(pmf[count], 1e-300))
        highest = max(highest, out[count])
        log_factor += math.log(max(boost * (1 - max(count - stock, 0) / population), 1e-300))
    total, working = 0.0, 0.0
    for count in range(size):
        out[count] = math.exp(out[count] - highest)
        total += out[count]
        working += out[count] * max(1 - max(count - stock, 0) / population, 0.0)
    for count in range(size):
        out[count] /= total
    return working / total


@inner
def _lumped(share: float, lump: float, backorders: float, variance: float) -> float:
    """What lumps add to the variance of a site's share of its source's backorders.

    A backorder's companions in the queue are no more than those of its lump, nor than the other backorders.
    That bound is nearly reached, since it is mostly a large lump that empties the shelf.
    """
    others = max(variance + backorders * (backorders - 1), 0.0)
    return share * (1 - share) * min(lump * backorders, others)


@inner
def _of_batches(source: np.void, backorders: float) -> float:
    """The part of its backorders' variance that comes from orders in batches, not from varying waits."""
    return backorders * source["batch_variance"] / source["mean"] if source["batch_variance"] > 0 else 0.0


@inner
def _fill_batch(
    nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, index: int, batch: int, is_part: int
) -> int:
    """Write to PART the law of the units that gather for a batch or wait at its sources; return its size.

    A demand is met by each place in a batch with equal chance (Axsäter 2000). A later place finds less stock
    at the source and waits longer, but it is also needed later, with fewer units gathered.
    """
    node = nodes[index]
    start, end = node.offset, node.offset + node.capacity
    out, one = tables[PART, start:end], tables[SCRATCH, start:end]
    owed, excess = tables[OWED, start : start + batch], tables[EXCESS, start : start + batch]
    owed[:], excess[:] = 0.0, 0.0
    for position in range(node.first_link, node.last_link):
        link, source = links[position], nodes[index - links[position].back]
        if link.per_batched == 0 or link.is_part != is_part or source.backorders <= 0:
            continue
        total = 0.0
        for place in range(batch):
            left = max(source.stock - int(place * link.per_batched + 0.5), 0)
            short, spread, _ = shortfall(tables[PMF, source.offset :], source.size, left)
            of_waits = max(spread - short - _of_batches(source, short), min(spread - short, 0.0))
            one[place] = short
            out[place] = link.share**2 * of_waits + _lumped(link.share, link.lump, short, spread)
            total += short
        # By Little's law the waits must still add up to the site's share of the backorders.
        scale = source.backorders * batch / total
        for place in range(batch):
            owed[place] += link.share * scale * one[place]
            excess[place] += scale * out[place] * (node.law != POISSON)
    out[:], size = 0.0, 0
    for place in range(batch):
        gathered = batch - 1 - place
        used = fill_pmf(owed[place], owed[place] + excess[place], one[gathered:])
        for count in range(gathered, gathered + used):
            out[count] += one[count] / batch
        size = max(size, gathered + used)
    return size


@inner
def _spare_redundant(node: np.void, tables: np.ndarray) -> None:
    """Scale a redundant part's backorders at every level to the holes that they are worth."""
    start, size, share = node["offset"], node["size"], node["share"]
    backorders, steps, critical = tables[BACKORDERS, start:], tables[STEPS, start:], tables[CRITICAL, start:]
    counted = 0.0
    for stock in range(size - 1, -1, -1):
        down = 0.0
        for at in range(stock, size - 1):
            down += steps[at - stock] * max(backorders[at] - backorders[at + 1], 0.0)
        if down > 1 - NONE_UP:
            counted += 1
        elif node["installed"] > 0:
            counted = node["installed"] * as_missing(down, node["installed"] / node["carriers"]) / share
        else:
            counted = node["carriers"] * down / share
        critical[stock] = counted / backorders[stock] if backorders[stock] > 0 else 0.0
    for stock in range(size):
        backorders[stock] *= critical[stock]


@inner
def refresh(nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, index: int) -> None:
    """Work out a node's pipeline from its sources, and its backorders at every level."""
    node = nodes[index]
    start, end = node.offset, node.offset + node.capacity
    pmf, part = tables[PMF, start:end], tables[PART, start:end]
    mean, variance = node.own_mean, node.own_variance
    for position in range(node.first_link, node.last_link):
        share, source = links[position].share, nodes[index - links[position].back]
        if links[position].per_batched > 0:
            continue
        mean += share * source.backorders
        variance += share * ((1 - share) * source.backorders + share * source.backorder_variance)
        variance -= share**2 * _of_batches(source, source.backorders)
        variance += _lumped(share, links[position].lump, source.backorders, source.backorder_variance)
        variance += share * source.backorders * links[position].apart
    if node.law == POISSON:
        variance = mean
    elif node.law == COMPOUND:
        variance = mean * node.own_variance / node.own_mean if node.own_mean > 0 else mean
    node.mean, node.variance = mean + node.shop_mean, variance + node.shop_variance
    if node.law == WHOLE:
        size = fill_pmf(node.own_mean, node.own_variance, pmf)
        for position in range(node.first_link, node.last_link):
            share, source = links[position].share, nodes[index - links[position].back]
            if links[position].per_batched > 0:
                continue
            lumped = _lumped(share, links[position].lump, source.backorders, source.backorder_variance)
            lumped += share * source.backorders * links[position].apart
            lumped -= share**2 * _of_batches(source, source.backorders)
            if lumped != 0:
                spread = share * ((1 - share) * source.backorders + share * source.backorder_variance)
                owed = fill_pmf(share * source.backorders, spread + lumped, part)
            else:
                above = tables[PMF, source.offset :]
                owed = split(above, source.size, source.stock, share, part, tables[SCRATCH, start:])
            size = _add_count(pmf, size, part, owed)
    else:
        size = fill_pmf(mean, variance, pmf)
    if node.shop_size:
        size = _add_count(pmf, size, tables[SHOP, start:], node.shop_size)
    for is_part in range(2):
        batch = node.repair_batch if is_part else node.order_quantity
        if batch > 1:
            size = _add_count(pmf, size, part, _fill_batch(nodes, links, tables, index, batch, is_part))
            node.mean, node.variance, _ = shortfall(pmf, size, min(size, 0))
    node.size = size
    if node.weight or node.is_aged or node.carriers:
        fill_backorders(pmf, size, tables[BACKORDERS, start:])
    if node.is_aged:
        aged, has_fixed_ratio = tables[OLDER : LENT + 1], node.law in (POISSON, COMPOUND)
        refresh_ages(nodes, links, index, aged, tables[BACKORDERS], tables[PART], has_fixed_ratio)
    if node.population > 0 and node.weight > 0:
        for stock in range(size):
            _slow_down(pmf, size, stock, node.population, node.boost, part)
            tables[BACKORDERS, start + stock] = shortfall(part, size, stock)[0]
    if node.down_size:
        below = 0.0
        for count in range(size):
            below += pmf[count]
            if node.is_aged and count + 1 < size:
                below = 1 - max(
                    tables[BACKORDERS, start + count] - tables[BACKORDERS, start + count + 1], 0.0
                )
            elif node.is_aged:
                below = 1.0
            # Where the chance underflows, a falling line keeps more stock worth having.
            tables[LOG_CDF, start + count] = math.log(below) if below > 1e-30 else count - size - 70.0
    if node.carriers > 0:
        _spare_redundant(node, tables)


@inner
def measure(nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, index: int) -> None:
    """Work out a node's backorders and fill rate at its stock."""
    node = nodes[index]
    pmf, working = tables[PMF, node.offset :], 1.0
    if node.population > 0:
        slowed = tables[PART, node.offset :]
        working = _slow_down(pmf, node.size, node.stock, node.population, node.boost, slowed)
        pmf = slowed
        node.mean, node.variance, _ = shortfall(pmf, node.size, min(node.size, 0))
    if node.is_source:
        node.backorders, node.backorder_variance, filled = shortfall(pmf, node.size, node.stock)
    else:
        node.backorders, filled = mean_shortfall(pmf, node.size, node.stock)
    # With no pipeline nobody ever waits, even without stock.
    node.fill_rate = 1.0 if node.size == 1 else min(filled / working, 1.0) if filled > 0 else 0.0
    if node.is_aged:
        measure_ages(nodes, links, index, tables[OLDER : LENT + 1])
    else:
        node.grounding, node.late[0] = 1.0, 1 - node.fill_rate
    node.due = node.grounding
    if node.carriers > 0:
        node.grounding *= tables[CRITICAL, node.offset + min(node.stock, node.size - 1)]


@kernel
def settle(
    nodes: np.ndarray, links: np.ndarray, tables: np.ndarray, stock: np.ndarray, everywhere: np.bool_
) -> None:
    """Put in a stock vector and redo what it changes; only sources are measured, unless `everywhere`."""
    for index in range(len(nodes)):
        node = nodes[index]
        is_stale = node.stock < 0
        for position in range(node.first_link, node.last_link):
            is_stale = is_stale or nodes[index - links[position].back].changed > 0
        node.changed = is_stale or node.stock != stock[index]
        node.stock = stock[index]
        if is_stale:
            refresh(nodes, links, tables, index)
        if node.changed and (everywhere or node.is_source):
            measure(nodes, links, tables, index)


@inner
def _cannibalized_loss(node: np.void, tables: np.ndarray, stock: int, loss: float) -> float:
    """Kept apart, so that `loss_at` is short enough for the compiler to inline."""
    at = node["offset"]
    for short in range(min(node["down_size"], node["size"] - stock)):
        loss -= tables[DOWN_WEIGHT, at + short] * tables[LOG_CDF, at + stock + short]
    return loss


@inner
def loss_at(nodes: np.ndarray, tables: np.ndarray, index: int, stock: int) -> float:
    """What a node adds to the objective at a level of its own, as in `Problem.loss`."""
    node = nodes[index]
    if stock >= node.size or node.weight == 0:
        return 0.0
    holes = node.share * tables[BACKORDERS, node.offset + stock]
    if node.down_size:
        return _cannibalized_loss(node, tables, stock, TIE_BREAK * node.weight * holes)
    if node.installed == 0:
        return node.weight * holes
    return node.weight * node.installed * grounding_loss(holes / node.installed)
