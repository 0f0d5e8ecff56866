"""Good units: the shelf, the requests that wait for it, orders between sites and shipping."""

from rotable.simulation.engine.agenda import discard, enqueue, new_job, schedule, take
from rotable.simulation.engine.chance import LENDING, SHIPPING, Key, duration
from rotable.simulation.engine.holes import close_hole, open_hole
from rotable.simulation.engine.memory import (
    ARRIVES,
    BACKORDER,
    FOR_TARGET,
    HOLE,
    ISSUE,
    NONE,
    ORDER,
    READY,
    RELEASE,
    SHIPMENT,
    START_HOLE,
    Row,
    job_at,
    law_at,
    pair_at,
    routine,
    site_at,
)
from rotable.simulation.engine.meters import count_request, record, touch_pair


@routine
def departure(world: Row, source: Row, destination: Row) -> float:
    """Now, or when both sites can be reached again."""
    time = world.now
    for index in (source.site, destination.site, source.site):
        site = site_at(world, index)
        if site.cut_off_from <= time < site.cut_off_to:
            time = site.cut_off_to
    return time


@routine
def ship(world: Row, source: Row, destination: Row, job: Row) -> None:
    """Take a unit off the source's shelf; `job` becomes that unit on its way."""
    source.on_hand -= 1
    record(world, source, SHIPMENT, True, job.document, destination.id)
    days = site_at(world, destination.site).lateral_days
    if source.parent != destination.parent or not days < 1e300:
        lane = source if source.parent == destination.id else destination
        days = lane.ship_days * duration(world, law_at(world, lane.ship_law), job.key + SHIPPING)
    destination.in_transit += 1
    job.pair = destination.id
    job.source = source.id
    job.target = job.lender = NONE
    schedule(world, job, ARRIVES, departure(world, source, destination) + days)


@routine
def issue(world: Row, pair: Row, failed: Row, stage: int) -> bool:
    """Replace a failed unit from the shelf, or else open a backorder at the given stage."""
    count_request(world, pair)
    if pair.on_hand:
        pair.on_hand -= 1
        record(world, pair, ISSUE, True, failed.document, NONE)
        return True
    request = new_job(world, pair, failed.key)
    request.stage = stage
    request.document = failed.document
    request.assembly = failed.assembly
    enqueue(world, pair.request_queue, request)
    pair.waiting += 1
    if stage == HOLE:
        open_hole(world, pair, request, failed.since if failed.stage == START_HOLE else world.now)
    record(world, pair, BACKORDER, True, failed.document, NONE)
    return False


@routine
def order(world: Row, pair: Row, key: Key) -> None:
    """Ask the parent for one unit, unless the site already has one more than its level."""
    if pair.surplus or pair.parent < 0:
        pair.surplus -= pair.surplus > 0
        return
    parent = pair_at(world, pair.parent)
    count_request(world, parent)
    request = new_job(world, parent, key)
    if parent.on_hand:
        ship(world, parent, pair, request)
        return
    request.stage = ORDER
    request.target = pair.id
    enqueue(world, parent.request_queue, request)
    parent.waiting += 1
    parent.owed += 1
    pair.on_order += 1


@routine
def serve_request(world: Row, pair: Row) -> None:
    """Hand the unit that has just reached the shelf to one of those who wait for it."""
    request = take(world, pair.request_queue, world.dispatch, NONE)
    pair.waiting -= 1
    if request.stage == ORDER:
        below = pair_at(world, request.target)
        pair.owed -= 1
        below.on_order -= 1
        ship(world, pair, below, request)
        return
    pair.on_hand -= 1
    record(world, pair, RELEASE, True, request.document, NONE)
    if request.stage == HOLE:
        close_hole(world, pair, request)
    else:
        fit_part(world, job_at(world, request.assembly))
    discard(world, request)


@routine
def fit_part(world: Row, assembly: Row) -> None:
    assembly.missing -= 1
    if not assembly.missing:
        schedule(world, assembly, READY, world.now)


@routine
def borrow(world: Row, pair: Row, failed: Row) -> None:
    """Have the best-stocked sibling send a unit; it gets the failed unit's replacement (Axsäter 1990)."""
    lender, sibling = pair, pair_at(world, pair.sibling)
    while sibling.id != pair.id:
        if sibling.on_hand > lender.on_hand:
            lender = sibling
        sibling = pair_at(world, sibling.sibling)
    if lender.on_hand:
        failed.lender = lender.id
        touch_pair(world, lender)
        ship(world, lender, pair, new_job(world, lender, failed.key + LENDING))


@routine
def rebook(world: Row, source: Row, destination: Row, key: Key) -> None:
    """After a unit was sent unasked, bring both ends' orders back in line with their levels."""
    pair, is_cancelling = destination, True
    while pair.id != source.id and pair.parent >= 0:
        parent = pair_at(world, pair.parent)
        if is_cancelling and pair.on_order:
            touch_pair(world, parent)
            discard(world, take(world, parent.request_queue, FOR_TARGET, pair.id))
            parent.waiting -= 1
            parent.owed -= 1
            pair.on_order -= 1
        elif is_cancelling:
            pair.surplus += 1
            is_cancelling = False
        if pair.parent == source.parent:
            is_cancelling = False
        pair = parent
    if pair.id != source.id:
        order(world, source, key)
