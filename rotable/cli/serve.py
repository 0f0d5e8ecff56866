"""`rotable serve`: the schedule, ad-hoc triggers and Prefect's UI."""

import argparse
import signal

from rotable.cli.output import say
from rotable.cli.stopping import stopping_on
from rotable.warehouse.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the port on 127.0.0.1 (default: 4200; 0 takes a free one)"
    )


def run(arguments: argparse.Namespace) -> int:
    from rotable.flows.serving import serve

    try:
        with stopping_on(signal.SIGTERM):
            serve(Workspace(arguments.workspace), arguments.port, say)
    except (KeyboardInterrupt, SystemExit):
        say("Stopped.")
    return 0


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
