"""Each pair's pipeline day by day, when demand changes or resupply stops (Hillestad 1982, Dyna-METRIC).

With Poisson demand and unlimited repair, the units in a repair or on a journey at time t are Poisson with
mean ∫ m(u)·P(it takes longer than t − u) du. Before that step a unit may wait: for a part, for stock at the
site above, or for a break to end. Those waits add a share of the source's backorders, with VARI-METRIC's
variance. The return leg and the wait for induction are constant delays.

Everything starts in the steady state of day 0's demand. A rate holds for a whole day, and figures are for the
day's end. Grounded end items are taken to cause demand all the same. A site's share of its source's
backorders follows its share of the latest orders, which is approximate when sites surge differently.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from rotable.models import counts
from rotable.models.arrays import share_of, totals
from rotable.models.stock.ages import Ages, overtaken
from rotable.models.stock.pipelines import Waits, ranks
from rotable.models.survival import Shape


class Times(NamedTuple):
    """Per pair, a mean and the position of its law in `Scenario.shapes`."""

    days: np.ndarray
    shape: np.ndarray


@dataclass(frozen=True)
class Scenario:
    """Whole families of pairs. Own demand on a day is `demand` times the site's `activity` that day.

    `Waits.share` is here the share of the pair's work that draws on the source. A pair that `is_cut_off`
    sends and receives nothing from above on the days that `is_break` marks.
    """

    stock: np.ndarray
    demand: np.ndarray
    site: np.ndarray
    activity: np.ndarray
    repaired_share: np.ndarray
    variance_to_mean: np.ndarray
    return_days: np.ndarray  # from the pair's order until the site above has the carcass
    induction_days: np.ndarray
    repair: Times
    resupply: Times
    shapes: Sequence[Shape]
    waits: Waits
    is_cut_off: np.ndarray
    is_break: np.ndarray
    ages: Ages | None = None  # of the steady state


class Course(NamedTuple):
    """A row per pair and a column per day. `own_share` of the backorders are holes in its end items."""

    mean: np.ndarray
    variance: np.ndarray
    own_share: np.ndarray


class _Older(NamedTuple):
    """By age in `Ages`, pair and day: the pipeline whose excess over the stock is the holes of that age."""

    mean: np.ndarray
    variance: np.ndarray
    backorders: np.ndarray  # at the sources
    fall: np.ndarray  # how fast those fall with the age, times the age


class _Flows(NamedTuple):
    """By day: a pair's own demand, all requests on it, the failed units it gets, and a wait's orders."""

    own: np.ndarray
    requests: np.ndarray
    work: np.ndarray
    orders: np.ndarray
    returning: np.ndarray  # per pair: the carcasses on their way to it at the start


def follow(scenario: Scenario) -> list[Course]:
    """Pass demand up the sites and down the parts, then the backorders that it causes back again.

    With `ages`, two more courses follow the first: of the holes past their deferral, and of those lent.
    """
    waits = scenario.waits
    rank = ranks(len(scenario.stock), waits.pair, waits.source)
    flows = _flows(scenario, rank)
    mean, variance, backorders, spread = np.zeros((4, *flows.own.shape))
    own_share = np.zeros(flows.own.shape)
    older = _Older(*np.zeros((4, 2 if scenario.ages else 0, *flows.own.shape)))
    for level in range(rank.max(initial=0) + 1):
        pairs, is_waiting = np.flatnonzero(rank == level), rank[waits.pair] == level
        owed = _owed(waits, is_waiting, flows, backorders, spread)
        mean[pairs], variance[pairs], plain = _pipeline(scenario, flows, pairs, *owed[:, :, pairs])
        sources = np.intersect1d(pairs, waits.source)
        stock = scenario.stock[sources, None]
        backorders[sources], spread[sources], _ = counts.backorders(mean[sources], variance[sources], stock)
        for age, old in enumerate(map(_Older._make, zip(*older, strict=True))):
            assert scenario.ages
            days, _, _, _, reach, lasting, passed = (each[:, age, None] for each in scenario.ages)
            every = owed[:, 0, pairs].sum(axis=0)
            kept, fall = (
                share_of(_owed(waits, is_waiting, flows, each, spread)[:, 0, pairs].sum(axis=0), every)
                for each in (old.backorders, old.fall)
            )
            # Backorders are convex in their age, and so lie above their tangent.
            kept = np.minimum(np.maximum(kept ** reach[pairs], kept + fall * (1 - reach[pairs])), 1)
            whole = mean[pairs], variance[pairs], plain
            old.mean[pairs], old.variance[pairs] = _older(scenario, flows, pairs, age, kept, *whole)
            old.backorders[sources], _, met = counts.backorders(
                old.mean[sources], old.variance[sources], stock
            )
            late = (1 - met) * (lasting[sources] + passed[sources] * kept[np.isin(pairs, sources)])
            old.fall[sources] = np.nan_to_num(days[sources], posinf=0) * flows.requests[sources] * late
        own_share[pairs] = 1
        own_share[sources] = _recent_share(
            flows.own[sources], flows.requests[sources], backorders[sources], spread[sources]
        )
    return [Course(*law, own_share) for law in ((mean, variance), *zip(*older[:2], strict=True))]


def _older(
    scenario: Scenario, flows: _Flows, pairs: np.ndarray, age: int, kept: np.ndarray, *whole: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The pipeline less its latest demands. `kept` is the share of the waits at its sources that remains."""
    assert scenario.ages
    mean, variance, plain = whole
    days, _, older, early, *_ = (each[pairs, age, None] for each in scenario.ages)
    span, requests = np.nan_to_num(days, posinf=0), flows.requests[pairs]
    is_held = scenario.is_cut_off[pairs, None] & scenario.is_break
    # In a break, none of the latest orders has been delivered.
    in_break = np.cumsum(is_held, axis=1) - _delayed(np.cumsum(is_held, axis=1) * 1.0, span[:, 0])
    held = share_of(in_break, span) * (1 - scenario.repaired_share[pairs, None])
    usual = share_of(plain[:, :1] * (1 - older), requests[:, :1])
    usual = np.where(requests[:, :1] > 0, usual, span * (1 - older))
    young = _delayed(requests, span[:, 0] / 2) * (usual + np.maximum(span - usual, 0) * held)
    old = np.maximum(plain - young, 0) + np.maximum(mean - plain, 0) * kept
    # No lender reaches a site that is cut off.
    old = _cleaned(np.where(days == 0, mean, old) * np.isfinite(days) * ~(is_held & (age == 1)))
    return overtaken(old, old * share_of(variance, mean), early * (1 - held) * (days > 0))


