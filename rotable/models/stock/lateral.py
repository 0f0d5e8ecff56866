"""Lateral supply: a site that runs out borrows a unit from a sibling that has one (Axsäter 1990).

An approximation. A demand finds no unit in the whole group with the chance that the group's summed pipelines
reach its summed stock, and then waits as long as it would have without lending. Any other demand that finds
its own shelf empty waits for the lateral shipment. Only sites that resupply nobody take part, and fill rates
stay those of a site's own shelf.
"""

from dataclasses import replace

import numpy as np

from rotable.models import counts
from rotable.models.arrays import share_of
from rotable.models.budget import efficient_rows
from rotable.models.stock import figures as f
from rotable.models.stock import recursion as r
from rotable.models.stock.efficient import Front, front_of
from rotable.models.stock.network import Network
from rotable.models.stock.problem import loss_of


def lending_nodes(network: Network) -> np.ndarray:
    """Whether each node has a sibling to lend to and borrow from."""
    may_lend = np.isfinite(network.lateral_days) & (network.parent >= 0) & ~network.nodes["is_source"]
    if not may_lend.any():
        return may_lend
    siblings = np.bincount(network.parent[may_lend], minlength=len(may_lend))
    return may_lend & (siblings[network.parent] > 1)


def lend(network: Network, stock: np.ndarray, figures: np.ndarray) -> None:
    """Change the backorders among the figures to those with lateral supply."""
    members = np.flatnonzero(lending_nodes(network))
    members = members[np.argsort(network.parent[members], kind="stable")]
    parents, starts, group = np.unique(network.parent[members], return_index=True, return_inverse=True)

    def summed(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[..., members], starts, axis=-1)

    # Siblings share their parent's backorders, which ties their pipelines together.
    waiting = np.repeat(
        np.arange(len(network.pairs)), network.nodes["last_link"] - network.nodes["first_link"]
    )
    is_resupply = waiting - network.links["back"] == network.parent[waiting]
    owed = np.bincount(waiting, network.links["share"] * is_resupply, len(network.pairs))
    spread = (figures[f.BACKORDER_VARIANCE] - figures[f.BACKORDERS])[:, parents]
    tied = (
        (summed(owed) ** 2 - summed(owed**2))
        * spread
        * np.isin(network.nodes["law"][0], (r.MOMENTS, r.WHOLE))
    )
    variance = np.maximum(summed(figures[f.VARIANCE]) + tied, 0)
    none_left = 1 - counts.backorders(summed(figures[f.MEAN]), variance, summed(stock))[2][:, group]

    empty = 1 - figures[f.FILL_RATE][:, members]
    unhelped = share_of(figures[f.BACKORDERS][:, members], empty) * none_left
    borrowed = np.maximum(empty - none_left, 0) * network.demand_per_day[members]
    figures[f.BACKORDERS][:, members] = unhelped + borrowed * network.lateral_days[members]


def lending_front(network: Network, family: slice, paths: list[Front]) -> Front:
    """The efficient points of some paths through one family, judged with lateral supply."""
    nodes = {name: column[family] for name, column in network.nodes.items()}
    first, last = nodes["first_link"][0], nodes["last_link"][-1]
    nodes |= {name: nodes[name] - first for name in ("first_link", "last_link")}
    parts = np.flatnonzero((family.start <= network.fleets.pair) & (network.fleets.pair < family.stop))
    alone = replace(
        network,
        fleets=network.fleets.among(parts, np.arange(len(network.pairs)) - family.start),
        pairs=network.pairs[family],
        family_start=np.array([0, family.stop - family.start]),
        nodes=nodes,
        links=network.links[first:last],
        in_shop={
            at - family.start: law for at, law in network.in_shop.items() if family.start <= at < family.stop
        },
        demand_per_day=network.demand_per_day[family],
        lateral_days=network.lateral_days[family],
        parent=np.maximum(network.parent[family] - family.start, -1),
        down_weights=None,
    )
    stock, cost = (
        np.concatenate([path.stock() for path in paths]),
        np.concatenate([path.cost for path in paths]),
    )
    figures = f.Evaluator(alone).figures(stock)
    lend(alone, stock, figures)
    holes = figures[f.BACKORDERS] * figures[f.GROUNDING] * nodes["share"]
    loss = (loss_of(holes, nodes["installed"]) * nodes["weight"]).sum(axis=1)
    kept = efficient_rows(cost, loss)
    return front_of(stock[kept], cost[kept], loss[kept])
