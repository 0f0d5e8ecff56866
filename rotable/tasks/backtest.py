"""Run the steps that a backtest needs, today and at each of its dates."""

from collections.abc import Callable

from rotable.planning import backtest as replay
from rotable.tasks.stages import LOADING, run_stages, scratch_context, stages_for
from rotable.warehouse.context import Context


def backtest(present: Context, periods: int, progress: Callable[[str], None]) -> replay.Backtest:
    """`present` holds the clean inputs. Its derived tables are rebuilt; nothing is published."""

    def run_until(context: Context, last: str) -> None:
        run_stages(context, (stage for stage in stages_for(last) if stage not in LOADING))

    run_until(present, "estimate")
    past = scratch_context(present.settings)
    with past.db:
        return replay.backtest(present, past, lambda then: run_until(then, "horizon"), periods, progress)