def _flows(scenario: Scenario, rank: np.ndarray) -> _Flows:
    waits, own = scenario.waits, scenario.demand[:, None] * scenario.activity[scenario.site]
    requests, work, orders = own.copy(), own.copy(), np.zeros((len(waits.pair), own.shape[1]))
    until_order = scenario.induction_days[waits.pair] * waits.is_part
    journey = scenario.return_days[waits.pair] * ~waits.is_part
    for level in range(rank.max(initial=0), 0, -1):
        links = np.flatnonzero(rank[waits.pair] == level)
        orders[links] = waits.share[links, None] * _delayed(work[waits.pair[links]], until_order[links])
        is_held = scenario.is_cut_off[waits.pair[links]] & ~waits.is_part[links]
        np.add.at(requests, waits.source[links], orders[links])
        sent = _released(orders[links], is_held, scenario.is_break)
        np.add.at(work, waits.source[links], _delayed(sent, journey[links]))
    return _Flows(own, requests, work, orders, totals(waits.source, orders[:, 0] * journey, len(own)))


def _delayed(flow: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each row so many days later. The first day's flow holds for all before it."""
    if not days.any():
        return flow
    whole, part = np.divmod(days[:, None], 1)
    earlier = np.arange(flow.shape[1]) - whole.astype(np.int64)
    late, later = (np.take_along_axis(flow, np.maximum(earlier - more, 0), axis=1) for more in (0, 1))
    return late + part * (later - late)


def _released(flow: np.ndarray, is_held: np.ndarray, is_break: np.ndarray) -> np.ndarray:
    """The flow, with what the held rows would move during the break moved on the day after it."""
    if not (is_break.any() and is_held.any()):
        return flow
    days = np.arange(len(is_break))
    last_open = np.maximum.accumulate(np.where(is_break, 0, days))
    moved = flow.copy()
    moved[is_held] = np.diff(np.cumsum(flow[is_held], axis=1)[:, last_open], axis=1, prepend=0)
    return moved


def _owed(
    waits: Waits, chosen: np.ndarray, flows: _Flows, backorders: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """[from above, for parts] × [mean, variance beyond the mean] of the units that each pair is owed."""
    source = waits.source[chosen]
    share = _recent_share(flows.orders[chosen], flows.requests[source], backorders[source], spread[source])
    owed, kind = np.zeros((2, 2, *backorders.shape)), waits.is_part[chosen].astype(int)
    np.add.at(owed[:, 0], (kind, waits.pair[chosen]), share * backorders[source])
    excess = spread[source] - backorders[source]
    # As in the steady state, a lump's backorders are all owed to one site.
    lumped = np.clip(excess + backorders[source] ** 2, 0, waits.lump[chosen, None] * backorders[source])
    np.add.at(owed[:, 1], (kind, waits.pair[chosen]), share**2 * excess + share * (1 - share) * lumped)
    return owed


def _recent_share(
    part: np.ndarray, whole: np.ndarray, backorders: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """The part's share of the latest requests, which are the ones still waiting.

    Older requests fade at the mean place of a backorder in its queue, E[B(B + 1)] / 2E[B].
    """
    place = np.maximum((share_of(spread, backorders) + backorders + 1) / 2, 1)
    kept, share = np.exp(-whole / place), share_of(part, whole)
    kept[:, 1:] *= np.cumsum(whole, axis=1)[:, :-1] > 0
    for day in range(1, share.shape[1]):
        share[:, day] += kept[:, day] * (share[:, day - 1] - share[:, day])
    return share


def _pipeline(
    scenario: Scenario, flows: _Flows, pairs: np.ndarray, from_above: np.ndarray, for_parts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Its mean and variance, and the mean without the waits for other stock."""
    work, repaired = flows.work[pairs], scenario.repaired_share[pairs, None]
    wait = scenario.induction_days[pairs]
    inducted = _delayed(work * repaired, wait)
    steps = (
        (inducted, for_parts, scenario.repair, np.zeros(len(pairs), bool)),
        (work * (1 - repaired), from_above, scenario.resupply, scenario.is_cut_off[pairs]),
    )
    # Carcasses at cut-off sites below, on their way or awaiting induction are owed, and not yet worked on.
    plain = np.cumsum(flows.requests[pairs] - work + (work * repaired - inducted), axis=1)
    plain += (flows.returning[pairs] + inducted[:, 0] * wait)[:, None]
    owed, excess = np.zeros((2, *work.shape))
    for starts, (waiting, waiting_excess), times, is_held in steps:
        step = _Step(times.days[pairs], _survival(scenario, times, pairs), is_held, scenario.is_break)
        plain += step.under_way(starts)
        owed += step.still_felt(waiting)
        excess += step.still_felt(waiting_excess)
    mean = _cleaned(plain + owed)
    return mean, _cleaned(mean + plain * (scenario.variance_to_mean[pairs, None] - 1) + excess), plain


def _cleaned(values: np.ndarray) -> np.ndarray:
    """Without the rounding noise of a convolution."""
    return np.where(values > 1e-12, values, 0)


def _survival(scenario: Scenario, times: Times, pairs: np.ndarray) -> np.ndarray:
    days, shapes = len(scenario.is_break), times.shape[pairs]
    survival = np.empty((len(pairs), days))
    for shape in np.unique(shapes):
        survival[shapes == shape] = scenario.shapes[shape].daily_survival(
            times.days[pairs][shapes == shape], days
        )
    return survival


@dataclass(frozen=True)
class _Step:
    """A repair or a journey, which for the held rows cannot begin during the break."""

    days: np.ndarray
    survival: np.ndarray
    is_held: np.ndarray
    is_break: np.ndarray

    def under_way(self, starts: np.ndarray) -> np.ndarray:
        """Units in the step or held before it, when so many reach it each day."""
        steady = starts[:, :1]
        begun = _released(starts, self.is_held, self.is_break)
        held, change = np.cumsum(starts - begun, axis=1), begun - steady
        if not change.any():
            return held + steady * self.days[:, None]
        length = fft.next_fast_len(2 * starts.shape[1], real=True)
        changed = fft.irfft(fft.rfft(change, length) * fft.rfft(self.survival, length), length)[
            :, : starts.shape[1]
        ]
        return held + steady * self.days[:, None] + changed

    def still_felt(self, waiting: np.ndarray) -> np.ndarray:
        """What a queue before the step adds: a unit that joins it is one that does not reach the step."""
        return waiting - self.under_way(np.diff(waiting, axis=1, prepend=waiting[:, :1]))
