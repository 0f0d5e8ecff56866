"""Empirical Bayes: thin evidence borrows from the population that it belongs to.

The prior is a mixture whose weights are fitted to the population (Robbins 1956; Kiefer and Wolfowitz
1956). It is therefore as wide as the population is, and a member with ample evidence keeps its own
figure however unusual that is. Members are taken as independent draws from the prior.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betaln, gammaln

EM_ROUNDS = 30
MAX_MEMBERS_FITTED = 20_000
MIN_PEERS = 5
REGRESSION_SHAPE = 4.0
# A population's shares are a mixture of beta laws with these means, each worth about two of its rarer events.
_LOW_SHARES = np.array([0.001, 0.004, 0.016, 0.04, 0.08, 0.16, 0.3])
SHARE_MEANS = np.concatenate([_LOW_SHARES, [0.5], 1 - _LOW_SHARES[::-1]])
SHARE_STRENGTHS, SHARE_VOTE = 2 / (SHARE_MEANS * (1 - SHARE_MEANS)), 0.02


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: np.ndarray | float = 0.0) -> np.ndarray:
    """`top / bottom` where the bottom is positive."""
    is_defined = bottom > 0
    return np.where(is_defined, top / np.where(is_defined, bottom, 1.0), otherwise)


def mixture_posterior(log_likelihood: np.ndarray, prior_votes: np.ndarray) -> np.ndarray:
    """Each member's (row's) chance of each component (column), under weights fitted by EM.

    `prior_votes` count as further members, so that no weight reaches zero in a small population.
    """
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    sample = likelihood[:: 1 + len(likelihood) // MAX_MEMBERS_FITTED]
    weights = prior_votes / prior_votes.sum()
    for _ in range(EM_ROUNDS):
        # einsum keeps the order of the sums, which a threaded matrix product need not.
        evidence = np.einsum("ij,j->i", sample, weights)
        votes = weights * np.einsum("i,ij->j", 1 / evidence, sample) + prior_votes
        weights = votes / votes.sum()
    posterior = likelihood * weights
    return posterior / posterior.sum(axis=1, keepdims=True)


def gamma_poisson_evidence(
    counts: np.ndarray, exposure: np.ndarray, shape: np.ndarray, rate: np.ndarray
) -> np.ndarray:
    """The log chance of the counts under a gamma prior on their rate, up to a term free of the prior."""
    return (
        gammaln(shape + counts)
        - gammaln(shape)
        - shape * np.log1p(exposure / rate)
        - counts * np.log(rate + exposure)
    )


def shrink_rates(
    counts: np.ndarray, exposure: np.ndarray, shapes: np.ndarray, means: np.ndarray, prior_votes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and squared coefficient of variation of Poisson rates, under a mixture of gammas."""
    counts, exposure, rates = counts[:, None], exposure[:, None], shapes / means
    posterior = mixture_posterior(gamma_poisson_evidence(counts, exposure, shapes, rates), prior_votes)
    component_mean = (shapes + counts) / (rates + exposure)
    mean = (posterior * component_mean).sum(axis=1)
    square = (posterior * component_mean * (component_mean + 1 / (rates + exposure))).sum(axis=1)
    return mean, square / mean**2 - 1


def credible_means(
    means: np.ndarray,
    counts: np.ndarray,
    spread: np.ndarray,
    group: np.ndarray,
    own_spread: np.ndarray | float = 0.0,
) -> np.ndarray:
    """Each mean drawn toward its group's, as far as its noise explains their difference.

    After Bühlmann and Straub (1970), with all groups sharing one variance between members. `spread` is the
    variance of one observation. A member without observations gets its group's mean, or NaN. With too few
    peers to measure that variance, every member keeps its own mean. `own_spread` is the variance at the
    member's own mean. It only tells who is far from the rest: as a weight, it would bias all means down.
    """
    is_seen = counts > 0
    total, centre = np.bincount(group, counts), group_means(means, counts, group)
    freedom = np.maximum(np.bincount(group, is_seen) - 1, 0).sum()
    if freedom < MIN_PEERS:
        return np.where(is_seen, means, centre)
    leverage = 1 - ratio(counts, total[group])
    gap = np.where(is_seen, means - centre, 0.0)
    noise = np.where(is_seen, spread, 0.0)
    excess = (counts * gap**2 - noise * leverage).sum()
    between = max(excess / (counts * leverage).sum(), 0.0)
    # A member far from its peers is evidence of a wider spread in its own case.
    between = np.maximum(between, gap**2 - 4 * ratio(np.fmax(noise, own_spread), counts))
    trust = ratio(between * counts, between * counts + noise, 1.0)
    return centre + trust * gap


