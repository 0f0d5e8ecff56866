"""Internal. The `rotable` command.

Each command is a module here with `add_arguments(parser)` and `run(arguments) -> int`.
Only the chosen one is imported, so that quick commands stay quick.
"""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from rotable import __version__
from rotable.cli.output import discard_output
from rotable.cli.stopping import stopping_on
from rotable.errors import RotableError, UsageError

COMMANDS = {
    "demo": "write a simulated fleet's files, run a night on them and show the results",
    "init": "write a commented rotable.toml and an example header for each input",
    "check": "say how each file in the inbox would be read, and store nothing",
    "run": "run the nightly flow once",
    "serve": "run the schedule, ad-hoc triggers and Prefect's UI",
    "query": "read the published tables with SQL",
    "explain": "say why an item stands where it does in the plans",
    "whatif": "replan with other settings, beside the published plan",
    "backtest": "replay the repair plans on your own history",
    "withdraw": "take back a file that was loaded by mistake",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0 done, 1 failed, 2 bad usage."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale lacks is no failure
    try:
        with stopping_on(signal.SIGINT):
            arguments = build_parser(words[0] if words else None).parse_args(words)
            status = arguments.run_command(arguments)
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        discard_output()
        return 0
    except (RotableError, OSError) as error:
        print(f"rotable: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("rotable: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """A parser that lists every command and knows the arguments of the chosen one."""
    parser = argparse.ArgumentParser(
        prog="rotable",
        description="From raw supply logs to repair and spares plans.",
        epilog="Start with `rotable demo`. `rotable COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"rotable {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        if name == chosen:
            _add_arguments(name, command)
    return parser


def _add_arguments(name: str, parser: argparse.ArgumentParser) -> None:
    module = importlib.import_module(f"rotable.cli.{name}")
    parser.add_argument(
        "-w",
        "--workspace",
        type=lambda text: Path(os.path.expanduser(text)),
        default=Path(),
        metavar="DIR",
        help="the workspace's folder (default: %(default)s)",
    )
    module.add_arguments(parser)
    parser.set_defaults(run_command=module.run)
