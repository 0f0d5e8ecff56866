"""One run of the simulator, which can be stopped, inspected, funded and resumed."""

from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike

from rotable.simulation.commands import commands, join, planned
from rotable.simulation.engine import memory as m
from rotable.simulation.engine.loop import advance
from rotable.simulation.packing import Tables
from rotable.simulation.policy import Funding, State
from rotable.simulation.results import Floats, Log, Measures

_CHANGING = ("world", "sites", "fleets", "links", "levels", "bins", "places", "end_items")
_PAIR_FIELDS = m.PAIR.names or ()
_NOTHING = join()
_TOTALS = {
    "sites": "busy_area holes_area waited repairs",
    "fleets": "area cannibalized_area",
    "bins": "days requests",
}


class Replication:
    """Made by `Simulator.begin`, and standing at day 0. If it runs before any `fund`, money is unlimited."""

    def __init__(
        self,
        template: Tables,
        opening: np.ndarray,
        seed: int,
        log: bool,
        demands_only: bool,
        memory: np.ndarray | None = None,
    ) -> None:
        self._tables = template | {name: _copy(template[name]) for name in _CHANGING}
        self._tables["pairs"] = _copy(template["pairs"], memory)
        self._world = world = self._tables["world"][0]
        world["seed"], world["budget"], world["next_day"] = seed, 0.0, 1.0
        world["demands_only"] = demands_only
        width = 2 * world["fleet_count"] + world["site_count"]
        self._tables["daily"] = np.zeros((int(world["end"]) if world["by_day"] else 0, width))
        for name in ("jobs", "entries", "agenda", "commands"):
            self._tables[name] = np.zeros(0, m.TABLES[name])
        for name in m.TABLES:
            self._place(name, self._tables[name])
        world["job_limit"] = world["entry_limit"] = -1
        self._make_room()

        self._is_funded = False
        has_warm_up = world["now"] < 0
        self._run(world["now"], opening)
        if has_warm_up:
            self.fund(Funding(budget=np.inf))
            self._run(0.0, settle=True)
        if has_warm_up or len(opening):
            self._forget_totals()
        world["logging"] = log

    def advance(self, day: float) -> None:
        """Run up to the start of this day."""
        if not self._world["now"] <= day <= self._world["end"]:
            raise ValueError(f"day {day} is not between {self._world['now']} and {self._world['end']}")
        if day > self._world["now"]:
            if not self._is_funded:
                self.fund(Funding(budget=np.inf))
            self._run(day)

    def state(self) -> State:
        pairs = self._tables["pairs"]
        counts = {
            field.name: pairs[field.name].copy() for field in fields(State) if field.name in _PAIR_FIELDS
        }
        backorders = pairs["waiting"] - pairs["owed"]
        return State(float(self._world["now"]), float(self._world["spent"]), backorders=backorders, **counts)

    def fund(self, funding: Funding) -> None:
        """Replace the last period's decision; what was left of it lapses."""
        if not funding.budget >= 0:
            raise ValueError(f"the budget is {funding.budget}")
        now, self._is_funded = self._world["now"], True
        self._chase(funding.chased, funding.saved_share)
        self._command(m.LAPSE, self._waiting(m.FUND))
        if np.size(funding.pair) or np.size(funding.moves.from_pair):
            self._run(now, planned(funding, self._tables["pairs"]))
        self._world["budget"], self._world["spare_repairs"] = funding.budget, funding.spare_repairs
        if funding.budget > 0:
            carcasses, jobs = self._waiting(m.UNFUNDED), self._tables["jobs"]
            # Keys are random, so carcasses of one age, such as those at the start, favour no item.
            self._command(m.SPEND, carcasses[np.lexsort((jobs["key"][carcasses], jobs["since"][carcasses]))])

    def log(self) -> Log:
        """Everything from day 0 until now."""
        entries = self._tables["entries"][: self._world["entry_count"]]
        return Log(**{field.name: entries[field.name].copy() for field in fields(Log)})

    def by_day(self) -> tuple[Floats, Floats, Floats]:
        """Run to the end, for the daily measures alone: availability, the same cannibalised, and holes."""
        self.advance(float(self._world["end"]))
        daily, end = np.diff(self._tables["daily"], axis=0, prepend=0.0), 2 * self._world["fleet_count"]
        return daily[:, 0:end:2], daily[:, 1:end:2], daily[:, end:]

    def finish(self) -> Measures[Floats]:
        """Run to the end."""
        days = float(self._world["end"])
        availability, cannibalized, holes = self.by_day()
        self._run(days, settle=True)
        pairs, sites, fleets = (self._tables[name] for name in ("pairs", "sites", "fleets"))
        on_hand, backorders = pairs["on_hand_area"] / days, pairs["waiting_area"] / days
        net, requests = on_hand - backorders, pairs["requests"].astype(float)
        return Measures(
            backorders=backorders,
            holes=pairs["holes_area"] / days,
            on_hand=on_hand,
            pipeline_mean=pairs["stock_level"] - net,
            pipeline_variance=np.maximum(pairs["net_square_area"] / days - net**2, 0),
            fill_rate=np.divide(pairs["filled"], requests, out=np.ones(len(pairs)), where=requests > 0),
            requests=requests,
            removals=pairs["removals"].astype(float),
            funded_repairs=pairs["funded_repairs"].astype(float),
            loans=pairs["loans"].astype(float),
            histogram=self._tables["bins"]["days"] / days,
            request_histogram=self._tables["bins"]["requests"].copy(),
            availability=fleets["area"] / days,
            cannibalized_availability=fleets["cannibalized_area"] / days,
            daily_availability=availability,
            daily_cannibalized_availability=cannibalized,
            busy_servers=sites["busy_area"] / days,
            shop_wait_days=sites["waited"] / np.maximum(sites["repairs"], 1),
            daily_holes=holes,
            spent=np.array(self._world["spent"], float),
            events=np.array(self._world["events"], float),
        )

    def abandon(self) -> np.ndarray:
        """End the run, and give up its largest table."""
        pairs, self._tables = self._tables["pairs"], {}
        return pairs

    def _run(
        self, until: float, orders: np.ndarray = _NOTHING, settle: bool = False, forget: bool = False
    ) -> None:
        world = self._world
        if len(orders):
            self._place("commands", _copy(orders))  # the engine counts their quantities down
        world["until"], world["settle"], world["forget"] = until, settle, forget
        world["next_command"], world["command_count"] = 0, len(orders)
        while not advance(self._tables["world"]):
            self._make_room()

    def _command(self, stage: int, jobs: np.ndarray) -> None:
        """One for the pair of each of these jobs, in their order."""
        if len(jobs):
            self._run(self._world["now"], commands(stage, self._tables["jobs"]["pair"][jobs]))

    def _place(self, name: str, table: np.ndarray) -> None:
        self._tables[name], self._world[name] = table, table.ctypes.data

    def _chase(self, documents: ArrayLike, saved_share: float) -> None:
        if not np.size(documents):
            return
        agenda = self._tables["agenda"][: self._world["agenda_size"]]
        jobs = self._tables["jobs"][np.maximum(agenda["subject"], 0)]
        is_chased = (
            (agenda["subject"] > 0) & (jobs["stage"] == m.REPAIRED) & np.isin(jobs["document"], documents)
        )
        agenda["time"][is_chased] -= saved_share * (agenda["time"][is_chased] - self._world["now"])
        agenda[:] = agenda[np.argsort(agenda["time"], kind="stable")]  # a sorted array is a heap

    def _make_room(self) -> None:
        world = self._world
        if world["jobs_used"] > world["job_limit"]:
            world["job_limit"] = 2 * world["jobs_used"] + 256
            self._grow("jobs", world["job_limit"] + world["rows_per_event"])
            self._grow("agenda", world["job_limit"] + world["rows_per_event"] + world["pair_count"])
        if world["entry_count"] > world["entry_limit"]:
            world["entry_limit"] = 2 * world["entry_count"] + 256
            self._grow("entries", world["entry_limit"] + world["rows_per_event"])

    def _grow(self, name: str, size: int) -> None:
        old = self._tables[name]
        self._place(name, np.zeros(size, old.dtype))
        self._tables[name].view(np.uint8)[: old.nbytes] = old.view(np.uint8)

    def _waiting(self, stage: int) -> np.ndarray:
        return np.flatnonzero(self._tables["jobs"]["stage"][: self._world["jobs_used"] + 1] == stage)

    def _forget_totals(self) -> None:
        self._run(self._world["now"], forget=True)
        for table, names in _TOTALS.items():
            for name in names.split():
                self._tables[table][name] = 0
        self._world["spent"] = 0


def _copy(table: np.ndarray, into: np.ndarray | None = None) -> np.ndarray:
    """As bytes, which is many times faster than NumPy's copy of one field at a time."""
    copy = np.empty_like(table) if into is None else into
    copy.view(np.uint8)[:] = table.view(np.uint8)
    return copy
