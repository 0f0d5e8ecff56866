"""A hole's course: deferred at first, then grounding its end item, until a unit or a loan fills it."""

import math

from rotable.simulation.engine.agenda import discard, new_job, schedule
from rotable.simulation.engine.memory import DEFERRED, GROUNDING, HOLE, HOLE_AGES, LENT, Row, job_at, routine
from rotable.simulation.engine.meters import change_grounding, change_holes, touch_pair


@routine
def open_hole(world: Row, pair: Row, hole: Row, since: float) -> None:
    """One that has stood for ever is a loan from before the run."""
    hole.standing = LENT if since == -math.inf else DEFERRED
    if hole.standing == DEFERRED:
        hole.since = since
        change_holes(world, pair, 1)
        _move_on(world, pair, hole)


@routine
def close_hole(world: Row, pair: Row, hole: Row) -> None:
    if hole.standing == GROUNDING:
        change_grounding(world, pair, -1)
    if hole.standing != LENT:
        change_holes(world, pair, -1)
    hole.standing = LENT


@routine
def age_hole(world: Row, pair: Row, reminder: Row) -> None:
    hole = job_at(world, reminder.assembly)
    is_open = hole.stage == HOLE and hole.document == reminder.document
    discard(world, reminder)
    if is_open:
        _move_on(world, pair, hole)


@routine
def _move_on(world: Row, pair: Row, hole: Row) -> None:
    if hole.standing == DEFERRED and hole.since + pair.defer_days <= world.now:
        hole.standing = GROUNDING
        change_grounding(world, pair, 1)
    time = hole.since + (pair.defer_days if hole.standing == DEFERRED else pair.borrow_days)
    if time <= world.now:
        touch_pair(world, pair)
        close_hole(world, pair, hole)
        pair.loans += 1
    elif time < world.end:
        reminder = new_job(world, pair, hole.key)
        reminder.assembly, reminder.document = hole.id, hole.document
        schedule(world, reminder, HOLE_AGES, time)
