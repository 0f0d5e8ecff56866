"""The cheapest extra spares that hold every type at a site to a target availability on every day.

Without cannibalisation, log availability adds over the parts and each further unit gains less. That is a
knapsack with one constraint per type and day, of which few bind; they are added as they are violated. Its
linear relaxation settles most units, and the closest calls are enumerated, which in a small case gives the
exact optimum. The kit holds only parts that ground end items, and no part without a price.

`models.budget` does not apply: it has one constraint, and this has many.
"""

import numpy as np
from scipy import optimize

from rotable.models.availability import log_up
from rotable.models.surge.cannibal_kit import cannibal_kit
from rotable.models.surge.outlook import Site

_PLENTY = 2**40
_MIN_GAIN = 1e-4  # of the loss that the target allows: units that gain less, all together, are not offered
_MARGIN = 1e-8  # above the solver's tolerance, so that what it accepts does meet the target
_CLOSE_CALLS = 62  # the bits of one integer
_MAX_CHOICES = 20_000


def cheapest_kit(site: Site, target: float, cannibalize: bool) -> np.ndarray | None:
    """Units to add to each pair, or None if the unpriced parts alone miss the target."""
    plenty = np.where(np.isnan(site.price), site.stock, _PLENTY)
    best = (
        site.cannibalized_availability(plenty)
        if cannibalize
        else site.availability(site.holes(plenty), plenty)
    )
    if best.min(initial=1) <= target * (1 + 1e-9):
        return None
    if cannibalize:
        return cannibal_kit(site, target, _least_stock(site, 1 - target, is_capped=True)) - site.stock
    per_unit = site.fleets.per_unit
    low = _least_stock(site, 1 - target ** (1 / per_unit))
    min_gain = np.log(best.min(initial=1) / target) * _MIN_GAIN / max(len(per_unit), 1)
    return _knapsack(site, target, low, _least_stock(site, min_gain / per_unit)) - site.stock