def posterior_variances(
    means: np.ndarray, counts: np.ndarray, spread: np.ndarray, group: np.ndarray
) -> np.ndarray:
    """The squared errors of credible means, each from so many observations of variance `spread`.

    The variance between a group's true means is that of the estimates plus their mean squared error.
    """
    noise = spread / np.maximum(counts, 1e-9)
    weights = np.ones(len(means))
    seen = group_means((means - group_means(means, weights, group)) ** 2, weights, group)
    has_peers, variances = np.bincount(group)[group] > MIN_PEERS, np.minimum(noise, spread)
    for _ in range(EM_ROUNDS):
        between = np.where(has_peers, seen + group_means(variances, weights, group), spread)
        variances = ratio(between * noise, between + noise)
    return variances


def regressed_rates(counts: np.ndarray, exposure: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """Each member's rate as a log-linear fit to all the others predicts it from its row of evidence.

    The weights are a negative binomial's, so that busy members do not drown the rest.
    """
    columns = np.column_stack([np.ones(len(counts)), evidence - evidence.mean(axis=0)])
    ridge = np.diag([0, *[0.1] * evidence.shape[1]])
    own = np.log((counts + 0.5) / exposure)
    fitted = own
    for _ in range(10):
        expected = exposure * np.exp(fitted)
        weight, target = expected / (1 + expected / REGRESSION_SHAPE), fitted + counts / expected - 1
        inverse = np.linalg.inv(np.einsum("i,ij,ik->jk", weight, columns, columns) + ridge)
        slopes = inverse @ np.einsum("i,ij->j", weight * target, columns)
        fitted = np.clip(np.einsum("ij,j->i", columns, slopes), own.min() - 3, own.max())
    leverage = np.minimum(weight * np.einsum("ij,jk,ik->i", columns, inverse, columns), 0.9)
    return np.exp(np.clip(fitted - leverage / (1 - leverage) * (target - fitted), own.min() - 3, own.max()))


def nested_means(
    means: np.ndarray,
    counts: np.ndarray,
    variance: Callable[[np.ndarray], np.ndarray],
    group: np.ndarray,
    family: np.ndarray,
) -> np.ndarray:
    """Credible means within groups whose own means are credible within families; NaN in an empty group.

    `variance` gives that of one observation from its mean.
    """
    total = np.bincount(group, counts)
    centre = ratio(np.bincount(group, counts * np.nan_to_num(means)), total, np.nan)
    group_family = np.zeros(len(total), np.int64)
    group_family[group] = family
    usual = group_means(variance(centre), total, group_family)
    shift = credible_means(centre, total, usual, group_family, variance(centre)) - centre
    return np.maximum(credible_means(means, counts, variance(centre[group]), group) + shift[group], 0)


def nested_shares(yes: np.ndarray, counts: np.ndarray, group: np.ndarray, family: np.ndarray) -> np.ndarray:
    """As `nested_means`, for shares. One event of one is no outlier, which only the binomial law knows."""
    events, total = np.bincount(group, yes), np.bincount(group, counts)
    centre, group_family = ratio(events, total, np.nan), np.zeros(len(total), np.int64)
    group_family[group] = family
    steadied = centre.copy()
    for each in np.unique(family):
        peers = np.flatnonzero((group_family == each) & (total > 0))
        if len(peers) > MIN_PEERS and 0 < events[peers].sum() < total[peers].sum():
            steadied[peers] = _shrink_shares(events[peers], total[peers])
    spread = (centre * (1 - centre))[group]
    within = credible_means(ratio(yes, counts, np.nan), counts, spread, group, np.full(len(yes), 0.25))
    return np.clip(within + (steadied - centre)[group], 0, 1)


def _shrink_shares(yes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    a, b = SHARE_MEANS * SHARE_STRENGTHS, (1 - SHARE_MEANS) * SHARE_STRENGTHS
    yes, no = yes[:, None], (counts - yes)[:, None]
    chance = mixture_posterior(betaln(a + yes, b + no) - betaln(a, b), np.full(len(a), SHARE_VOTE))
    return (chance * (a + yes) / (a + b + yes + no)).sum(axis=1)


def group_means(values: np.ndarray, weights: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each member, its group's weighted mean; NaN where the group has no weight."""
    weighted = np.bincount(group, weights * np.nan_to_num(values))
    return ratio(weighted, np.bincount(group, weights), np.nan)[group]
