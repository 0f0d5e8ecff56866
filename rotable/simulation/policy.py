"""What a repair policy sees at the start of each period, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class State:
    """The system at one moment; each array has one entry per pair."""

    day: float
    spent: float  # on funded repairs since day 0
    on_hand: NDArray[np.int32]
    backorders: NDArray[np.int32]  # holes in end items, and in assemblies under repair
    owed: NDArray[np.int32]  # orders from the sites below that wait here
    on_order: NDArray[np.int32]  # this site's orders that wait at its parent
    in_repair: NDArray[np.int32]  # waiting for a part or a server included
    in_transit: NDArray[np.int32]  # good units on their way here, purchases and outside repairs included
    returning: NDArray[np.int32]  # carcasses on their way here
    awaiting_induction: NDArray[np.int32]  # carcasses here whose usual wait is not over
    to_order: NDArray[np.int32]  # failed units that wait here for a full order
    to_repair: NDArray[np.int32]  # and for a full batch
    carcasses: NDArray[np.int32]  # waiting here for money
    removals: NDArray[np.int32]  # the site's own, since day 0


@dataclass(frozen=True)
class Moves:
    """Good units to ship at once, as far as the source has them."""

    from_pair: ArrayLike = ()
    to_pair: ArrayLike = ()
    quantity: ArrayLike = 1


@dataclass(frozen=True)
class Funding:
    """One period's decision, which replaces the last one.

    Each line pays for `quantity` repairs at `pair`: of carcasses that wait there, then of those that
    arrive during the period. `budget` pays for up to `spare_repairs` others, oldest first, while it lasts.
    """

    pair: ArrayLike = ()
    quantity: ArrayLike = 1
    destination: ArrayLike = -1  # the pair to ship each repaired unit to; -1 leaves it to dispatch
    budget: float = 0.0
    moves: Moves = field(default_factory=Moves)
    spare_repairs: float = np.inf
    chased: ArrayLike = ()  # the documents of repairs under way
    saved_share: float = 0.0  # of the time that those have left


Policy = Callable[[State], Funding]


def first_come(budget: float) -> Policy:
    """Repair carcasses in the order in which they came, within a budget per period."""
    return lambda _state: Funding(budget=budget)
