"""`rotable run`: the nightly flow, once."""

import argparse
import os
import shutil
import signal
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotable.cli.options import add_set_option, iso_date
from rotable.cli.output import discard_output, print_rows, say
from rotable.cli.stopping import stopping_on
from rotable.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from rotable.flows.launch import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as-of",
        type=iso_date,
        metavar="DATE",
        help="the last day to see (default: that of the last record)",
    )
    add_set_option(parser)
    parser.add_argument(
        "--replace",
        action="append",
        default=[],
        metavar="FILE",
        help="drop the rows that this inbox file delivered before, and read it anew; may be repeated",
    )
    parser.add_argument(
        "--stage",
        action="append",
        default=[],
        metavar="NAME",
        help="run only this stage, on what the earlier ones left; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    workspace = Workspace(arguments.workspace)
    run_and_show(
        workspace,
        as_of=arguments.as_of,
        overrides=arguments.overrides,
        replace=[_inbox_name(workspace, name) for name in arguments.replace],
        stages=arguments.stage,
    )
    return 0


def run_and_show(workspace: Workspace, **choices: Any) -> None:
    from rotable.flows.launch import run_night

    with stopping_on(signal.SIGTERM):
        outcome = run_night(workspace, progress=say, **choices)
    try:
        _show(workspace, outcome)
        sys.stdout.flush()
    except OSError:  # the night is done, whether or not anyone can be told
        discard_output()
    for warning in outcome.warnings:
        say(f"WARNING: {warning}")


def _show(workspace: Workspace, outcome: "Outcome") -> None:
    for block in outcome.summary:
        for line in block["text"].splitlines():
            print(_wrapped(line) if sys.stdout.isatty() else line)
        if "rows" in block:
            print_rows(block["columns"], block["rows"])
        print()
    if outcome.is_published:
        print(f"Tables: {workspace.published}")
        page = workspace.reports / "latest.html"
        if page.exists() and page.stat().st_mtime >= workspace.published.stat().st_mtime:
            print(f"Report: {page}")


def _wrapped(line: str) -> str:
    width = min(shutil.get_terminal_size().columns, 120)
    return textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False)


def _inbox_name(workspace: Workspace, name: str) -> str:
    """The flow runs in another folder, so a path from this one becomes a path inside the inbox."""
    path, inbox = Path(os.path.abspath(name)), Path(os.path.abspath(workspace.inbox))
    if not (inbox / name).exists() and path.is_relative_to(inbox):
        return path.relative_to(inbox).as_posix()
    return name
