"""Share a window's repair budget among items and sites with the network model (Silver 1996).

With r repairs a window in place of the c it was calibrated on, an item's every ρ is scaled by r/c. Each item
has a level to reach, with chance P. The plan is a steady state: it sees neither today's shelf nor the
carcasses on hand.

For the worst item, always funding the largest weight × −log P is exact at plain prices. For the fleet, the
sum of weight × log P takes items as independent, and marginal analysis is within one repair of the best plan.
Gains depend on floors, parity between sites and a price shared by sites, so `models.budget` does not apply.
Price steps are taken as they come: nothing is bought in order to reach a discount.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from rotable.models.arrays import Flags, Floats, Integers
from rotable.models.network import marginal
from rotable.models.network.levels import NO_TOP, Networks, scratch_for
from rotable.models.network.marginal import BEST_GAIN, MIN_SHARE, WORST_ITEM, Steps
from rotable.models.prices import PriceSteps

_MAX_REPAIRS = 10**12
_ROUNDING = 1e-9
_BATCH = 65_536


class Status(IntEnum):
    PLANNED = 0
    OUTSIDE_OBJECTIVE = 1
    UNREACHABLE = 2
    UNCALIBRATED = 3
    UNPRICED = 4


class Purpose(IntEnum):
    FLOOR = 0
    MIN_SHARE = 1
    DEMAND = 2
    OBJECTIVE = 3
    USUAL_RATE = 4
    FIRST_COME = 5  # of what a period leaves, in `periods`


@dataclass(frozen=True)
class Candidates:
    """The item-site pairs that may get repairs. Rates are per window; weight 0 is out of the objective."""

    networks: Networks
    calibration: Floats
    demand: Floats
    level: Integers
    weight: Floats
    item: Integers
    site: Integers
    price: Floats


@dataclass(frozen=True)
class Rules:
    budget: float
    is_fleet_objective: bool = False
    floor: float | None = None
    parity: float | None = None
    min_share: float = 0.0


@dataclass(frozen=True)
class Allocation:
    """The plan's steps, best first, and each pair's outcome. An unknown `probability` is NaN."""

    steps: Steps
    purpose: Integers
    status: Integers
    repairs: Integers
    probability: Floats
    below_floor: Flags
    below_min_share: Flags


def allocate(candidates: Candidates, prices: PriceSteps, rules: Rules) -> Allocation:
    """Floors first, then minimum shares, then items the model cannot steer, then the objective."""
    status = _status(candidates)
    buyer = _Buyer(candidates, prices, rules.budget)
    is_planned = status == Status.PLANNED
    is_left_out = (status == Status.UNREACHABLE) | (status == Status.UNCALIBRATED)
    usual = np.where(is_left_out & (candidates.demand > 0), candidates.demand, candidates.calibration)
    least = rules.min_share * candidates.calibration
    urgency = BEST_GAIN if rules.is_fleet_objective else WORST_ITEM

    if rules.floor:
        buyer.raise_to_floor(rules.floor)
    buyer.share_out(Purpose.MIN_SHARE, candidates.calibration, np.floor(least + _ROUNDING))
    # Rounding slow movers up to a whole repair can use up the budget, so those in need come first.
    buyer.pursue(Purpose.MIN_SHARE, urgency, is_planned, np.ceil(least - _ROUNDING))
    buyer.share_out(Purpose.MIN_SHARE, candidates.calibration, np.ceil(least - _ROUNDING))
    buyer.share_out(Purpose.DEMAND, usual, np.where(is_left_out, np.floor(usual + 0.5), 0))
    buyer.pursue(Purpose.OBJECTIVE, urgency, is_planned, np.inf, rules.parity)
    # The model sees no gain in an item whose history never dipped, but its shelf would drain all the same.
    has_no_gain = ~is_planned | (buyer.probability(candidates.level) == 1)
    buyer.share_out(Purpose.USUAL_RATE, usual, np.where(has_no_gain, np.floor(usual + 0.5), 0))

    repairs, is_priced = buyer.ledger.repairs, status != Status.UNPRICED
    no_backorder = buyer.probability(np.zeros_like(candidates.level))
    return Allocation(
        *_merge(buyer.batches),
        status=status,
        repairs=repairs,
        probability=buyer.probability(candidates.level),
        below_floor=is_priced & (no_backorder < (rules.floor or 0) - _ROUNDING),
        below_min_share=is_priced & (repairs < least - _ROUNDING),
    )


def _status(candidates: Candidates) -> Integers:
    cases = {
        Status.UNPRICED: np.isnan(candidates.price),
        Status.UNCALIBRATED: candidates.calibration <= 0,
        Status.OUTSIDE_OBJECTIVE: candidates.weight <= 0,
        Status.UNREACHABLE: ~_can_reach(candidates.networks, candidates.level),
    }
    return np.select(list(cases.values()), list(cases), Status.PLANNED)


def _can_reach(networks: Networks, level: Integers) -> Flags:
    needed = networks.needed(level)
    return (needed == 0) | ((needed < NO_TOP) & (networks.rho.max(axis=1) > 0))


class _Buyer:
    """Runs passes of marginal analysis on one purse, and keeps what each bought."""

    def __init__(self, candidates: Candidates, prices: PriceSteps, budget: float) -> None:
        count, rho = len(candidates.item), np.ascontiguousarray(candidates.networks.rho)
        self.candidates = candidates
        self.market = marginal.Market(
            rho,
            candidates.calibration,
            candidates.item,
            candidates.price,
            prices.starts,
            prices.from_quantity,
            prices.price,
        )
        self.ledger = marginal.Ledger(
            money=np.array([budget], dtype=np.float64),
            repairs=np.zeros(count, np.int64),
            bought=np.zeros(len(prices.starts), np.int64),
            key=np.zeros(count),
            lot=np.zeros(count, np.int64),
            cost=np.zeros(count),
            log_now=np.zeros(count),
            log_next=np.zeros(count),
            scratch=scratch_for(rho.shape[1]),
        )
        self.batches: list[tuple[Purpose, Steps]] = []

    def probability(self, level: Integers) -> Floats:
        """Each pair's P(net ≥ level) with its repairs so far."""
        return np.where(self.candidates.calibration > 0, np.exp(self._log_probability(level)), np.nan)

    def raise_to_floor(self, floor: float) -> None:
        level = np.zeros_like(self.candidates.level)
        chosen = (self.candidates.calibration > 0) & _can_reach(self.candidates.networks, level)
        self._run(Purpose.FLOOR, WORST_ITEM, chosen, np.inf, np.ones(len(level)), level, math.log(floor))

    def share_out(self, purpose: Purpose, rate: Floats, limit: Floats) -> None:
        """Raise pairs to their limits, keeping them at the same share of their rates on the way."""
        self._run(purpose, MIN_SHARE, limit > self.ledger.repairs, limit, rate, self.candidates.level)

    def pursue(
        self,
        purpose: Purpose,
        urgency: int,
        chosen: Flags,
        limit: Floats | float,
        parity: float | None = None,
    ) -> None:
        self._run(purpose, urgency, chosen, limit, self.candidates.weight, self.candidates.level, 0.0, parity)

    def _log_probability(self, level: Integers) -> Floats:
        calibration = self.candidates.calibration
        scale = self.ledger.repairs / np.where(calibration > 0, calibration, np.inf)
        return self.candidates.networks.log_at_least(level, scale)

    def _run(
        self,
        purpose: Purpose,
        urgency: int,
        chosen: Flags,
        limit: Floats | float,
        weight: Floats,
        level: Integers,
        enough: float = 0.0,
        parity: float | None = None,
    ) -> None:
        pairs = np.flatnonzero(chosen & ~np.isnan(self.candidates.price))
        if len(pairs) == 0:
            return
        group = self.candidates.site[pairs] * (parity is not None)
        order = np.argsort(group, kind="stable")
        _, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)
        limits = np.minimum(np.broadcast_to(limit, len(level)), _MAX_REPAIRS).astype(np.int64)
        units = self.candidates.networks.needed(level)
        lead = math.inf if parity is None else float(parity)
        task = marginal.Pass(urgency, units, weight, limits, enough, lead, pairs[order], starts, sizes)
        standings = marginal.Standings(*np.zeros((3, len(sizes))))
        if urgency != MIN_SHARE:
            self.ledger.log_now[:] = self._log_probability(level)
        marginal.start_pass(self.market, task, self.ledger, standings)
        count = _BATCH
        while count == _BATCH:
            steps = Steps(np.empty(_BATCH, np.int64), np.empty(_BATCH, np.int64), np.empty(_BATCH))
            count = marginal.buy(self.market, task, self.ledger, standings, steps)
            self.batches.append(
                (purpose, Steps(steps.pair[:count], steps.quantity[:count], steps.cost[:count]))
            )


def _merge(batches: list[tuple[Purpose, Steps]]) -> tuple[Steps, Integers]:
    """One step per run of lots for the objective, whose order matters; else one per pair and purpose."""
    nothing = np.empty(0, np.int64)
    batches = [(Purpose.FLOOR, Steps(nothing, nothing, np.empty(0))), *batches]
    pair, quantity, cost = map(np.concatenate, zip(*(steps for _, steps in batches), strict=True))
    purpose = np.concatenate([np.full(len(steps.pair), int(kind)) for kind, steps in batches])
    label = pair * len(Purpose) + purpose
    run = np.cumsum(np.diff(label, prepend=-1) != 0)
    _, first, step = np.unique(np.where(purpose == Purpose.OBJECTIVE, -run, label), True, True)
    order = np.argsort(first)
    quantities = np.bincount(step, quantity).astype(np.int64)
    costs = np.bincount(step, cost).astype(np.float64)
    return Steps(pair[first[order]], quantities[order], costs[order]), purpose[first[order]]
