"""Made-up fleets for `benchmarks.promises`: the truth, and the records that its keepers would have.

Size, shape, history and the care behind today's levels vary with the seed. The records give prices, purchase
times, levels and the fleet; every rate, share and other time must be learnt from the log.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.demo.files import snapshots_table, transactions_table
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.simulation import Fleets, Laws, Measures, Pairs, Parts, Rates, Simulator, System

TRAITS = ("return and induction", "scrap", "vendors", "sub-parts", "lumpy demand", "a base that grew")
KINDS = {"plain": (), **{trait: (trait,) for trait in TRAITS}, "all together": TRAITS}
FIRST_DATE = dt.date(2023, 1, 1)
WARM_UP_DAYS, DAYS_AFTER = 730, 240


@dataclass(frozen=True)
class Case:
    system: System  # as it is on the last day of the log
    names: list[tuple[str, str]]  # each pair's item and site
    inputs: dict[str, pa.Table]
    days: int
    lived: Measures  # by day, through the log and beyond it

    @property
    def as_of(self) -> dt.date:
        return FIRST_DATE + dt.timedelta(days=self.days - 1)


def make_case(kind: str, seed: int) -> Case:
    rng, traits = np.random.default_rng([seed, list(KINDS).index(kind)]), KINDS[kind]
    assemblies, days = int(rng.integers(60, 241)), int(rng.integers(550, 1096))
    fleet = rng.integers(8, 33, rng.integers(2, 7))
    # Each assembly with sub-parts has two, which follow all the assemblies.
    parent = np.repeat(np.flatnonzero(rng.random(assemblies) < 0.25 * ("sub-parts" in traits)), 2)
    count, sites = assemblies + len(parent), len(fleet) + 1
    item, site = np.divmod(np.arange(count * sites), sites)
    at_vendor = rng.random(count) < rng.uniform(0.2, 0.5) * ("vendors" in traits)
    at_vendor[parent] = False
    pairs = _pairs(rng, traits, fleet, assemblies, at_vendor)
    failure_share = rng.uniform(0.2, 0.5, len(parent))
    inside = np.flatnonzero(item >= assemblies)
    child = item[inside] - assemblies
    parts = Parts(parent[child] * sites + site[inside], inside, failure_share[child])
    price = rng.lognormal(9.3, rng.uniform(0.7, 1.2), count)
    price[assemblies:] = price[parent] * rng.uniform(0.1, 0.25, len(parent))
    per_unit = rng.choice([1, 2], count, p=[0.9, 0.1])
    used = np.flatnonzero((site > 0) & (item < assemblies))
    pairs = replace(pairs, stock_level=_rule_of_thumb(rng, pairs, parts, item))
    system = System(pairs, parts=parts, fleets=Fleets(fleet, site[used] - 1, used, per_unit[item[used]]))

    items = np.array([f"{'LS'[n >= assemblies]}{n:03}" for n in range(count)])
    places = np.array(["DEPOT", *(f"B{n}" for n in range(1, sites))])
    sizes = [(place, size, FIRST_DATE) for place, size in zip(places[1:], fleet.tolist(), strict=True)]
    past = system
    if "a base that grew" in traits:
        grown, before = int(rng.integers(90, 330)), max(round(fleet[-1] * rng.uniform(0.3, 0.6)), 1)
        sizes[-1:] = (
            (places[-1], before, FIRST_DATE),
            (*sizes[-1][:2], FIRST_DATE + dt.timedelta(days - grown)),
        )
        rates = Rates([[before / fleet[-1], 1]], np.where(site == sites - 1, 0, -1), days - grown)
        past = replace(system, rates=rates)
    records, lived = _live(past, seed, days, items[item], places[site], at_vendor[item] & (site == 0))
    inputs = {
        "sites": {
            "site": [*places, "VENDOR"],
            "parent": [None, *["DEPOT"] * len(fleet), None],
            "fleet": [0, *[None] * sites],
            "kind": ["own"] * sites + ["vendor"],
        },
        "fleets": dict(zip(("site", "count", "from_date"), zip(*sizes, strict=True), strict=True))
        | {"end_item": ["JET"] * len(sizes)},
        "structure": {
            "parent": [*["JET"] * assemblies, *items[parent]],
            "child": items,
            "quantity": [*per_unit[:assemblies].tolist(), *[1] * len(parent)],
        },
        "items": {
            "item": items,
            "unit_cost": price.round(),
            "repair_cost": (price / 5).round(),
            "purchase_days": pairs.purchase_days[::sites],
        },
        "item_sites": {"item": items[item], "site": places[site], "stock_level": pairs.stock_level},
    }
    names = list(zip(items[item].tolist(), places[site].tolist(), strict=True))
    return Case(system, names, {name: pa.table(each) for name, each in inputs.items()} | records, days, lived)


def _pairs(rng, traits, fleet: np.ndarray, assemblies: int, at_vendor: np.ndarray) -> Pairs:
    count, sites = len(at_vendor), len(fleet) + 1
    item, site = np.divmod(np.arange(count * sites), sites)
    is_assembly, at_depot = np.arange(count) < assemblies, site == 0

    def some(share: float, low: float, high: float) -> np.ndarray:
        return (rng.uniform(low, high, count) * (rng.random(count) < share) * is_assembly)[item]

    # An end item has 12 to 30 removals a year.
    rate = np.minimum(rng.lognormal(0, rng.uniform(0.8, 1.3), count), 20) * is_assembly
    rate *= rng.uniform(12, 30) / 365 / rate.sum()
    climate = rng.lognormal(0, rng.uniform(0.05, 0.3), len(item))
    has_legs = "return and induction" in traits
    return Pairs(
        site=site,
        parent_pair=np.where(at_depot, -1, item * sites),
        demand_per_day=rate[item] * np.append(0, fleet)[site] * climate,
        variance_to_mean=1 + some(rng.uniform(0.15, 0.4) * ("lumpy demand" in traits), 1, 3),
        local_repair_share=np.where(at_depot, 1, some(0.4, 0.2, 0.6)),
        repair_days=np.where(
            at_depot, (rng.uniform(20, 60, count) + 30 * at_vendor)[item], rng.uniform(3, 8, count)[item]
        ),
        ship_days=np.append(0, rng.integers(2, 10, len(fleet)))[site],
        return_days=np.append(0, rng.uniform(7, 21, len(fleet)))[site] * has_legs,
        induction_days=rng.uniform(4, 12) * at_depot * has_legs,
        scrap_share=some(rng.uniform(0.3, 0.7) * ("scrap" in traits), 0.03, 0.2) * at_depot,
        purchase_days=rng.uniform(150, 360, count).round()[item],
        repairs_need_funds=at_depot,
        repair_law=Laws(rng.choice(["gamma", "lognormal"]), rng.uniform(0.3, 0.8)),
    )


def _rule_of_thumb(rng, pairs: Pairs, parts: Parts, item: np.ndarray) -> np.ndarray:
    """The pipeline and some standard deviations, whatever the price, from a rate that is up to 50% off."""
    known = {
        name: value for name, value in (vars(pairs) | vars(parts)).items() if name in Supply.__annotations__
    }
    mean = build_pipelines(Supply(**known)).own_mean
    mean *= rng.lognormal(0, rng.uniform(0, 0.5), item.max() + 1)[item]
    safety = rng.uniform(1.3, 2.1) + rng.uniform(-0.4, 0.4, item.max() + 1)[item]
    return np.rint(mean + safety * np.sqrt(mean)).astype(np.int64)


def _live(system: System, seed: int, days: int, items, sites, at_vendor) -> tuple[dict, Measures]:
    run = Simulator(system, days + DAYS_AFTER, seed, warm_up_days=WARM_UP_DAYS, log=True, by_day=True).begin()
    opening = run.state()
    run.advance(days)
    log = run.log()
    rows = transactions_table(log, items, sites, FIRST_DATE)
    # A vendor's repair is logged as a shipment to it and a receipt from it.
    code, is_sent = rows["code"].to_numpy(), at_vendor[log.pair]
    goes, returns = is_sent & (code == "induct"), is_sent & (code == "turn_in") & log.is_serviceable
    columns = dict(zip(rows.column_names, rows.columns, strict=True)) | {
        "code": np.select([goes, returns], ["shipment", "receipt"], code),
        "other_site": pc.if_else(goes | returns, "VENDOR", rows["other_site"]),
        "is_serviceable": log.is_serviceable,
    }
    del columns["condition"], columns["id"]
    counts = snapshots_table(
        replace(opening, in_repair=opening.in_repair * ~at_vendor), items, sites, FIRST_DATE
    )
    return {"transactions": pa.table(columns), "snapshots": counts}, run.finish()