def _least_stock(site: Site, missing_share: np.ndarray | float, is_capped: bool = False) -> np.ndarray:
    """Each priced pair's least stock at which no day lacks more than that share of the installed units.

    If capped, holes beyond the installed units do not count, as they ground nothing more. Nor do those
    that redundancy bears.
    """
    fleets = site.fleets
    shares, redundant = np.broadcast_to(missing_share, fleets.pair.shape), fleets.redundant
    allowed, installed = np.full(len(site.stock), np.inf), np.zeros(len(site.stock), np.int64)
    spare = fleets.gathering[1]
    most = np.where((spare > 0) & (not is_capped), np.inf, spare + shares * (fleets.installed - spare))
    np.minimum.at(allowed, fleets.pair, most)
    installed[fleets.pair] = fleets.installed
    pairs = np.flatnonzero(~np.isnan(site.price))
    short, enough, reach = site.stock - 1, np.where(np.isnan(site.price), site.stock, _PLENTY), 1
    while len(pairs):
        trial = np.minimum(short[pairs] + reach, (short[pairs] + enough[pairs]) // 2)
        holes = site.holes(trial, pairs) - (site.holes(trial + installed[pairs], pairs) if is_capped else 0)
        holds = holes.max(axis=1) <= allowed[pairs]
        if not is_capped and len(parts := redundant[np.isin(fleets.pair[redundant], pairs)]):
            rows = np.searchsorted(pairs, fleets.pair[parts])
            holds[rows[site.missing(parts, trial[rows]).max(axis=1) > shares[parts]]] = False
        enough[pairs[holds]], short[pairs[~holds]] = trial[holds], trial[~holds]
        pairs, reach = pairs[enough[pairs] > short[pairs] + 1], min(2 * reach, _PLENTY)
    return enough


def _knapsack(site: Site, target: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """One yes-or-no choice per unit between two levels, of which the higher meets the target."""
    room = np.maximum(high - low, 0)
    pair = np.repeat(np.arange(len(low)), room)
    level = low[pair] + np.arange(len(pair)) - (np.cumsum(room) - room)[pair]
    price = site.price[pair]
    price = np.maximum(
        price / np.median(price[price > 0] if price.any() else 1), 1e-4
    )  # nothing is quite free
    allowed, stock, holes = -np.log(target), low, site.holes(low)
    gains: dict[tuple[int, int], np.ndarray] = {}
    needs: list[float] = []
    is_polished = False
    while True:
        availability = site.availability(holes, stock)
        missed = [(fleet, days.argmin()) for fleet, days in enumerate(availability) if days.min() < target]
        if not missed and (is_polished or not gains):
            return stock
        if any(each in gains for each in missed):
            return high  # only if the solver's rounding exceeds the margin
        for fleet, day in missed:
            before, after = (_loss(site, fleet, day, pair, levels) for levels in (level, level + 1))
            gains[fleet, day] = (before - after) / allowed
            needs.append(_loss(site, fleet, day, np.arange(len(low)), low).sum() / allowed - 1 + _MARGIN)
        # The slow integer step waits until rounding up has found the days that bind.
        is_polished = is_polished or not missed
        taken = _choose(price, np.array(list(gains.values())), np.array(needs), is_polished)
        chosen = low + np.bincount(pair[taken], minlength=len(low))
        changed, stock = np.flatnonzero(chosen != stock), chosen
        holes[changed] = site.holes(stock[changed], changed)


def _choose(price: np.ndarray, gains: np.ndarray, needs: np.ndarray, polish: bool) -> np.ndarray:
    """Which units to take so that their gains cover the needs."""
    scale = 1e3  # the solver drops coefficients under 1e-9, and thousands of those add up
    relaxed = optimize.linprog(
        price, -scale * gains, -scale * needs, bounds=(0, 1), options={"presolve": False}
    )
    if relaxed.x is None:
        return np.ones(len(price), bool)
    taken = relaxed.x > 1e-9
    if polish:
        regret = abs(price + scale * relaxed.ineqlin.marginals @ gains)
        close = np.argsort(regret, kind="stable")[:_CLOSE_CALLS]
        sign = np.where(taken[close], -1, 1)
        changes = sign * np.vstack([regret[close] * sign, price[close], gains[:, close]])
        taken[close] ^= _best_reversals(changes.T, gains @ taken - needs, price @ taken - relaxed.fun)
    return taken


def _best_reversals(changes: np.ndarray, slack: np.ndarray, gap: float) -> np.ndarray:
    """Which calls to reverse, given what each adds to the regret, the cost and every constraint's gain.

    A choice costs the relaxation's bound plus at least its regret, so only regrets within the gap are
    followed. scipy's milp would do, but it writes lines to standard output.
    """
    sums, masks = np.append([0, 0], slack)[None], np.zeros(1, np.int64)
    best_cost, best_mask = 0.0, 0
    for call, change in enumerate(changes):
        is_open = sums[:, 0] + change[0] < gap + best_cost
        new_sums, new_masks = sums[is_open] + change, masks[is_open] | 1 << call
        costs = np.where((new_sums[:, 2:] >= 0).all(axis=1), new_sums[:, 1], np.inf)
        if costs.min(initial=np.inf) < best_cost:
            best_cost, best_mask = costs.min(), int(new_masks[costs.argmin()])
        sums, masks = np.vstack([sums, new_sums]), np.append(masks, new_masks)
        if len(masks) > _MAX_CHOICES:
            kept = np.argsort(sums[:, 0], kind="stable")[:_MAX_CHOICES]
            sums, masks = sums[kept], masks[kept]
    return best_mask >> np.arange(len(changes)) & 1 == 1


def _loss(site: Site, fleet: int, day: int, pair: np.ndarray, level: np.ndarray) -> np.ndarray:
    """What each of some pairs, at a level, takes from one type's log availability on one day."""
    own, part_of = np.flatnonzero(site.fleets.fleet == fleet), np.full(len(site.stock), -1)
    part_of[site.fleets.pair[own]] = own
    rows, loss = np.flatnonzero(part_of[pair] >= 0), np.zeros(len(pair))
    parts = part_of[pair[rows]]
    loss[rows] = -log_up(site.missing(parts, level[rows], day)[:, 0], site.fleets.per_unit[parts])
    return loss
