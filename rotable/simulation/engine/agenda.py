"""The engine's containers: the heap of coming events, the pool of jobs and the queues that jobs wait in."""

import numpy as np

from rotable.simulation.engine.chance import Key
from rotable.simulation.engine.memory import (
    FIRST_COME,
    FOR_TARGET,
    FREE,
    HIGHEST,
    HOLE,
    LENT,
    NEEDIEST,
    NONE,
    ORDER,
    SHORTEST,
    Row,
    event_at,
    job_at,
    pair_at,
    prefetch,
    routine,
)


@routine
def push(world: Row, time: float, subject: np.int32) -> None:
    if not time < world.end:
        return
    place = world.agenda_size
    world.agenda_size += 1
    while place > 0:
        above = event_at(world, (place - 1) >> 1)
        if above.time <= time:
            break
        event_at(world, place).time = above.time
        event_at(world, place).subject = above.subject
        place = (place - 1) >> 1
    event_at(world, place).time = time
    event_at(world, place).subject = subject


@routine
def drop_first(world: Row) -> None:
    """Sink the gap to the bottom, which takes no unpredictable branch, and refill it from the end."""
    size = world.agenda_size - 1
    time, subject = event_at(world, size).time, event_at(world, size).subject
    place, below = 0, 1
    while below < size:
        for ahead in (3, 7, 10):  # the eight events two levels further down
            prefetch(event_at(world, 4 * below + ahead))
        below += event_at(world, below + 1).time < event_at(world, below).time
        if below == size:
            break
        event_at(world, place).time = event_at(world, below).time
        event_at(world, place).subject = event_at(world, below).subject
        place, below = below, 2 * below + 1
    if size > 0:
        world.agenda_size = place
        push(world, time, np.int32(subject))
    world.agenda_size = size


@routine
def schedule(world: Row, job: Row, stage: int, time: float) -> None:
    job.stage = stage
    push(world, time, job.id)


@routine
def new_job(world: Row, pair: Row, key: Key) -> Row:
    index = world.free_job
    if index:
        world.free_job = job_at(world, index).next
    else:
        world.jobs_used += 1
        index = world.jobs_used
    world.documents += 1
    job = job_at(world, index)
    job.id = index
    job.pair = pair.id
    job.key = key
    job.document = world.documents
    job.source = job.target = job.lender = job.repaired_here = NONE
    job.is_carcass = job.is_outside = job.is_under_way = job.has_waited = job.has_gathered = False
    return job


@routine
def discard(world: Row, job: Row) -> None:
    job.stage = FREE
    job.next = world.free_job
    world.free_job = job.id


@routine
def enqueue(world: Row, queue: Row, job: Row) -> None:
    job.next = 0
    job.since = world.now
    if queue.head:
        job_at(world, queue.tail).next = job.id
    else:
        queue.head = job.id
    queue.tail = job.id


@routine
def take_first(world: Row, queue: Row) -> Row:
    job = job_at(world, queue.head)
    queue.head = job.next
    return job


@routine
def take(world: Row, queue: Row, rule: int, target: np.int32) -> Row:
    """Remove the job that the rule puts first, the oldest among equals. The queue must not be empty."""
    before_best = 0
    if rule != FIRST_COME:
        lowest, before, index = np.inf, 0, queue.head
        while index:
            job = job_at(world, index)
            rank = _rank(world, job, rule, target)
            if rank < lowest:
                lowest, before_best = rank, before
            before, index = index, job.next
    if not before_best:
        return take_first(world, queue)
    previous = job_at(world, before_best)
    best = job_at(world, previous.next)
    previous.next = best.next
    if not best.next:
        queue.tail = before_best
    return best


@routine
def _rank(world: Row, job: Row, rule: int, target: np.int32) -> float:
    pair = pair_at(world, job.pair)
    if rule == HIGHEST:
        return -pair.repair_priority
    if rule == SHORTEST:
        return pair.repair_days
    if rule == NEEDIEST:
        return float(pair.on_hand - pair.waiting + pair.in_service)
    if rule == FOR_TARGET:
        return 0.0 if job.target == target else 1.0
    if job.stage == HOLE and job.standing == LENT:
        return 1e18
    if job.stage != ORDER:
        return -1e18  # a hole here comes before any other site's shelf
    below = pair_at(world, job.target)
    return float(below.on_hand - below.waiting + below.in_transit)
