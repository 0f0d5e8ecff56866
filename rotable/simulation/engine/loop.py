"""The event loop. Commands from outside (a starting position, a replay, a plan) run before any event."""

import numpy as np

from rotable.compiled import kernel
from rotable.simulation.engine import memory as m
from rotable.simulation.engine.agenda import discard, drop_first, enqueue, new_job, push, schedule, take_first
from rotable.simulation.engine.chance import LENDING, SHIPPING, STEP, THINNING, mix, remainder, uniform
from rotable.simulation.engine.demand import fail, next_unit_key, start_pair
from rotable.simulation.engine.holes import age_hole
from rotable.simulation.engine.memory import Row, event_at, job_at, pair_at, routine
from rotable.simulation.engine.meters import (
    close_day,
    record,
    touch_fleet,
    touch_pair,
    touch_site,
    working_share,
)
from rotable.simulation.engine.repair import (
    begin_repair,
    charge,
    draw_on_budget,
    enter_shop,
    is_repaired_here,
    leave_shop,
    replace,
    route,
    send_up,
)
from rotable.simulation.engine.supply import borrow, fit_part, issue, order, rebook, serve_request, ship

# What is still to be done with a job within the present event.
DONE, TO_ROUTE, TO_BEGIN, TO_SHOP = range(4)
CACHED_PAIRS = 2_000  # so many rows stay in the processor's caches


@routine
def _remove(world: Row, pair: Row, job: Row) -> int:
    """A unit comes out of an end item."""
    if world.demands_only:
        record(world, pair, m.DRAWN, is_repaired_here(pair, job), job.document, m.NONE)
    elif not world.finite_fleet or uniform(job.key + THINNING) < working_share(
        world, pair_at(world, pair.home)
    ):
        pair.removals += 1
        if not issue(world, pair, job, m.HOLE):
            borrow(world, pair, job)
        return TO_ROUTE
    discard(world, job)
    return DONE


@routine
def _receive(world: Row, pair: Row, job: Row) -> None:
    """A good unit reaches the shelf, from the shop or from elsewhere."""
    touch_pair(world, pair)
    pair.on_hand += 1
    if job.stage == m.REPAIRED:
        record(world, pair, m.TURN_IN, True, job.document, m.NONE)
        leave_shop(world, pair)
    else:
        pair.in_transit -= 1
        record(world, pair, m.RECEIPT, True, job.document, job.source)
    if job.lender >= 0 or (job.target >= 0 and job.target != pair.id):
        _send(world, pair, job)
        return
    discard(world, job)
    if pair.waiting:
        serve_request(world, pair)


@routine
def _send(world: Row, pair: Row, job: Row) -> None:
    """Pay a lender back, or ship a unit that nobody ordered."""
    is_unasked = job.lender < 0
    destination = pair_at(world, job.target if is_unasked else job.lender)
    world.documents += 1
    job.document = world.documents
    touch_pair(world, pair)
    ship(world, pair, destination, job)
    if is_unasked:
        rebook(world, pair, destination, job.key + LENDING)


@routine
def _fund(world: Row, pair: Row, command: Row) -> Row:
    """The carcass that a command pays for, or the command itself if there is none."""
    if pair.carcasses and (command.stage == m.FUND or draw_on_budget(world, pair)):
        job = take_first(world, pair.carcass_queue)
        job.target = command.target
        pair.carcasses -= 1
        charge(world, pair)
        discard(world, command)
        return job
    if command.stage == m.FUND:
        enqueue(world, pair.voucher_queue, command)
    else:
        discard(world, command)
    return command


@routine
def _obey(world: Row, pair: Row, job: Row) -> int:
    """Carry out any other command."""
    if job.stage == m.START_CARCASS:
        job.is_carcass = job.has_waited = True
        return TO_ROUTE
    if job.stage == m.START_REPAIR:
        job.is_under_way = True
        pair.in_repair += 1
        return TO_SHOP
    if job.stage == m.START_TRANSIT:
        left = pair.ship_days * remainder(world, m.law_at(world, pair.ship_law), job.key + SHIPPING)
        pair.in_transit += 1
        job.source = pair.parent
        schedule(world, job, m.ARRIVES, world.now + left)
        return DONE
    if job.stage == m.SEND and pair.on_hand:
        _send(world, pair, job)
        return DONE
    if job.stage == m.START_HOLE:
        issue(world, pair, job, m.HOLE)
    elif job.stage == m.START_ORDER:
        order(world, pair, job.key)
    elif job.stage == m.LAPSE:
        discard(world, take_first(world, pair.voucher_queue))
    discard(world, job)
    return DONE


