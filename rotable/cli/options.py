"""Options that several commands share."""

import argparse
import shlex
from datetime import date
from pathlib import Path

from rotable.warehouse.workspace import Workspace


def add_set_option(parser: argparse.ArgumentParser) -> None:
    """Collect `--set key=value` in `arguments.overrides`, ready for `load_settings`."""
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a setting, as in repair.budget=250000; may be repeated",
    )


def add_format_option(parser: argparse.ArgumentParser) -> None:
    """Put the choice of `--format` in `arguments.format`, ready for `print_rows`."""
    parser.add_argument(
        "--format", choices=("table", "csv", "json"), default="table", help="default: %(default)s"
    )


def query_command(workspace: Workspace, sql: str, *options: str) -> str:
    """A command that the user can paste in the folder where they are."""
    where = () if workspace.root == Path() else ("-w", str(workspace.root))
    return f'{shlex.join(("rotable", "query", *where, *options))} "{sql}"'


def iso_date(text: str) -> date:
    """An argument's type: a date written year first."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date written as YYYY-MM-DD") from None
