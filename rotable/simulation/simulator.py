"""A system made ready to run any number of times.

Failures follow a renewal process per pair. Every site orders one for one from its parent. A site's own
repairs need no money unless it says so, and purchases that replace scrap never do. Repairs are not
interrupted, and an assembly takes a server only once it has all its parts.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from rotable.simulation.commands import dated, draw_deliveries, join, take_position
from rotable.simulation.engine.memory import ARRIVES, DRAWN, REMOVED
from rotable.simulation.packing import pack
from rotable.simulation.policy import Policy
from rotable.simulation.replication import Replication
from rotable.simulation.results import Estimate, Floats, Measures, summarize
from rotable.simulation.system import Position, System, Units


class Simulator:
    """Runs from day −`warm_up_days` to day `days`, and measures from day 0. Threads may share one.

    A seed and a replication number fix each pair's failures, and each failed unit's route and times,
    whatever the policy and the stock levels. `demands` replays those failures in place of random ones.
    Pair p's share of time with n units in its pipeline is `histogram[histogram_starts[p] + n]`; the last
    of its `histogram_bins` takes all larger n too.
    """

    def __init__(
        self,
        system: System,
        days: float,
        seed: int,
        *,
        warm_up_days: float = 0.0,
        start: Position | None = None,
        demands: Units | None = None,
        histogram_bins: ArrayLike = 0,
        by_day: bool = False,
        log: bool = False,
    ) -> None:
        if not (0 < days < np.inf and 0 <= warm_up_days < np.inf):
            raise ValueError(f"cannot simulate {days} days after a warm-up of {warm_up_days}")
        self.days, self._seed, self._log = days, seed, log
        self._spare: list[np.ndarray] = []
        self._tables = tables = pack(system, histogram_bins)
        world, pairs, first_day = tables["world"], tables["pairs"], 0.0 - warm_up_days
        world["now"] = tables["sites"]["touched"] = tables["fleets"]["touched"] = first_day
        world["end"], world["by_day"], world["random_demand"] = days, by_day, demands is None
        self.histogram_starts = np.append(pairs["first_bin"], len(tables["bins"]))
        self._due_in, self._first_day = (Units() if start is None else start.due_in), first_day
        self._opening = join(
            join() if start is None else take_position(start, pairs, first_day),
            join() if demands is None else dated("demands", REMOVED, demands, len(pairs), first_day),
        )

    def begin(self, replication: int = 0) -> Replication:
        """A run to drive by hand."""
        key, opening = self._key(replication), self._opening
        if np.any(self._due_in.day_cv):
            drawn = draw_deliveries(self._due_in, self._first_day, np.random.default_rng(key))
            opening = opening.copy()
            pair_count = len(self._tables["pairs"])
            opening[opening["stage"] == ARRIVES] = dated(
                "due_in", ARRIVES, drawn, pair_count, self._first_day
            )
        memory = None
        with suppress(IndexError):
            memory = self._spare.pop()
        return Replication(self._tables, opening, key, self._log, demands_only=False, memory=memory)

    def recycle(self, run: Replication) -> None:
        """Let a later run have this one's memory, which is dearer to get than to fill."""
        self._spare.append(run.abandon())

    def run(
        self, replication: int = 0, policy: Policy | None = None, period_days: float = 30
    ) -> Measures[Floats]:
        """One run, with the policy asked at the start of each period; without one, money is unlimited."""
        run = self.begin(replication)
        if policy is not None:
            for day in np.arange(0, self.days, period_days):
                run.advance(day)
                run.fund(policy(run.state()))
        return run.finish()

    def estimate(
        self, replications: int, policy: Policy | None = None, period_days: float = 30
    ) -> Measures[Estimate]:
        """Means and confidence intervals over so many runs."""
        if replications < 1:
            raise ValueError("an estimate needs at least one replication")
        return summarize(self.run(replication, policy, period_days) for replication in range(replications))

    def draw_demands(self, replication: int = 0) -> Units:
        """The failures of that replication from day 0, as they come if no end item is grounded."""
        run = Replication(self._tables, self._opening, self._key(replication), log=True, demands_only=True)
        run.advance(self.days)
        log = run.log()
        failed = log.code == DRAWN
        return Units(log.time[failed], log.pair[failed], 1, log.is_serviceable[failed].astype(np.int8))

    def _key(self, replication: int) -> int:
        return int(np.random.SeedSequence([self._seed, replication]).generate_state(1, np.uint64)[0])
