"""A repair shop with a limited number of servers, as one queue that its items share.

With Poisson arrivals and exponential repairs of one mean, the law is exactly that of M/M/k, split binomially
among the items. Otherwise it is an approximation: the chance of waiting stays Erlang's, the queue stays
geometric, and its mean is scaled by (ca² + cs²)/2 (Allen 1978), which for one server and Poisson arrivals
is exact in the mean. An item's share of the queue is its share of arrivals; of the servers, of the load.
Items' counts are taken as independent of each other, and of the waits for parts, which hold no server.
Priorities share the same wait out by `priority_queue`. Repair batches count as lumps, of the size that they
show over the time that the queue takes to settle.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rotable.models import counts
from rotable.models.arrays import share_of
from rotable.models.stock.batches import extra_variance
from rotable.models.stock.pipelines import Pipelines, Supply
from rotable.models.stock.priority_queue import wait_factor, waiting_law, with_last_started, work_before
from rotable.models.stock.recursion import split

# An overloaded shop has no steady state. It is planned with the servers that bring it down to this.
WORKABLE_UTILISATION = 0.9
# Closer to 1 than this, the queue takes longer to settle than any plan holds.
OVERLOAD = 0.999
# Stands for an overload that comes about after the servers were planned.
NEARLY_FULL = 0.99


@dataclass(frozen=True)
class Shop:
    number: int
    servers: int
    load: float  # the mean number of servers that the work needs
    planned_servers: int
    wait_probability: float
    wait_days: float
    is_exact: bool

    @property
    def servers_needed(self) -> int:
        """The fewest that keep up."""
        return math.floor(self.load / OVERLOAD) + 1


def with_shops(
    supply: Supply, pipelines: Pipelines, sized: tuple[Shop, ...] = ()
) -> tuple[Pipelines, tuple[Shop, ...]]:
    """Move the units in limited shops out of the own pipelines, into laws of their own.

    Shops that were `sized` before keep their planned servers.
    """
    number, planned = supply.each("shop"), {shop.number: shop.planned_servers for shop in sized}
    load = pipelines.repairs_per_day * supply.each("repair_days") * (number >= 0)
    ratio = share_of(pipelines.own_variance, pipelines.own_mean)
    repair_cv = np.nan_to_num(supply.each("repair_cv"), nan=1.0)
    shops: list[Shop] = []
    in_shop: dict[int, np.ndarray] = {}
    for shop in np.unique(number[number >= 0]).astype(int).tolist():
        servers = int(supply.each("servers")[number == shop][0])
        pairs = np.flatnonzero((number == shop) & (load > 0))
        if not len(pairs):
            shops.append(Shop(shop, servers, 0.0, servers, 0.0, 0.0, True))
            continue
        priority = supply.each("repair_priority")[pairs]
        work = _Work(pipelines.repairs_per_day[pairs], load[pairs], repair_cv[pairs], ratio[pairs], priority)
        total = float(work.load.sum())
        enough = servers if total < OVERLOAD * servers else math.ceil(total / WORKABLE_UTILISATION)
        enough = planned.get(shop, enough)
        if total >= OVERLOAD * enough:
            cut = NEARLY_FULL * enough / total
            work = replace(work, arrivals=work.arrivals * cut, load=work.load * cut)
        queue = _Queue.of(work := work.in_batches(pipelines.batches[1, pairs], enough), enough)
        wait_days = queue.all_busy * float(queue.waiting(work).sum() / work.arrivals.sum())
        shops.append(Shop(shop, servers, total, queue.servers, queue.all_busy, wait_days, work.is_markovian))
        in_shop.update(zip(pairs.tolist(), queue.item_laws(work), strict=True))
    rest = np.maximum(pipelines.own_mean - load, 0)
    return replace(pipelines, own_mean=rest, own_variance=rest * ratio, in_shop=in_shop), tuple(shops)


@dataclass(frozen=True)
class _Work:
    """What each item brings to a shop."""

    arrivals: np.ndarray
    load: np.ndarray
    cv: np.ndarray
    variance_to_mean: np.ndarray
    priority: np.ndarray

    def in_batches(self, batch: np.ndarray, servers: int) -> "_Work":
        if batch.max() == 1:
            return self
        utilisation = self.load.sum() / servers
        demand = self.load / self.arrivals @ self.load / self.load.sum() * self.arrivals
        demand *= max(1, 1 / (servers * (1 - utilisation) ** 2))
        return replace(self, variance_to_mean=self.variance_to_mean + extra_variance(batch, demand) / demand)

    @property
    def service_variability(self) -> float:
        """The squared coefficient of variation of a repair of any item."""
        second_moment = (self.load**2 / self.arrivals * (1 + self.cv**2)).sum()
        return float(second_moment * self.arrivals.sum() / self.load.sum() ** 2 - 1)

    @property
    def is_markovian(self) -> bool:
        return all(
            np.allclose(figure, 1) for figure in (self.cv, self.variance_to_mean, self.service_variability)
        )


@dataclass(frozen=True)
class _Queue:
    servers: int
    some_idle: np.ndarray  # the law of the busy servers, given that one is idle
    all_busy: float
    length: float  # the mean queue, given that none is

    @classmethod
    def of(cls, work: _Work, servers: int) -> "_Queue":
        load = float(work.load.sum())
        lumpiness = float(np.average(work.variance_to_mean, weights=work.load))
        ample = counts.pmf(load, load * lumpiness)
        some_idle = ample[:servers] / ample[:servers].sum()
        busy = float(some_idle @ np.arange(len(some_idle)))
        # The servers must carry the load; with Poisson arrivals this is Erlang's C formula.
        all_busy = max((load - busy) / (servers - busy), 0.0) if len(ample) > servers else 0.0
        length = load / (servers - load) * (lumpiness + work.service_variability) / 2
        return cls(servers, some_idle, all_busy, length)

    def waiting(self, work: _Work) -> np.ndarray:
        """Each item's mean queue, given that all servers are busy."""
        ahead, level = work_before(work.priority, work.load / self.servers)
        return self.length * work.arrivals / work.arrivals.sum() * wait_factor(ahead, level)

    def _when_busy(self, work: _Work) -> Iterator[np.ndarray]:
        """The law of each item's units in the shop, given that all servers are busy."""
        ahead, level = work_before(work.priority, work.load / self.servers)
        shares, is_ranked = work.load / work.load.sum(), ahead.any()
        others = self.servers - is_ranked
        for item, (share, queued) in enumerate(zip(shares, self.waiting(work), strict=True)):
            if is_ranked:
                law = waiting_law(queued * (1 - ahead[item]) * (1 - level[item]), ahead[item], level[item])
                law = with_last_started(law, share, level.max(), work.cv[item])
            else:
                law = counts.pmf(queued, queued * (1 + queued))
            yield np.convolve(counts.pmf(others * share, others * share * (1 - share)), law)

    def item_laws(self, work: _Work) -> Iterator[np.ndarray]:
        """The law of each item's units in the shop."""
        shares, size, when_busy = work.load / work.load.sum(), len(self.some_idle), self._when_busy(work)
        # A batch is all of one item, which a binomial split does not know.
        batched = np.maximum(work.variance_to_mean - 1, 0) * work.load * (1 - shares) * (1 - self.all_busy)
        for share, of_batches in zip(shares, batched, strict=True):
            law = np.empty(size)
            law = law[: split(self.some_idle, size, 0, share, law, np.empty(size))] * (1 - self.all_busy)
            if self.all_busy:
                law = np.polynomial.polynomial.polyadd(law, self.all_busy * next(when_busy))
            if of_batches > 1e-9:
                units = np.arange(len(law))
                mean = float(law @ units)
                law = counts.pmf(mean, float(law @ (units - mean) ** 2) + of_batches)
            yield law
