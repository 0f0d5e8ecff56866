"""The user's fleet as the simulator's input, numbered as in the catalog. Day 0 follows the as-of date.

A law for the time between demands that is not exponential stands in place of the pair's lumpiness. Without
a law, repair times are exponential and shipping times constant. A top site's repairs need funds if it is a
depot; those that it sends outside always do.
"""

from dataclasses import replace

import numpy as np

from rotable.planning.budget import build_funded_shops
from rotable.simulation import FAMILIES, Fleets, Laws, Pairs, Parts, Position, Rates, Sites, System, Units
from rotable.warehouse.context import Context

_EXPONENTIAL, _GAMMA = FAMILIES.index("exponential"), FAMILIES.index("gamma")
_SAMPLE_POINTS = (np.arange(200) + 0.5) / 200


def load_system(context: Context) -> System:
    """Today's levels, with the planned hours and the doubt about each rate."""
    build_funded_shops(context)
    columns = context.arrays("planning/simulate/pairs")
    laws = load_laws(context, columns["lumpiness"])
    follows_hours, is_top = columns["profile"] >= 0, columns["parent_pair"] < 0
    doubt = np.maximum(columns["variance_to_mean"] - columns["lumpiness"], 0)
    per_year = columns["demand_per_year"]
    copied = """site parent_pair stock_level local_repair_share repair_days ship_days scrap_share
        purchase_days repair_cost outside_days"""
    unchanged: dict = {name: columns[name] for name in copied.split()}
    pairs = Pairs(
        **unchanged,
        **laws,
        demand_per_day=np.where(follows_hours, columns["demand_per_hour"], per_year / 365),
        rate_cv=np.sqrt(np.divide(doubt, per_year, out=np.zeros(len(doubt)), where=per_year > 0)),
        repairs_need_funds=columns["is_depot"],
        outside_needs_funds=is_top,
    )
    return System(
        pairs,
        Sites(**context.arrays("planning/simulate/sites")),
        Parts(**context.arrays("planning/simulate/parts")),
        _fleets(context),
        _planned_hours(context, columns["profile"]),
        cannibalize=context.settings.fleet.cannibalize,
    )


def load_laws(context: Context, lumpiness: np.ndarray) -> dict:
    """The fields of `Pairs` that shape its demands and times."""
    count = len(lumpiness)
    demand = _laws(context, "demand", "exponential", count)
    is_poisson = np.asarray(demand.family) == _EXPONENTIAL
    # Batches only add variance. Less than Poisson's takes regular gaps, whose squared cv is that ratio.
    is_regular = is_poisson & (lumpiness < 1)
    return {
        "variance_to_mean": np.where(is_poisson, np.maximum(lumpiness, 1), 1),
        "demand_law": replace(
            demand,
            family=np.where(is_regular, _GAMMA, demand.family),
            cv=np.where(is_regular, np.sqrt(lumpiness), demand.cv),
        ),
        "repair_law": _laws(context, "repair", "exponential", count),
        "ship_law": _laws(context, "ship", "constant", count),
    }


def load_position(context: Context, system: System) -> Position:
    """Today's state. Where carcasses are not counted, the top holds all that its item lacks of its levels."""
    columns, due = context.arrays("planning/simulate/positions"), context.arrays("planning/simulate/due_in")
    count = len(columns["on_hand"])
    # Rounding the running total keeps the expected number of units that turn out good.
    good = np.diff(np.floor(np.cumsum(due["quantity"] * due["good_share"]) + 0.5), prepend=0)
    good = np.minimum(good, due["quantity"])
    carcasses = columns["carcasses"] + np.bincount(due["pair"], due["quantity"] - good, count)

    is_top = np.asarray(system.pairs.parent_pair) < 0
    top = _tops(np.asarray(system.pairs.parent_pair))
    lacking = np.bincount(top, system.pairs.stock_level - columns["position"] - columns["carcasses"], count)
    uncounted = np.where(is_top & columns["carcasses_are_unknown"], np.maximum(lacking, 0), 0)
    return Position(
        columns["on_hand"],
        columns["backorders"],
        in_repair=np.bincount(due["pair"], good * due["needs_server"], count),
        carcasses=carcasses + uncounted,
        due_in=Units(due["day"], due["pair"], good * ~due["needs_server"]),
    )


def _tops(parent: np.ndarray) -> np.ndarray:
    top = np.arange(len(parent))
    while (parent[top] >= 0).any():
        top = np.where(parent[top] >= 0, parent[top], top)
    return top


def _laws(context: Context, quantity: str, default: str, count: int) -> Laws:
    rows = context.arrays("planning/simulate/laws", quantity=quantity, families=list(FAMILIES))
    if not len(rows["pair"]):
        return Laws(FAMILIES.index(default))
    family, cv, sample = np.full(count, FAMILIES.index(default)), np.ones(count), np.zeros(count, np.int64)
    family[rows["pair"]], cv[rows["pair"]], sample[rows["pair"]] = rows["family"], rows["cv"], rows["sample"]
    samples = [
        np.interp(_SAMPLE_POINTS, np.linspace(0, 1, len(quantiles)), quantiles)
        for quantiles in context.arrays("planning/simulate/empirical_laws", quantity=quantity)["quantiles"]
    ]
    return Laws(family, cv, sample, samples)


def _fleets(context: Context) -> Fleets:
    count = context.db.execute('select "count" from fleet_types order by fleet_index').fetchnumpy()["count"]
    parts = context.db.execute(
        "select fleet_index, pair, per_unit from fleet_parts order by all"
    ).fetchnumpy()
    return Fleets(count, parts["fleet_index"], parts["pair"], parts["per_unit"])


def _planned_hours(context: Context, profile: np.ndarray) -> Rates | None:
    if not (profile >= 0).any():
        return None
    hours = context.db.execute("select hours from planned_hours order by site, date").fetchnumpy()["hours"]
    return Rates(hours.reshape(context.value("select count(distinct site) from planned_hours"), -1), profile)
