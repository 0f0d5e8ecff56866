"""What repairs cost when the price changes with the number bought in one period.

An item's n-th repair, counted over all sites, has the price of the last step whose from_quantity is at most
n. Before the first step it has the site's plain price. Earlier repairs keep their price.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotable.compiled import kernel


@dataclass(frozen=True)
class PriceSteps:
    """Item i owns steps starts[i] to starts[i + 1], from_quantity rising."""

    starts: NDArray[np.int64]
    from_quantity: NDArray[np.int64]
    price: NDArray[np.float64]

    @classmethod
    def from_rows(cls, items: int, item: NDArray, from_quantity: NDArray, price: NDArray) -> "PriceSteps":
        """From rows sorted by item index and from_quantity."""
        starts = np.searchsorted(item, np.arange(items + 1))
        return cls(starts, from_quantity.astype(np.int64), price.astype(np.float64))


@kernel
def cost_of(
    starts: NDArray[np.int64],
    from_quantity: NDArray[np.int64],
    price: NDArray[np.float64],
    item: int,
    plain_price: float,
    bought: int,
    quantity: int,
) -> float:
    """The cost of `quantity` more repairs of an item, after `bought` of them."""
    cost, current, end = 0.0, plain_price, bought + quantity
    for step in range(starts[item], starts[item + 1]):
        before_step = from_quantity[step] - 1
        if before_step >= end:
            break
        if before_step > bought:
            cost += current * (before_step - bought)
            bought = before_step
        current = price[step]
    return cost + current * (end - bought)
