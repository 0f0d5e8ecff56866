"""The tree of sites and the tree of parts: their order, and the faults that would make a plan wrong."""

import difflib

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rotable.errors import RotableError
from rotable.warehouse.context import Context

MAX_DEPTH = 32
_STILL_LOADED = "A row that you take out of a file still counts until you run with --replace FILE."

Links = dict[str, np.ndarray]


def build_sites(context: Context) -> None:
    names = context.arrays("estimation/catalog/site_names")["name"]
    links = context.arrays("estimation/catalog/site_links")
    order = _order(names, links, "site", "Add it to `sites`, or correct the name.")
    with context.registered("site_order", order):
        context.build("sites", "estimation/catalog/sites")


def build_items(context: Context) -> None:
    context.build("end_items", "estimation/catalog/end_items")
    names = context.arrays("estimation/catalog/item_names")["name"]
    links = context.arrays("estimation/catalog/item_links")
    advice = "Add it to `items` if it is a part, or to `fleets` if it is an end item."
    with context.registered("item_order", _order(names, links, "part", advice)):
        context.build("items", "estimation/catalog/items")
    context.build("part_links", "estimation/catalog/part_links")


def _order(names: np.ndarray, links: Links, noun: str, advice: str) -> dict[str, np.ndarray]:
    """Each of the sorted `names` with its depth, and the group of names that it is linked to."""
    parents, children = (np.searchsorted(names, links[end]) for end in ("parent", "child"))
    unknown = np.flatnonzero(np.append(names, "")[parents] != links["parent"])
    if unknown.size:
        parent, child = links["parent"][unknown[0]], links["child"][unknown[0]]
        nearest = "".join(f" Is it {name!r}?" for name in difflib.get_close_matches(parent, names, n=1))
        fault = f"the parent {parent!r} of {noun} {child!r} is unknown."
        raise RotableError(f"{_place(links, unknown[0])}{fault}{nearest} {advice} {_STILL_LOADED}")
    graph = coo_array((np.ones(parents.size), (parents, children)), shape=(names.size, names.size))
    _refuse_cycles(graph, parents, children, links, noun)
    family = connected_components(graph, directed=False)[1]
    return {"name": names, "depth": _depths(names, parents, children, noun), "family": family}


def _refuse_cycles(
    graph: coo_array, parents: np.ndarray, children: np.ndarray, links: Links, noun: str
) -> None:
    component = connected_components(graph, connection="strong")[1]
    looping = np.flatnonzero(component[parents] == component[children])
    if not looping.size:
        return
    parent_of = dict(zip(links["child"][looping], links["parent"][looping], strict=True))
    path = [links["child"][looping[0]]]
    visited = set()
    while path[-1] not in visited:
        visited.add(path[-1])
        path.append(parent_of[path[-1]])
    cycle = " -> ".join(path[path.index(path[-1]) :][: MAX_DEPTH + 1])
    raise RotableError(
        f"{_place(links, looping[0])}the {noun}s form a cycle of parents: {cycle}. {_STILL_LOADED}"
    )


def _depths(names: np.ndarray, parents: np.ndarray, children: np.ndarray, noun: str) -> np.ndarray:
    depth = np.zeros(names.size, np.int64)
    for _ in range(MAX_DEPTH):
        if np.all(depth[children] > depth[parents]):
            return depth
        np.maximum.at(depth, children, depth[parents] + 1)
    raise RotableError(
        f"The {noun} {names[depth.argmax()]!r} lies more than {MAX_DEPTH} levels deep, which is the limit."
    )


def _place(links: Links, index: int) -> str:
    file = links["file"][index]
    return f"{file}, line {links['line'][index]}: " if file else ""
