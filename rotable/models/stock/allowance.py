"""Share a simulation allowance among jobs, by how much each can change the plan.

Jobs get their shortest useful run in order of stake per unit of effort, while the allowance lasts. What is
left lengthens them: an error that falls with the square root of the effort is least, weighted by stake,
when effort is in proportion to the stake to the power 2/3. Lengths are powers of two, so that jobs can run
together.
"""

import numpy as np


def share_allowance(
    stake: np.ndarray, effort_per_day: np.ndarray, shortest: np.ndarray, longest: np.ndarray, allowance: float
) -> np.ndarray:
    """The days to simulate in each job; 0 where the allowance does not reach."""
    low = 2 ** np.ceil(np.log2(shortest))
    least, is_chosen, left = low * effort_per_day, np.zeros(len(stake), bool), allowance
    for job in np.argsort(-stake / least, kind="stable"):
        if least[job] <= left:
            is_chosen[job] = True
            left -= least[job]

    high = np.maximum(2 ** np.floor(np.log2(longest)), low)
    merit = np.log2(np.maximum(stake, 1e-30) ** (2 / 3) / effort_per_day)
    days, fits, too_much = low * is_chosen, -200.0, 200.0
    for _ in range(40):
        scale = (fits + too_much) / 2
        longer = np.clip(2 ** np.floor(merit + scale), low, high) * is_chosen
        if longer @ effort_per_day <= allowance:
            days, fits = longer, scale
        else:
            too_much = scale
    return days
