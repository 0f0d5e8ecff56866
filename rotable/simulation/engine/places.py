"""The type that each hole is in, and for the parts that are redundant or cannot be moved, the end item.

A hole opens in a full position at random, and one of the empty ones is filled at random. Where the end item
matters, a pair's positions are kept shuffled, with the empty ones first.
"""

from rotable.simulation.engine.chance import STEP, uniform
from rotable.simulation.engine.memory import Row, end_item_at, fleet_at, link_at, place_at, routine


@routine
def move_hole(world: Row, pair: Row, others: int, step: int) -> int:
    """Open (+1) or fill (−1) one hole beside so many others. Returns its link; −1 beyond the positions."""
    if others >= pair.installed:
        return -1
    pair.place_key += STEP
    if pair.is_placed:
        return _move_placed(world, pair, others, step)
    drawn = 0
    for index in range(pair.first_link, pair.last_link - 1):
        if index == pair.first_link:
            drawn = int(uniform(pair.place_key) * (pair.installed - others if step > 0 else others + 1))
        link = link_at(world, index)
        drawn -= fleet_at(world, link.fleet).count * link.per_unit - link.holes if step > 0 else link.holes
        if drawn < 0:
            return index
    return pair.last_link - 1


@routine
def _move_placed(world: Row, pair: Row, others: int, step: int) -> int:
    first, count = (others, pair.installed - others) if step > 0 else (0, others + 1)
    drawn = place_at(world, pair.first_place + first + int(uniform(pair.place_key) * count))
    edge = place_at(world, pair.first_place + others)
    position = drawn.position
    drawn.position, edge.position = edge.position, position

    index, start = pair.first_link, 0
    while True:
        link = link_at(world, index)
        fleet = fleet_at(world, link.fleet)
        if position < start + fleet.count * link.per_unit:
            break
        index, start = index + 1, start + fleet.count * link.per_unit
    number = (position - start) // link.per_unit
    # An end item's holes of this part are counted at its first position.
    tally = place_at(world, pair.first_place + start + number * link.per_unit)
    tally.holes += step
    if link.is_placed and tally.holes == link.tolerated + (step > 0):
        end_item = end_item_at(world, fleet.first_level + number)
        end_item.lacking += step
        fleet.lacking += step * (end_item.lacking == (step > 0))
        if link.is_fixed:
            end_item.stuck += step
            fleet.stuck += step * (end_item.stuck == (step > 0))
    return index
