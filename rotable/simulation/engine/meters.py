"""Time averages, fleets' availability and the log. Each `touch` comes before the change that it measures.

Without cannibalisation, holes fall at random on an item's installed positions, and the share of end items
without one is taken at its expectation. In a finite fleet only working end items fail, so each hole grounds
one more. With cannibalisation the worst item alone counts. Types that share an item share its holes.
The holes of redundant and of fixed parts are in known end items (`places`); the others gather on those first.
"""

import math

import numpy as np

from rotable.simulation.engine.memory import (
    Row,
    bin_at,
    daily_at,
    entry_at,
    fleet_at,
    level_at,
    link_at,
    pair_at,
    routine,
    site_at,
)
from rotable.simulation.engine.places import move_hole


@routine
def touch_pair(world: Row, pair: Row) -> None:
    elapsed = world.now - pair.touched
    pair.touched = world.now
    net = pair.on_hand - pair.waiting
    pair.on_hand_area += elapsed * pair.on_hand
    pair.waiting_area += elapsed * pair.waiting
    pair.holes_area += elapsed * pair.holes
    pair.net_square_area += elapsed * net * net
    if pair.bins:
        _present_bin(world, pair).days += elapsed


@routine
def count_request(world: Row, pair: Row) -> None:
    """Touch the pair, and note what a request finds there."""
    touch_pair(world, pair)
    pair.requests += 1
    pair.filled += pair.on_hand > 0
    if pair.bins:
        _present_bin(world, pair).requests += 1.0


@routine
def _present_bin(world: Row, pair: Row) -> Row:
    pipeline = pair.stock_level - pair.on_hand + pair.waiting
    place = pair.bins - 1 if pipeline >= pair.bins else pipeline if pipeline > 0 else 0
    return bin_at(world, pair.first_bin + place)


@routine
def touch_site(world: Row, site: Row) -> None:
    elapsed = world.now - site.touched
    site.touched = world.now
    site.busy_area += elapsed * site.busy
    site.holes_area += elapsed * site.holes


@routine
def touch_fleet(world: Row, fleet: Row) -> None:
    elapsed = world.now - fleet.touched
    fleet.touched = world.now
    fleet.area += elapsed * fleet.up
    fleet.cannibalized_area += elapsed * fleet.cannibalized_up


@routine
def change_holes(world: Row, pair: Row, step: int) -> None:
    """Open (+1) or fill (−1) one hole in the site's end items."""
    pair.holes += step
    site = site_at(world, pair.site)
    touch_site(world, site)
    site.holes += step


@routine
def change_grounding(world: Row, holed: Row, step: int) -> None:
    """One hole more (+1) or fewer (−1) grounds an end item, of this site's fleets or of those above it."""
    pair = pair_at(world, holed.home)
    fewer = pair.grounding + (step >> 1)
    pair.grounding += step
    holed_link = move_hole(world, pair, fewer, step)
    for index in range(pair.first_link, pair.last_link):
        link = link_at(world, index)
        fleet = fleet_at(world, link.fleet)
        touch_fleet(world, fleet)
        fleet.shortages += step
        if index == holed_link:
            link.holes += step
            if not link.is_fixed:
                _cannibalize(world, fleet, _stripped(fleet, link, -step), _stripped(fleet, link, 0))
        fleet.cannibalized_up = 1.0 - (fleet.down if fleet.down > fleet.stuck else fleet.stuck) / fleet.count
        if world.finite_fleet and not world.cannibalize:
            fleet.holes += step * link.share * (not link.is_placed)
            down = fleet.holes + fleet.lacking
            fleet.up = 1.0 - down / fleet.count if down < fleet.count else 0.0
            continue
        positions = pair.installed - fewer
        if link.is_placed:
            pass
        elif positions > link.per_unit:
            fleet.log_whole += step * math.log(1.0 - link.per_unit / positions)
        else:
            fleet.hopeless += step
        fleet.up = 0.0 if fleet.hopeless else math.exp(fleet.log_whole) if fleet.shortages else 1.0
        fleet.up *= 1.0 - fleet.lacking / fleet.count


@routine
def _stripped(fleet: Row, link: Row, more: int) -> int:
    """The end items that give up their units, so that the rest have all that they need."""
    beyond = link.holes + more - fleet.count * link.tolerated
    return math.ceil(beyond / (link.per_unit - link.tolerated)) if beyond > 0 else 0


@routine
def _cannibalize(world: Row, fleet: Row, before: int, after: int) -> None:
    """Keep count of the items that ground each number of end items, and of the largest such number."""
    level_at(world, fleet.first_level + before).value -= 1.0
    level_at(world, fleet.first_level + after).value += 1.0
    if after > fleet.down or level_at(world, fleet.first_level + fleet.down).value == 0.0:
        fleet.down = after


@routine
def working_share(world: Row, pair: Row) -> float:
    """Of the item's installed units, the share in end items that are not grounded."""
    share = 1.0
    for index in range(pair.first_link, pair.last_link):
        link = link_at(world, index)
        fleet = fleet_at(world, link.fleet)
        share -= link.share * (1.0 - (fleet.cannibalized_up if world.cannibalize else fleet.up))
    return share


@routine
def close_day(world: Row) -> None:
    """Append a row of running totals: two for each fleet, then one for each site."""
    world.now = world.next_day
    world.next_day += 1.0
    for index in range(world.fleet_count):
        fleet = fleet_at(world, index)
        touch_fleet(world, fleet)
        daily_at(world, world.daily_count).value = fleet.area
        daily_at(world, world.daily_count + 1).value = fleet.cannibalized_area
        world.daily_count += 2
    for index in range(world.site_count):
        touch_site(world, site_at(world, index))
        daily_at(world, world.daily_count).value = site_at(world, index).holes_area
        world.daily_count += 1


@routine
def record(world: Row, pair: Row, code: int, is_serviceable: bool, document: int, other: np.int32) -> None:
    if not world.logging:
        return
    entry = entry_at(world, world.entry_count)
    world.entry_count += 1
    entry.time = world.now
    entry.pair = pair.id
    entry.code = code
    entry.is_serviceable = is_serviceable
    entry.document = document
    entry.other_pair = other
    entry.on_hand = pair.on_hand
    entry.backorders = pair.waiting - pair.owed
