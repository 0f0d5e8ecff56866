"""`rotable query`: SQL on the published tables."""

import argparse
import io
import signal
import sys
from itertools import chain

from rotable.cli.options import add_format_option
from rotable.cli.output import print_rows
from rotable.cli.stopping import handling
from rotable.errors import RotableError, UsageError
from rotable.warehouse.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sql", metavar="SQL", help='a query, such as "show tables"; - reads standard input')
    add_format_option(parser)
    parser.add_argument(
        "--scenario", metavar="NAME", help="read this what-if's plans, not the published ones"
    )


def run(arguments: argparse.Namespace) -> int:
    import duckdb

    from rotable.warehouse.published import open_published

    if arguments.sql == "-" and isinstance(sys.stdin, io.TextIOWrapper) and not sys.stdin.isatty():
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="surrogateescape")
    sql = sys.stdin.read() if arguments.sql == "-" else arguments.sql
    # DuckDB may hold Ctrl-C back until its query ends. There is nothing to tidy, so let the system end us.
    with (
        handling(signal.SIGINT, signal.SIG_DFL),
        open_published(Workspace(arguments.workspace), arguments.scenario) as db,
    ):
        try:
            if not db.extract_statements(sql):
                raise UsageError("The query is empty.")
            result = db.execute(sql)
            first = result.fetchmany(10_000)  # most faults show here, before anything is printed
            rest = chain.from_iterable(iter(lambda: result.fetchmany(10_000), []))
            print_rows([column[0] for column in result.description], chain(first, rest), arguments.format)
        except duckdb.PermissionException:
            raise RotableError(
                "A query can read only the published tables. To save its result, use --format csv > FILE."
            ) from None
        except (duckdb.Error, UnicodeError) as error:
            raise RotableError(str(error)) from None
    return 0
