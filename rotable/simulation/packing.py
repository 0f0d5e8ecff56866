"""Lay a System out as the engine's tables, checking it on the way."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotable.simulation.checks import depths, reals, require_no_cycle, wholes
from rotable.simulation.engine import memory as m
from rotable.simulation.laws import pack_laws
from rotable.simulation.system import Fleets, Pairs, Parts, Rates, Sites, System

Tables = dict[str, np.ndarray]


def pack(system: System, histogram_bins: ArrayLike) -> Tables:
    """The tables that every replication starts from, with full shelves."""
    pairs = _pairs(system.pairs)
    pairs["bins"] = bins = wholes("histogram_bins", histogram_bins, len(pairs))
    pairs["first_bin"] = np.cumsum(bins) - bins
    world = np.zeros(1, m.WORLD)
    tables = {
        "world": world,
        "pairs": pairs,
        "bins": np.zeros(bins.sum(), m.BIN),
        "sites": _sites(system.sites, pairs),
        "parts": _parts(system.parts, pairs),
        "factors": _factors(system.rates, pairs, world),
        **_fleets(system.fleets, pairs),
        **_laws(system.pairs, pairs),
    }
    if system.dispatch not in m.RULES[:2] or system.priority not in m.RULES:
        raise ValueError(f"unknown rule in dispatch={system.dispatch!r}, priority={system.priority!r}")
    world["dispatch"] = m.NEEDIEST_SITE if system.dispatch == "neediest" else m.FIRST_COME
    world["priority"] = m.RULES.index(system.priority)
    if system.priority == "first_come" and pairs["repair_priority"].any():
        world["priority"] = m.HIGHEST
    for rule in ("finite_fleet", "cannibalize", "batches_stay_together"):
        world[rule] = getattr(system, rule)
    for kind in ("pair", "site", "fleet"):
        world[f"{kind}_count"] = len(tables[f"{kind}s"])
    world["rows_per_event"] = _rows_per_event(pairs, tables["parts"])
    return tables


def _rows_per_event(pairs: np.ndarray, parts: np.ndarray) -> int:
    """More jobs or log entries than one event can make: a few, one per echelon, and an assembly's parts."""
    echelons = depths("parent_pair", pairs["parent"].astype(np.int64)).max(initial=0)
    removed = np.concatenate([[0], np.cumsum(np.ceil(parts["share"]))])
    return 16 + echelons + int((removed[pairs["last_part"]] - removed[pairs["first_part"]]).max(initial=0))


def _pairs(given: Pairs) -> np.ndarray:
    count = np.size(given.site)
    pairs = np.zeros(count, m.PAIR)
    pairs["id"] = np.arange(count)
    pairs["stream"] = (
        pairs["id"] if given.stream is None else wholes("stream", given.stream, count, 0, 2**63 - 1)
    )
    pairs["site"] = wholes("site", given.site, count)
    pairs["parent"] = wholes("parent_pair", given.parent_pair, count, -1, count - 1)
    pairs["on_hand"] = pairs["stock_level"] = wholes("stock_level", given.stock_level, count)
    for name in ("rate_cv", "repair_days", "ship_days", "return_days", "induction_days", "outside_days"):
        pairs[name] = reals(name, getattr(given, name), count)
    for name in ("local_repair_share", "scrap_share"):
        pairs[name] = reals(name, getattr(given, name), count, high=1)
    for name in ("repairs_need_funds", "outside_needs_funds"):
        pairs[name] = wholes(name, getattr(given, name), count, high=1)
    pairs["defer_days"] = reals("defer_days", given.defer_days, count, high=np.inf)
    pairs["borrow_days"] = reals("borrow_days", given.borrow_days, count, high=np.inf)
    home = pairs["id"] if given.home_pair is None else given.home_pair
    pairs["home"] = wholes("home_pair", home, count, high=count - 1)
    for name in ("order_quantity", "repair_batch"):
        pairs[name] = wholes(name, getattr(given, name), count, low=1)
    pairs["repair_priority"] = reals("repair_priority", given.repair_priority, count, low=-1e300)
    pairs["purchase_days"] = reals("purchase_days", given.purchase_days, count, high=np.inf)
    reals("repair_cost", np.nan_to_num(np.asarray(given.repair_cost, float)), count)
    pairs["repair_cost"] = given.repair_cost

    excess = reals("variance_to_mean", given.variance_to_mean, count, low=1, high=1e6) - 1
    mean_batch = np.divide(excess, np.log1p(excess), out=np.ones(count), where=excess > 0)
    pairs["batch_parameter"] = -np.log1p(excess)
    with np.errstate(divide="ignore", over="ignore"):
        pairs["mean_gap"] = mean_batch / np.abs(reals("demand_per_day", given.demand_per_day, count))
    return pairs


