"""Failed units: where they go, who pays for them, the parts that they need and the shop."""

import math

from rotable.simulation.engine.agenda import discard, enqueue, new_job, push, schedule, take, take_first
from rotable.simulation.engine.chance import (
    ONWARD,
    PARTS,
    REPAIR,
    ROUTE,
    SCRAPPING,
    SHIPPING,
    STEP,
    duration,
    mix,
    remainder,
    uniform,
)
from rotable.simulation.engine.memory import (
    ARRIVES,
    CARCASS_ARRIVES,
    INDUCT,
    NONE,
    PART_REMOVED,
    READY,
    REPAIRED,
    SCRAP,
    SHIPMENT,
    TO_REPAIR,
    TO_REPLACE,
    TO_SEND_UP,
    TURN_IN,
    UNFUNDED,
    WAIT_ENDS,
    Row,
    law_at,
    pair_at,
    part_at,
    routine,
    site_at,
)
from rotable.simulation.engine.meters import record, touch_site
from rotable.simulation.engine.supply import departure, order


@routine
def is_repaired_here(pair: Row, job: Row) -> bool:
    if job.repaired_here >= 0:
        return job.repaired_here > 0
    return pair.local_repair_share >= 1.0 or uniform(job.key + ROUTE) < pair.local_repair_share


@routine
def route(world: Row, pair: Row, job: Row) -> bool:
    """Decide a failed unit's fate at this site. True if its repair, here or outside, can begin now."""
    is_local = is_repaired_here(pair, job)
    is_scrap = is_local and pair.scrap_share > 0.0 and uniform(job.key + SCRAPPING) < pair.scrap_share
    must_wait = is_local and pair.induction_days > 0.0 and not job.has_waited
    if is_local and not (is_scrap or must_wait or pair.repairs_need_funds):
        return True
    if not job.is_carcass:
        job.is_carcass = True
        record(world, pair, TURN_IN, False, job.document, NONE)
    if must_wait:
        pair.awaiting_induction += 1
        schedule(world, job, WAIT_ENDS, world.now + pair.induction_days)
        return False
    if is_scrap:
        _scrap(world, pair, job)
        return False
    if not is_local and pair.parent >= 0:
        send_up(world, pair, job)
        return False
    job.is_outside = not is_local
    if job.is_outside and not pair.outside_needs_funds:
        return True
    return _find_funds(world, pair, job)


@routine
def _gathers(world: Row, pair: Row, job: Row, stage: int) -> bool:
    """Whether the job is held for a batch. A full batch goes back on the agenda, each job at its stage."""
    is_repair = stage == TO_REPAIR and not job.is_outside
    size = pair.repair_batch if is_repair else pair.order_quantity
    if size == 1 or job.has_gathered:
        job.has_gathered = False
        return False
    if not job.is_carcass:
        job.is_carcass = True
        record(world, pair, TURN_IN, False, job.document, NONE)
    queue = pair.batch_queue if is_repair else pair.order_queue
    job.stage, job.pair, job.has_gathered = stage, pair.id, True
    enqueue(world, queue, job)
    pair.to_repair += is_repair
    pair.to_order += not is_repair
    if (pair.to_repair if is_repair else pair.to_order) == size:
        pair.to_repair -= size * is_repair
        pair.to_order -= size * (not is_repair)
        while queue.head:
            push(world, world.now, take_first(world, queue).id)
    return True


@routine
def _scrap(world: Row, pair: Row, job: Row) -> None:
    record(world, pair, SCRAP, False, job.document, NONE)
    replace(world, pair if job.lender < 0 else pair_at(world, job.lender), job)


@routine
def replace(world: Row, pair: Row, job: Row) -> None:
    """Each site on the way up orders a unit in place of a scrapped one, and the top buys it."""
    while True:
        if _gathers(world, pair, job, TO_REPLACE):
            return
        if pair.parent < 0:
            break
        order(world, pair, job.key)
        job.key = mix(job.key + ONWARD)
        pair = pair_at(world, pair.parent)
    world.documents += 1
    job.document = world.documents
    job.pair = pair.id
    job.source = job.lender = NONE
    pair.in_transit += 1
    schedule(world, job, ARRIVES, world.now + pair.purchase_days)


