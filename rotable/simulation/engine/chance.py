"""Random numbers as pure functions of a key (SplitMix64: Steele, Lea and Flood 2014).

Each failed unit carries a key, from which its route and times follow. They therefore depend neither on the
order of events nor on the policy. Gamma variates are Marsaglia and Tsang's (2000), logarithmic
ones Kemp's (1981).
"""

import math

import numpy as np

from rotable.simulation.engine.memory import (
    CONSTANT,
    EXPONENTIAL,
    GAMMA,
    LOGNORMAL,
    NORMAL,
    WEIBULL,
    Row,
    routine,
    sample_at,
)

Key = np.uint64

STEP = Key(0x9E3779B97F4A7C15)
# Added to a key to say what a draw is for; far enough apart for any rejection loop.
(
    BATCH, RATE, THINNING, ROUTE, SCRAPPING, PARTS, REPAIR, SHIPPING, LENDING, ONWARD, PHASE, UNITS, SPARES,
    PLACES,
) = (Key((int(STEP) << 24) * purpose % 2**64) for purpose in range(1, 15))  # fmt: skip


@routine
def mix(key: Key) -> Key:
    key = (key ^ (key >> Key(30))) * Key(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> Key(27))) * Key(0x94D049BB133111EB)
    return key ^ (key >> Key(31))


@routine
def uniform(key: Key) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(mix(key) >> Key(12))) + 0.5) * 2.0**-52


@routine
def normal(key: Key) -> float:
    return math.sqrt(-2.0 * math.log(uniform(key))) * math.cos(2.0 * math.pi * uniform(key + STEP))


@routine
def gamma(shape: float, key: Key) -> float:
    boost = 1.0
    if shape < 1.0:
        boost = math.exp(math.log(uniform(key)) / shape)
        shape += 1.0
    centre = shape - 1.0 / 3.0
    while True:
        key += STEP + STEP + STEP
        deviate = normal(key)
        root = 1.0 + deviate / math.sqrt(9.0 * centre)
        cube = root * root * root
        if root > 0.0:
            bound = 0.5 * deviate * deviate + centre * (1.0 - cube + math.log(cube))
            if math.log(uniform(key - STEP)) < bound:
                return centre * cube * boost


@routine
def batch_size(parameter: float, key: Key) -> int:
    """Logarithmic, so that a Poisson stream of batches is negative binomial; `parameter` is −ln(ratio)."""
    stay = -math.expm1(parameter * uniform(key))
    return 1 + int(math.log(uniform(key + STEP)) / math.log(stay))


@routine
def duration(world: Row, law: Row, key: Key) -> float:
    """A time with mean 1."""
    if law.family == EXPONENTIAL:
        return -math.log(uniform(key))
    if law.family == CONSTANT:
        return 1.0
    if law.family == GAMMA:
        return law.scale * gamma(law.shape, key)
    if law.family == LOGNORMAL:
        return law.scale * math.exp(law.shape * normal(key))
    if law.family == WEIBULL:
        return law.scale * math.pow(-math.log(uniform(key)), 1.0 / law.shape)
    if law.family == NORMAL:
        time = 1.0 + law.shape * normal(key)
        return time if time > 0.0 else 0.0
    return sample_at(world, law.first + int(uniform(key) * law.size)).value


@routine
def remainder(world: Row, law: Row, key: Key) -> float:
    """What is left of a time with mean 1 at a random moment: a uniform share of a length-biased one."""
    if law.family == EXPONENTIAL:
        return -math.log(uniform(key))
    share = uniform(key + PHASE)
    if law.family == GAMMA:
        return share * law.scale * gamma(law.shape + 1.0, key)
    if law.family == WEIBULL:
        return share * law.scale * math.pow(gamma(1.0 + 1.0 / law.shape, key), 1.0 / law.shape)
    if law.family == LOGNORMAL:
        return share * law.scale * math.exp(law.shape * (law.shape + normal(key)))
    while True:  # the other laws are bounded, in effect, by their scale
        key = mix(key + STEP)
        time = duration(world, law, key)
        if uniform(key - STEP) * law.scale <= time:
            return share * time