def _sites(given: Sites, pairs: np.ndarray) -> np.ndarray:
    needed = int(pairs["site"].max(initial=-1)) + 1
    count = max(needed, *(np.size(values) for values in vars(given).values()))
    sites = np.zeros(count, m.SITE)
    sites["servers"] = wholes("repair_servers", given.repair_servers, count)
    sites["lateral_days"] = reals("lateral_days", given.lateral_days, count, high=np.inf)
    for name in ("cut_off_from", "cut_off_to"):
        sites[name] = reals(name, getattr(given, name), count, -np.inf, np.inf)

    # Siblings that lend to each other form a ring; any other pair is a ring of its own.
    pairs["sibling"] = pairs["id"]
    lenders = np.flatnonzero((pairs["parent"] >= 0) & np.isfinite(sites["lateral_days"])[pairs["site"]])
    lenders = lenders[np.argsort(pairs["parent"][lenders], kind="stable")]
    family = pairs["parent"][lenders]
    following = np.arange(len(lenders)) + 1
    is_last = following == np.searchsorted(family, family, side="right")
    pairs["sibling"][lenders] = lenders[np.where(is_last, np.searchsorted(family, family), following)]
    return sites


def _parts(given: Parts, pairs: np.ndarray) -> np.ndarray:
    count = np.size(given.assembly_pair)
    assembly = wholes("assembly_pair", given.assembly_pair, count, high=len(pairs) - 1)
    parts = np.zeros(count, m.PART)
    parts["pair"] = part = wholes("part_pair", given.part_pair, count, high=len(pairs) - 1)
    parts["share"] = reals("failure_share", given.failure_share, count, high=1000)
    require_no_cycle("parts", assembly, part)
    order, pairs["first_part"], pairs["last_part"] = _group(assembly, len(pairs))
    return parts[order]


def _fleets(given: Fleets, pairs: np.ndarray) -> Tables:
    size = wholes("count", given.count, np.size(given.count))
    fleets = np.zeros(len(size), m.FLEET)
    fleets["count"], fleets["first_level"] = size, np.cumsum(size + 1) - (size + 1)
    fleets["up"] = fleets["cannibalized_up"] = 1.0

    count = np.size(given.pair)
    fleet = wholes("fleet", given.fleet, count, high=len(size) - 1)
    pair = wholes("pair", given.pair, count, high=len(pairs) - 1)
    per_unit = wholes("per_unit", given.per_unit, count)
    tolerated = wholes("tolerated", given.tolerated, count)
    if (tolerated > per_unit).any():
        raise ValueError("an end item cannot do without more units than it has")
    grounds = size[fleet] * per_unit > 0
    fleet, pair, per_unit = fleet[grounds], pair[grounds], per_unit[grounds]
    pairs["installed"] = np.bincount(pair, size[fleet] * per_unit, len(pairs))
    links = np.zeros(len(pair), m.LINK)
    links["fleet"], links["per_unit"] = fleet, per_unit
    links["share"] = size[fleet] * per_unit / pairs["installed"][pair]
    links["tolerated"], links["is_fixed"] = (
        tolerated[grounds],
        wholes("is_fixed", given.is_fixed, count, high=1)[grounds],
    )
    links["is_placed"] = links["is_fixed"] | (links["tolerated"] > 0)
    pairs["is_placed"][pair[links["is_placed"]]] = True
    positions = pairs["installed"] * pairs["is_placed"]
    pairs["first_place"] = np.cumsum(positions) - positions
    places = np.zeros(positions.sum(), m.PLACE)
    places["position"] = np.arange(len(places)) - np.repeat(pairs["first_place"], positions)
    order, pairs["first_link"], pairs["last_link"] = _group(pair, len(pairs))
    by_end_item = {"levels": np.zeros((size + 1).sum()), "end_items": np.zeros((size + 1).sum(), m.END_ITEM)}
    return {"fleets": fleets, "links": links[order], "places": places} | by_end_item


def _factors(rates: Rates | None, pairs: np.ndarray, world: np.ndarray) -> NDArray[np.float64]:
    pairs["profile"] = -1
    if rates is None:
        return np.zeros(0)
    factors = np.atleast_2d(np.asarray(rates.factors, float))
    if factors.ndim != 2 or not factors.shape[1] or not rates.step_days > 0:
        raise ValueError("rates need factors by profile and step, and steps longer than zero")
    pairs["profile"] = wholes("profile", rates.profile, len(pairs), -1, len(factors) - 1)
    world["steps"], world["step_days"] = factors.shape[1], rates.step_days
    return np.abs(reals("factors", factors.ravel(), factors.size))


def _laws(given: Pairs, pairs: np.ndarray) -> Tables:
    laws, samples = np.zeros(0, m.LAW), np.zeros(0)
    for name in ("demand_law", "repair_law", "ship_law"):
        rows, values = pack_laws(name, getattr(given, name), len(pairs), len(samples))
        pairs[name] = len(laws) + np.arange(len(rows))
        laws, samples = np.concatenate([laws, rows], dtype=m.LAW), np.concatenate([samples, values])
    return {"laws": laws, "samples": samples}


def _group(owner: NDArray[np.int64], count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The order that sorts rows by owner, and where each owner's rows then begin and end."""
    sizes = np.bincount(owner, minlength=count)
    ends = np.cumsum(sizes)
    return np.argsort(owner, kind="stable"), ends - sizes, ends
