"""`rotable backtest`: what the repair plans would have given in the workspace's own past."""

import argparse
import textwrap
from statistics import fmean

from rotable.cli.options import add_format_option, add_set_option, iso_date
from rotable.cli.output import print_rows, say
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace

_LABELS = {"horizon": "horizon plan", "network": "network plan", "first_come": "first come, first served"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--periods", type=int, default=6, metavar="N", help="the most past dates to plan at; default: 6"
    )
    parser.add_argument("--as-of", type=iso_date, metavar="DATE", help="the last day of history to use")
    add_set_option(parser)
    add_format_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from rotable.planning.backtest import COLUMNS
    from rotable.schemas.settings import load_settings
    from rotable.tasks.backtest import backtest
    from rotable.tasks.stages import LOADING, open_context, run_stages
    from rotable.warehouse.lock import exclusive

    workspace = Workspace(arguments.workspace)
    if arguments.periods < 1:
        raise UsageError("--periods must be at least 1.")
    if not workspace.inbox.is_dir() and not workspace.store.exists():
        raise UsageError(f"{workspace.root.resolve()} is not a workspace: it has no inbox.")
    settings = load_settings(workspace.settings_file, arguments.overrides)
    with (
        exclusive(workspace, say),
        open_context(workspace, settings, run_id="backtest", as_of=arguments.as_of) as context,
    ):
        run_stages(context, LOADING)
        result = backtest(context, arguments.periods, say)

    print_rows(COLUMNS, result.rows, arguments.format)
    tell = print if arguments.format == "table" else say
    tell(f"\n{_means([dict(zip(COLUMNS, row, strict=True)) for row in result.rows])}\n\nAssumptions:")
    for assumption in result.assumptions:
        tell(textwrap.fill(assumption, 100, initial_indent="- ", subsequent_indent="  "))
    return 0


def _means(rows: list[dict]) -> str:
    measure = rows[-1]["measure"]
    style = ".1%" if measure == "availability" else ",.1f"
    rows = [row for row in rows if row["measure"] == measure]
    means = [
        f"{_LABELS.get(name, name)} {fmean(row[name] for row in rows):{style}}"
        for name in (*_LABELS, "observed")
        if all(row[name] is not None for row in rows)
    ]
    return f"Mean {measure}: {'; '.join(means)}."