@routine
def _next_command(world: Row) -> Row:
    """One unit of the first command that is left."""
    command = m.command_at(world, world.next_command)
    command.quantity -= 1
    world.next_command += command.quantity == 0
    pair = pair_at(world, command.pair)
    pair.spare_key += STEP
    job = new_job(world, pair, next_unit_key(pair) if command.stage == m.REMOVED else mix(pair.spare_key))
    job.stage = command.stage
    job.target = command.target
    job.repaired_here = command.repaired_here
    job.since = command.time
    pair.in_transit += command.stage == m.ARRIVES
    pair.awaiting_induction += command.stage == m.WAIT_ENDS
    return job


@routine
def _look_ahead(world: Row) -> None:
    """Fetch the rows of the next few events, one link further each time, or most time goes in waiting."""
    for place in range(min(world.agenda_size, 7)):
        subject = event_at(world, place).subject
        if subject > 0 and place > 2:
            m.prefetch(job_at(world, subject))
            continue
        pair = pair_at(world, job_at(world, subject).pair if subject > 0 else ~subject)
        if place:
            m.prefetch(pair)
            continue
        m.prefetch(pair_at(world, pair.parent))
        m.prefetch(job_at(world, pair.request_queue.head))
        m.prefetch(m.link_at(world, pair.first_link))
        for law in (pair.demand_law, pair.repair_law, pair.ship_law):
            m.prefetch(m.law_at(world, law))


@routine
def _forget(world: Row) -> None:
    """The totals of the pairs, in one pass."""
    for index in range(world.pair_count):
        pair = pair_at(world, index)
        pair.waiting_area = pair.holes_area = pair.on_hand_area = pair.net_square_area = 0.0
        pair.requests = pair.filled = pair.removals = pair.funded_repairs = pair.loans = 0


@routine
def _settle(world: Row) -> None:
    for index in range(world.pair_count):
        touch_pair(world, pair_at(world, index))
    for index in range(world.site_count):
        touch_site(world, m.site_at(world, index))
    for index in range(world.fleet_count):
        touch_fleet(world, m.fleet_at(world, index))


@kernel
def advance(worlds: np.ndarray) -> bool:
    """Run up to `until`, exclusive. False if it stopped short for lack of room, and can be resumed."""
    world = worlds[0]
    while world.pairs_started < world.pair_count:
        start_pair(world, pair_at(world, world.pairs_started))
        world.pairs_started += 1
    while True:
        if world.jobs_used > world.job_limit or world.entry_count > world.entry_limit:
            return False
        if world.next_command < world.command_count:
            job = _next_command(world)
            if job.stage == m.REMOVED or job.stage == m.ARRIVES or job.stage == m.WAIT_ENDS:
                push(world, job.since, job.id)
                continue
        else:
            time, subject = event_at(world, 0).time, event_at(world, 0).subject
            is_over = not (world.agenda_size and time < world.until)
            time = world.until if is_over else time
            while world.by_day and world.next_day <= time:
                close_day(world)
            world.now = time
            if is_over:
                break
            drop_first(world)
            if world.pair_count > CACHED_PAIRS:
                _look_ahead(world)
            world.events += 1
            job = job_at(world, subject) if subject > 0 else fail(world, pair_at(world, ~subject))

        pair = pair_at(world, job.pair)
        step = DONE
        if job.stage == m.REMOVED:
            step = _remove(world, pair, job)
        elif job.stage == m.REPAIRED or job.stage == m.ARRIVES:
            _receive(world, pair, job)
        elif job.stage == m.CARCASS_ARRIVES:
            pair.returning -= 1
            record(world, pair, m.RECEIPT, False, job.document, job.source)
            step = TO_ROUTE
        elif job.stage == m.WAIT_ENDS:
            pair.awaiting_induction -= 1
            job.is_carcass = job.has_waited = True
            step = TO_ROUTE
        elif job.stage == m.PART_REMOVED:
            if issue(world, pair, job, m.ASSEMBLY_HOLE):
                fit_part(world, job_at(world, job.assembly))
            step = TO_ROUTE
        elif job.stage == m.HOLE_AGES:
            age_hole(world, pair, job)
        elif job.stage == m.READY:
            step = TO_SHOP
        elif job.stage == m.TO_REPAIR:
            step = TO_BEGIN
        elif job.stage == m.TO_SEND_UP:
            send_up(world, pair, job)
        elif job.stage == m.TO_REPLACE:
            replace(world, pair, job)
        elif job.stage == m.FUND or job.stage == m.SPEND:
            job = _fund(world, pair, job)
            step = TO_BEGIN if job.stage == m.UNFUNDED else DONE
        else:
            step = _obey(world, pair, job)

        if step == TO_ROUTE and route(world, pair, job):
            step = TO_BEGIN
        if step == TO_BEGIN and begin_repair(world, pair, job):
            step = TO_SHOP
        if step == TO_SHOP:
            enter_shop(world, pair, job)
    if world.settle:
        _settle(world)
    if world.forget:
        _forget(world)
    return True
