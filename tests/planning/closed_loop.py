"""Follow a repair policy month after month in a simulated fleet. Rotable's plans see only the log."""

import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from rotable.demo.files import snapshots_table, transactions_table
from rotable.estimation.parameters import save_parameters_and_position
from rotable.schemas.settings import build_settings
from rotable.simulation import Funding, Log, Moves, Simulator, State, Units
from rotable.tasks.stages import run_stages, scratch_context
from rotable.warehouse.context import Context
from tests.planning.closed_loop_fleets import HISTORY_DAYS, PERIOD_DAYS, PLANS, Fleet
from tests.support import rows

FIRST_DATE = dt.date(2022, 1, 1)
WARM_UP_DAYS = 180
# Rotable gets this much of the log, which covers its fit window, and a count of stock from its start.
LOGGED_PERIODS = 10
MOVES = """
    select item::int, from_site::int, to_site::int, quantity
    from (from shipments where ready_date = '{today}' union all by name from lateral_moves)
    order by all
"""
LISTED_MOVES = "select item::int, from_site::int, site::int, quantity from actions where action = 'move'"


@dataclass(frozen=True)
class Morning:
    """What there is to know on the day of a plan."""

    fleet: Fleet
    budget: float
    opening: State  # where the log that Rotable is given begins
    state: State
    log: Callable[[], Log]
    failures: Units  # past and future: for the planner with foresight alone

    def grid(self, name: str) -> np.ndarray:
        return getattr(self.state, name).reshape(self.fleet.shape).astype(np.int64)

    def fund(self, repairs: np.ndarray) -> Funding:
        """Start so many repairs of each item, as far as the depot has carcasses."""
        repairs = np.minimum(repairs, self.grid("carcasses")[:, 0])
        if repairs @ self.fleet.price > self.budget:
            raise RuntimeError("a policy overspent")
        return Funding(self.fleet.depots, repairs)

    @property
    def position(self) -> np.ndarray:
        return (
            self.grid("on_hand") - self.grid("backorders") + self.grid("in_repair") + self.grid("in_transit")
        )


Policy = Callable[[Morning], Funding]


def follow(fleet: Fleet, seed: int, funding: float, policy: Policy, plans: int = PLANS) -> float:
    """The share of end items available from the first plan to the end of the last one's period."""
    days = HISTORY_DAYS + plans * PERIOD_DAYS
    simulator = Simulator(fleet.system, days, seed, warm_up_days=WARM_UP_DAYS, by_day=True, log=True)
    run, failures, budget = (
        simulator.begin(),
        simulator.draw_demands(),
        funding * _repair_bill(simulator, plans),
    )
    states = []
    for day in range(0, days, PERIOD_DAYS):
        run.advance(day)
        states.append(run.state())
        if day < HISTORY_DAYS:
            run.fund(Funding(budget=np.inf))
        else:
            run.fund(
                policy(Morning(fleet, budget, states[-1 - LOGGED_PERIODS], states[-1], run.log, failures))
            )
        run.fund(Funding())  # nothing more is started until the next plan
    measures = run.finish()
    daily = (
        measures.daily_cannibalized_availability if fleet.design.cannibalize else measures.daily_availability
    )
    return float(np.average(daily[HISTORY_DAYS:].mean(axis=0), weights=np.asarray(fleet.system.fleets.count)))


def _repair_bill(simulator: Simulator, plans: int) -> float:
    """What a period of the plans' year costs when money is no object."""
    run = simulator.begin()
    run.advance(HISTORY_DAYS)
    before = run.state().spent
    return (float(run.finish().spent) - before) / plans


def first_come(morning: Morning) -> Funding:
    """The oldest carcasses."""
    return Funding(budget=morning.budget)


def horizon_plan(morning: Morning) -> Funding:
    return replace(horizon_plan_with_moves(morning), moves=Moves())


def horizon_plan_with_moves(morning: Morning) -> Funding:
    """The repairs, the day's shipments and the lateral moves. No rival may move anything."""
    return _rotable(morning, "horizon", ("horizon",))


def network_plan(morning: Morning) -> Funding:
    return _rotable(morning, "network", ("fit", "allocate"))


def whole_list(morning: Morning, fee: float) -> Funding:
    """The repairs, moves and chases of `actions`. The fees come on top of the budget."""
    with _planned(morning, ("decide", "horizon", "actions"), actions={"expedite_fee": fee}) as context:
        repairs = "select item::int, quantity from actions where action = 'repair'"
        funding = _funding(morning, context, repairs, LISTED_MOVES)
        chased = rows(context, "select document[2:]::bigint from actions where action = 'expedite'")
        share = context.settings.actions.expedite_share
    return replace(funding, chased=np.ravel(chased), saved_share=share)


def _rotable(morning: Morning, method: str, stages: tuple[str, ...]) -> Funding:
    with _planned(morning, stages) as context:
        repairs = f"select item::int, quantity from repair_plan where method = '{method}'"
        return _funding(morning, context, repairs, MOVES.format(today=context.as_of))


@contextmanager
def _planned(morning: Morning, stages: tuple[str, ...], **more_settings) -> Iterator[Context]:
    """The product's own stages with default settings, on the files that the fleet's keepers would have."""
    settings = more_settings | {
        "repair": {"budget": morning.budget},
        "fleet": {"cannibalize": morning.fleet.design.cannibalize},
        "compute": {"threads": 1},
    }
    context = scratch_context(build_settings(settings), FIRST_DATE + dt.timedelta(int(morning.state.day) - 1))
    with context.db:
        for name, table in _inputs(morning).items():
            with context.registered("given", table):
                context.db.execute(f"insert into input_{name} by name from given")
        run_stages(context, ("catalog", "reconstruct"))
        save_parameters_and_position(context)  # the estimate stage, less the laws, which neither plan reads
        run_stages(context, stages)
        yield context


def _funding(morning: Morning, context: Context, repairs: str, moves: str) -> Funding:
    items, sites = morning.fleet.shape
    item, quantity = np.array(rows(context, repairs), np.int64).reshape(-1, 2).T
    funding = morning.fund(np.bincount(item, quantity, items).astype(np.int64))
    item, source, target, quantity = np.array(rows(context, moves), np.int64).reshape(-1, 4).T
    return replace(funding, moves=Moves(item * sites + source, item * sites + target, quantity))


def _inputs(morning: Morning) -> dict[str, object]:
    fleet, design = morning.fleet, morning.fleet.design
    item_names = np.array([f"{item:04}" for item in range(design.items)])
    site_names = np.array([f"{site:02}" for site in range(len(design.parents))])
    items, sites = np.repeat(item_names, len(site_names)), np.tile(site_names, design.items)
    whole = morning.log()
    first = np.searchsorted(whole.time, morning.opening.day)
    recent = Log(**{name: values[first:] for name, values in vars(whole).items()})
    log = transactions_table(recent, items, sites, FIRST_DATE)
    is_serviceable = pc.equal(log["condition"], "serviceable")
    return {
        "transactions": log.drop(["id", "condition"]).append_column("is_serviceable", is_serviceable),
        "snapshots": snapshots_table(morning.opening, items, sites, FIRST_DATE),
        "items": {"item": item_names, "repair_cost": fleet.price, "per_unit": fleet.per_unit},
        "sites": {
            "site": site_names,
            "parent": [None if parent < 0 else str(site_names[parent]) for parent in design.parents],
            "fleet": design.counts,
        },
        "item_sites": {"item": items, "site": sites, "stock_level": fleet.system.pairs.stock_level},
    }