@routine
def send_up(world: Row, pair: Row, job: Row) -> None:
    if _gathers(world, pair, job, TO_SEND_UP):
        return
    parent = pair_at(world, pair.parent)
    record(world, pair, SHIPMENT, False, job.document, parent.id)
    order(world, pair if job.lender < 0 else pair_at(world, job.lender), job.key)
    parent.returning += 1
    job.key = mix(job.key + ONWARD)
    job.source = pair.id
    job.pair = parent.id
    job.lender = job.repaired_here = NONE
    job.has_waited = False
    schedule(world, job, CARCASS_ARRIVES, departure(world, pair, parent) + pair.return_days)


@routine
def _find_funds(world: Row, pair: Row, job: Row) -> bool:
    if pair.voucher_queue.head:
        voucher = take_first(world, pair.voucher_queue)
        job.target = voucher.target
        discard(world, voucher)
    elif not draw_on_budget(world, pair):
        job.stage = UNFUNDED
        pair.carcasses += 1
        enqueue(world, pair.carcass_queue, job)
        return False
    charge(world, pair)
    return True


@routine
def draw_on_budget(world: Row, pair: Row) -> bool:
    """Set one repair's cost aside, if it fits. A repair without a price fits only an unlimited budget."""
    if world.spare_repairs < 1.0:
        return False
    if world.budget < math.inf:
        if not (world.budget > 0.0 and pair.repair_cost <= world.budget):
            return False
        world.budget -= pair.repair_cost
    world.spare_repairs -= 1.0
    return True


@routine
def charge(world: Row, pair: Row) -> None:
    pair.funded_repairs += 1
    if pair.repair_cost > 0.0:
        world.spent += pair.repair_cost


@routine
def begin_repair(world: Row, pair: Row, job: Row) -> bool:
    """Send the unit outside, or open it and remove its failed parts. True if it is ready for the shop."""
    if _gathers(world, pair, job, TO_REPAIR):
        return False
    if job.is_outside:
        record(world, pair, SHIPMENT, False, job.document, NONE)
        days = pair.ship_days * duration(world, law_at(world, pair.ship_law), job.key + SHIPPING)
        pair.in_transit += 1
        job.source = NONE
        days += pair.return_days + pair.outside_days
        schedule(world, job, ARRIVES, departure(world, pair, pair) + days)
        return False
    if job.is_carcass:
        record(world, pair, INDUCT, False, job.document, NONE)
    pair.in_repair += 1
    job.stage = READY
    job.missing = 0
    # One draw serves all the parts, laid end to end, so shares within 1 exclude each other.
    key = job.key + PARTS
    point = uniform(key) if pair.first_part < pair.last_part else 0.0
    for index in range(pair.first_part, pair.last_part):
        part = part_at(world, index)
        point -= part.share
        while point < 0.0:
            point += 1.0
            key += STEP
            removed = new_job(world, pair_at(world, part.pair), mix(mix(key)))
            removed.assembly = job.id
            job.missing += 1
            schedule(world, removed, PART_REMOVED, world.now)
    return not job.missing


@routine
def enter_shop(world: Row, pair: Row, job: Row) -> None:
    site = site_at(world, pair.site)
    if site.servers and site.busy >= site.servers:
        enqueue(world, site.shop_queue, job)
        return
    touch_site(world, site)
    site.busy += 1
    _start_work(world, site, job)


@routine
def leave_shop(world: Row, pair: Row) -> None:
    """Free a server. Called once the repaired unit counts as stock, so that priorities see it."""
    pair.in_repair -= 1
    pair.in_service -= 1
    site = site_at(world, pair.site)
    if site.shop_queue.head:
        job = take(world, site.shop_queue, world.priority, NONE)
        site.waited += world.now - job.since
        _start_work(world, site, job)
    else:
        touch_site(world, site)
        site.busy -= 1


@routine
def _start_work(world: Row, site: Row, job: Row) -> None:
    pair = pair_at(world, job.pair)
    law, key = law_at(world, pair.repair_law), job.key + REPAIR
    length = remainder(world, law, key) if job.is_under_way else duration(world, law, key)
    pair.in_service += 1
    site.repairs += 1
    schedule(world, job, REPAIRED, world.now + pair.repair_days * length)
