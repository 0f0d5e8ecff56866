"""When units fail: a renewal process per pair, on a clock that runs faster or slower with its rate."""

import math

import numpy as np

from rotable.simulation.engine.agenda import new_job, push
from rotable.simulation.engine.chance import (
    BATCH,
    PLACES,
    RATE,
    SPARES,
    STEP,
    UNITS,
    Key,
    batch_size,
    duration,
    gamma,
    mix,
    remainder,
)
from rotable.simulation.engine.memory import REMOVED, Row, factor_at, law_at, routine


@routine
def start_pair(world: Row, pair: Row) -> None:
    """Seed the pair's streams, and enter its renewal process at a random moment."""
    key = mix(world.seed ^ mix(pair.stream + STEP))
    pair.gap_key = key
    pair.unit_key = mix(key + UNITS)
    pair.spare_key = mix(key + SPARES)
    pair.place_key = mix(key + PLACES)
    pair.touched = world.now
    if not world.random_demand or pair.mean_gap == math.inf:
        return
    if pair.rate_cv > 0.0:
        shape = 1.0 / (pair.rate_cv * pair.rate_cv)
        pair.mean_gap *= shape / gamma(shape, key + RATE)
    gap = pair.mean_gap * remainder(world, law_at(world, pair.demand_law), mix(key))
    push(world, _after(world, pair, gap), np.int32(~pair.id))


@routine
def next_unit_key(pair: Row) -> Key:
    pair.unit_key += STEP
    return mix(pair.unit_key)


@routine
def fail(world: Row, pair: Row) -> Row:
    """The next failed unit; a batch gives up one at a time."""
    is_first = not pair.batch_left
    if is_first:
        pair.gap_key += STEP
        pair.batch_left = (
            batch_size(pair.batch_parameter, mix(pair.gap_key + BATCH)) if pair.batch_parameter else 1
        )
    key = next_unit_key(pair) if is_first or not world.batches_stay_together else mix(pair.unit_key)
    pair.batch_left -= 1
    time = world.now
    if not pair.batch_left:
        time = _after(
            world, pair, pair.mean_gap * duration(world, law_at(world, pair.demand_law), mix(pair.gap_key))
        )
    push(world, time, np.int32(~pair.id))
    job = new_job(world, pair, key)
    job.stage = REMOVED
    return job


@routine
def _after(world: Row, pair: Row, gap: float) -> float:
    """The time at which the pair's own clock will have run on by `gap`."""
    time = world.now
    if pair.profile < 0:
        return time + gap
    last = world.steps - 1
    step = int(time / world.step_days) if time > 0.0 else 0
    step = step if step < last else last
    while True:
        factor = factor_at(world, pair.profile * world.steps + step).value
        boundary = (step + 1) * world.step_days
        if step == last or gap < (boundary - time) * factor:
            return time + gap / factor
        gap -= (boundary - time) * factor
        time = boundary
        step += 1
