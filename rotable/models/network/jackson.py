"""The steady state of an open Jackson network (Jackson 1957).

Assumes Poisson arrivals from outside, exponential service, unlimited room to queue and routing that does not
depend on the state. Each node then behaves as an M/M/k queue, independently of the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

_ROUNDING = 1e-9  # shares typed as decimals may add up to a hair over 1


@dataclass(frozen=True)
class JacksonNetwork:
    """A solved network. Each array has one entry per node; times are in the unit of the rates."""

    arrival_rates: NDArray[np.float64]
    """Arrivals from outside and from other nodes together."""
    rho: NDArray[np.float64]
    """Utilisation: the arrival rate over the rate of all the node's servers."""
    servers: NDArray[np.int64]
    mean_units: NDArray[np.float64]
    """Units waiting or in service."""
    mean_time: NDArray[np.float64]
    """The length of one visit, waiting included."""

    def distribution(self, top_level: int, nodes: Sequence[int] | None = None) -> NDArray[np.float64]:
        """P(the nodes hold n units in all), for n = 0 … top_level. The last entry includes all above it."""
        count = len(self.rho)
        chosen = list(range(count) if nodes is None else nodes)
        if top_level < 0:
            raise ValueError(f"top_level must be 0 or more, not {top_level}.")
        if len(set(chosen)) < len(chosen) or any(not 0 <= node < count for node in chosen):
            raise ValueError(f"nodes must be distinct numbers from 0 to {count - 1}, not {chosen}.")
        total = np.zeros(top_level + 1)
        total[0] = 1.0
        for node in chosen:
            own = _occupancy(self.rho[node], int(self.servers[node]), np.arange(top_level + 1))
            total = np.convolve(total, own)[: top_level + 1]
        total[-1] = max(0.0, 1.0 - total[:-1].sum())
        return total


def solve_jackson(
    external_rates: ArrayLike, routing: ArrayLike, service_rates: ArrayLike, servers: ArrayLike = 1
) -> JacksonNetwork:
    """Solve an open Jackson network.

    Parameters
    ----------
    external_rates
        Arrivals from outside at each node, per unit of time.
    routing
        ``routing[i][j]`` is the share of node i's output that goes on to node j. The rest of a row leaves.
    service_rates
        Units that one server of each node finishes per unit of time. ``math.inf`` makes a node a junction,
        which routes units and holds none.
    servers
        Servers at each node, or one number for all. Nodes are numbered from 0.

    Raises
    ------
    ValueError
        If an argument has the wrong shape or range, if units can never leave, or if a node is overloaded.
        The message names the argument or the nodes.

    Examples
    --------
    A junction feeds two nodes, part of whose output is repaired at a fourth and comes back (Silver 1996):

    >>> routing = [[0, 0.7, 0.3, 0], [0, 0, 0, 0.6], [0, 0, 0, 0.5], [1, 0, 0, 0]]
    >>> network = solve_jackson([4, 0, 0, 0], routing, [float("inf"), 8, 6, 7])
    >>> network.rho.round(4).tolist()
    [0.0, 0.814, 0.4651, 0.7575]
    >>> network.distribution(top_level=4, nodes=[1, 2]).round(4).tolist()
    [0.0995, 0.1273, 0.1251, 0.1119, 0.5362]
    """
    external = _numbers("external_rates", external_rates)
    if external.ndim != 1 or external.size == 0:
        raise ValueError("external_rates must be a list with one rate per node.")
    count = external.size
    shares = _numbers("routing", routing, (count, count))
    service = _numbers("service_rates", service_rates, (count,))
    crews = _numbers("servers", np.full(count, servers) if np.isscalar(servers) else servers, (count,))
    _refuse(np.isinf(external), "external_rates must be finite")
    _refuse(shares.sum(axis=1) > 1 + _ROUNDING, "A row of routing may add up to 1 at most")
    _refuse(service == 0, "service_rates must be above 0")
    _refuse((crews < 1) | np.isinf(crews) | (crews != np.floor(crews)), "servers must be whole and 1 or more")

    arrivals = _traffic(external, shares)
    rho = arrivals / (crews * service)
    _refuse(
        rho >= 1, f"No steady state: units arrive faster than they are served (rho up to {rho.max():.4g})"
    )
    whole_crews = crews.astype(np.int64)
    all_busy = np.array([_occupancy(r, k, np.array([k]))[0] for r, k in zip(rho, whole_crews, strict=True)])
    mean_time = (1 + all_busy / (crews * (1 - rho) ** 2)) / service
    return JacksonNetwork(arrivals, rho, whole_crews, arrivals * mean_time, mean_time)


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold only numbers, in rows of equal length.") from None
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have shape {shape} to match external_rates, not {array.shape}.")
    if not (array >= 0).all():
        raise ValueError(f"{name} must hold no negative or missing number.")
    return array


def _refuse(is_wrong: NDArray[np.bool_], message: str) -> None:
    if is_wrong.any():
        raise ValueError(f"{message}: see node {', '.join(map(str, np.flatnonzero(is_wrong)))}.")


def _reachable(start: NDArray[np.bool_], links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    reached, newest = start.copy(), start
    while newest.any():
        newest = links[newest].any(axis=0) & ~reached
        reached |= newest
    return reached


def _traffic(external: NDArray[np.float64], shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """Solve λ = external + λ·routing over the nodes that any unit visits."""
    visited = _reachable(external > 0, shares > 0)
    has_way_out = _reachable(shares.sum(axis=1) < 1 - _ROUNDING, shares.T > 0)
    _refuse(visited & ~has_way_out, "The network is not open: units enter and can never leave")
    arrivals = np.zeros_like(external)
    inner = shares[np.ix_(visited, visited)]
    arrivals[visited] = np.linalg.solve(np.eye(len(inner)) - inner.T, external[visited])
    return arrivals


def _occupancy(rho: float, servers: int, units: NDArray[np.int64]) -> NDArray[np.float64]:
    """P(an M/M/k queue holds so many units): Poisson up to k, geometric beyond."""
    load = rho * servers

    def poisson(count: ArrayLike) -> NDArray[np.float64]:
        return np.exp(special.xlogy(count, load) - load - special.gammaln(np.add(count, 1)))

    total = special.pdtr(servers - 1, load) + poisson(servers) / (1 - rho)
    return poisson(np.minimum(units, servers)) * rho ** np.maximum(units - servers, 0) / total
