"""`rotable whatif`: replan beside the published plan, and show the difference."""

import argparse
from typing import Any

from rotable.cli.options import add_set_option, query_command
from rotable.cli.output import print_rows, say
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace

_SHOWN_ROWS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="the scenario to make or show")
    add_set_option(parser)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--list", action="store_true", help="list the scenarios")
    action.add_argument("--drop", action="store_true", help="delete the scenario")
    parser.epilog = (
        "Besides settings, --set takes factors: whatif.flying=1.2, whatif.depot_repair_time=0.5, "
        "whatif.repair_time, whatif.ship_time, whatif.return_time. To narrow them, give names in "
        "whatif.sites, whatif.items, whatif.vendors or whatif.end_items."
    )


def run(arguments: argparse.Namespace) -> int:
    from rotable.warehouse.scenarios import SCENARIO_COLUMNS, existing_scenario, list_scenarios

    workspace, name = Workspace(arguments.workspace), arguments.name
    if arguments.overrides and (arguments.list or arguments.drop):
        raise UsageError("--set does not go with --list or --drop.")
    if arguments.list:
        print_rows(SCENARIO_COLUMNS, list_scenarios(workspace))
    elif name is None:
        raise UsageError("Name the scenario, as in `rotable whatif lean --set repair.budget=250000`.")
    elif arguments.drop:
        existing_scenario(workspace, name).unlink()
        say(f"Dropped the scenario {name}.")
    else:
        if arguments.overrides:
            from rotable.tasks.whatif import replan

            replan(workspace, name, arguments.overrides, say)
        _show(workspace, name)
    return 0


def _show(workspace: Workspace, name: str) -> None:
    from rotable.warehouse.published import open_published

    with open_published(workspace, name) as db:
        [(changes, as_of)] = db.execute("select changes, as_of from scenario").fetchall()
        print(f"Scenario {name}, as of {as_of}: {changes}\n")
        headlines = db.sql("select * exclude (site) from headline_changes where site is null")
        print_rows(headlines.columns, headlines.fetchall())
        _print_notes(db, "topic = 'whatif'")
        for title, table in (("Repair plan", "repair_changes"), ("Stock plan", "stock_changes")):
            changed = db.sql(f"from {table}")
            if count := len(changed):
                print(f"\n{title}: {count:,} of its lines change, these most")
                print_rows(changed.columns, changed.limit(_SHOWN_ROWS).fetchall())
            else:
                print(f"\n{title}: no change")
        _print_notes(db, "topic <> 'whatif'")
    print(f"\nEvery line: {query_command(workspace, 'from repair_changes', '--scenario', name)}")


def _print_notes(db: Any, condition: str) -> None:
    if notes := db.execute(f"select message from notes where {condition}").fetchall():
        print("", *(message for (message,) in notes), sep="\n")
