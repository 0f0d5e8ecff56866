"""`rotable explain`: one item's state, and why it was or was not funded."""

import argparse

from rotable.cli.output import print_rows
from rotable.warehouse.workspace import Workspace

_TITLES = {
    "actions": "Things to do, from the published night",
    "decisions": "Lines that your marks keep off the list",
    "risk": "Chance of running short",
    "assets_down": "Latest end items that it held down",
    "borrowing": "When it is borrowed",
    "vendors": "Its vendors, over all their orders",
    "rogue_units": "Rogue units",
    "repairs": "Repairs in the recommended plan",
    "shipments": "Good units to send",
    "position": "Position",
    "parameters": "Parameters",
    "loop": "Return, wait for induction and scrap",
    "stock": "Stock levels",
    "material_flow": "Where its failed units go, a year",
    "repair_policy": "Repair or discard, and where",
    "findings": "Findings",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("item", metavar="ITEM", help="the item's number")
    parser.add_argument("--scenario", metavar="NAME", help="explain a what-if's plan, not the published one")


def run(arguments: argparse.Namespace) -> int:
    from rotable.report.explain import explain
    from rotable.warehouse.published import open_published

    with open_published(Workspace(arguments.workspace), arguments.scenario) as db:
        for section, result in explain(db, arguments.item):
            rows = result.fetchall()
            if not rows:
                continue
            if section in _TITLES:
                print(_TITLES[section])
            if section == "funding":
                print(*(message for (message,) in rows), sep="\n")
            else:
                print_rows([column[0] for column in result.description], rows)
            print()
    return 0
