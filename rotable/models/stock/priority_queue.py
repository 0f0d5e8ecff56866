"""The law of an item's jobs in a shop whose servers are all busy, when some items go first (Cobham 1954).

No job is interrupted. A job waits for a geometric number of repairs, and for all that overtakes it meanwhile
(Davis 1966). Within an item the order is kept, so its queue is what arrives during one such wait. This is
exact for one server, and the queue alone for several, if all repairs are exponential with one mean.
"""

import numpy as np
from scipy import fft

from rotable.models import counts

_DIGITS, _NOISE = 30.0, 1e-14


def work_before(priority: np.ndarray, utilisation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item, the share of the servers' time that higher priorities take, and those with its own."""
    _, rank = np.unique(-priority, return_inverse=True)
    taken = np.append(0, np.cumsum(np.bincount(rank, utilisation)))
    return taken[rank], taken[rank + 1]


def wait_factor(ahead: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Each item's mean wait, over that under first come, first served."""
    return (1 - level.max()) / ((1 - ahead) * (1 - level))


def waiting_law(arrivals: float, ahead: float, level: float) -> np.ndarray:
    """The item's jobs in the queue. `arrivals` are its mean number between two departures."""
    decay = (1 - level) * (level - ahead) / level if level**2 > ahead else (1 - np.sqrt(ahead)) ** 2
    size = fft.next_fast_len(int(_DIGITS / np.log1p(decay / arrivals)) + 8, real=True)
    s = 1 + ahead + arrivals * (1 - np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size))
    busy_period = 2 / (s + np.sqrt(s * s - 4 * ahead))
    law = np.maximum(fft.irfft((1 - level) * busy_period / (1 - level * busy_period), size), 0)
    law = law[: np.flatnonzero(law > _NOISE)[-1] + 1]
    return law / law.sum()


def with_last_started(waiting: np.ndarray, share: float, utilisation: float, cv: float) -> np.ndarray:
    """Add the job that started last. It is the item's with chance `share`, but that depends on its queue."""
    own = share * utilisation
    in_shop = utilisation * waiting
    in_shop[0] += 1 - utilisation
    tied = np.convolve(in_shop, counts.pmf(own, own + (own * cv) ** 2)) / utilisation
    tied[0] -= 1 / utilisation - 1
    apart = np.convolve(waiting, [1 - share, share])
    # Both have the right mean. Where repairs differ much, only a part of the tie leaves a law.
    weight = 1.0 if tied[0] >= 0 else apart[0] / (apart[0] - tied[0])
    return np.maximum(np.polynomial.polynomial.polyadd(weight * tied, (1 - weight) * apart), 0)
