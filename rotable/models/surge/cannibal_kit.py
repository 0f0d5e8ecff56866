"""A cheap kit that holds a target availability with cannibalisation.

Availability then does not add over the parts. Units are added where they help the worst day most for their
price; then those that are not needed go, and the dearest are tried against others. No unit of the result can
be spared, but it is not proven the cheapest.
"""

import numpy as np

from rotable.models.surge.outlook import Site, joined

_EXCHANGES = 12


def cannibal_kit(site: Site, target: float, low: np.ndarray) -> np.ndarray:
    """Levels of at least `low` that meet a target which the priced parts can reach."""
    search, price = _Search(site, target, low), np.nan_to_num(site.price)
    search.fill()
    search.prune()
    bought = np.flatnonzero(search.stock > low)
    for pair in bought[np.argsort(-price[bought], kind="stable")][:_EXCHANGES]:
        while search.stock[pair] > low[pair]:
            before = search.stock.copy()
            search.set_level(pair, before[pair] - 1)
            is_met = search.fill(barred=pair, max_cost=3 * price[pair])
            if is_met:
                search.prune()
            if not is_met or search.stock @ price >= before @ price:
                for changed in np.flatnonzero(search.stock != before).tolist():
                    search.set_level(changed, before[changed])
                break
    return search.stock


class _Search:
    """Levels, with each type's log P(at most d down) by day kept in step with them."""

    def __init__(self, site: Site, target: float, low: np.ndarray) -> None:
        self.site, self.target, self.low, self.stock = site, target, low, low.copy()
        fleets = site.fleets
        self.parts = {fleet: np.flatnonzero(fleets.fleet == fleet) for fleet in np.unique(fleets.fleet)}
        self.logs = {
            fleet: site.log_at_most_down(parts, low[fleets.pair[parts]])
            for fleet, parts in self.parts.items()
        }
        # By type and day: the levels last seen, and how much one more of each part raises the chances.
        self.factors: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

    def set_level(self, pair: int, level: int) -> None:
        for part in np.flatnonzero(self.site.fleets.pair == pair)[:, None]:
            new, old = (
                self.site.log_at_most_down(part, np.array([each])) for each in (level, self.stock[pair])
            )
            self.logs[self.site.fleets.fleet[part[0]]] += new - old
        self.stock[pair] = level

    def worst(self) -> tuple[float, int, int]:
        """The lowest availability, with its type and day."""
        by_day = {fleet: np.exp(joined(logs)).mean(axis=1) for fleet, logs in self.logs.items()}
        return min(((days.min(), fleet, days.argmin()) for fleet, days in by_day.items()), default=(1, 0, 0))

    def fill(self, barred: int = -1, max_cost: float = np.inf) -> bool:
        """Add units until the target is met; false if that takes more than the money or the barred pair."""
        while (worst := self.worst())[0] < self.target:
            availability, fleet, day = worst
            pairs = self.site.fleets.pair[self.parts[fleet]]
            price = self.site.price[pairs]
            gain = np.minimum(self._relative_gains(fleet, day), self.target / max(availability, 1e-300) - 1)
            merit = np.where((price <= max_cost) & (pairs != barred), gain / (price + 1e-9), 0)
            if not merit.max() > 0:
                return False
            max_cost -= price[merit.argmax()]
            self.set_level(pairs[merit.argmax()], self.stock[pairs[merit.argmax()]] + 1)
        return True

    def prune(self) -> None:
        """Take out the units that the target does not need, dearest first."""
        bought = np.flatnonzero(self.stock > self.low)
        for pair in bought[np.argsort(-self.site.price[bought], kind="stable")]:
            while self.stock[pair] > self.low[pair]:
                self.set_level(pair, self.stock[pair] - 1)
                if self.worst()[0] < self.target:
                    self.set_level(pair, self.stock[pair] + 1)
                    break

    def _relative_gains(self, fleet: int, day: int) -> np.ndarray:
        parts, logs = self.parts[fleet], self.logs[fleet][day]
        levels = self.stock[self.site.fleets.pair[parts]]
        if (fleet, day) not in self.factors:
            self.factors[fleet, day] = np.full(len(parts), -1), np.zeros((len(parts), len(logs)))
        seen, factors = self.factors[fleet, day]
        if len(stale := np.flatnonzero(seen != levels)):
            more, now = (self.site.log_at_most_down(parts[stale], levels[stale] + n, day) for n in (1, 0))
            seen[stale], factors[stale] = levels[stale], np.expm1(np.minimum(more - now, 50))
        now = joined(logs)
        chances = np.exp(now - now.max())
        if len(fixed := np.flatnonzero(factors[:, -1])):
            factors[fixed, :-1] = 0
            factors[fixed, :-1] = np.expm1(np.minimum(joined(logs + np.log1p(factors[fixed])) - now, 50))
        return factors[:, :-1] @ chances / chances.sum()
