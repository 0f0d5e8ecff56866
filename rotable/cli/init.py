"""`rotable init`: start a workspace. It never overwrites a file."""

import argparse

from rotable.warehouse.workspace import Workspace

_EXAMPLE_NODES = 4
# What each input adds, in the order in which a new user needs them.
_GROUPS = {
    "Start with one of these two, or both. A ledger, with a row for each movement of stock:": {
        "transactions": "demand, shortages, repairs and shipping times",
    },
    "Or order books, with a row for each job and a date for each of its steps:": {
        "removals": "demand; with replaced_date, the holes; with asset, which end item waited",
        "repair_orders": "turn-round times, scrap, and the units in repair tonight",
        "purchase_orders": "new units, and those still to come",
        "transfers": "shipping times, and the units on their way",
        "loans": "the units that you owe",
    },
    "Then, each for one more answer:": {
        "snapshots": "tonight's shelf, and so what to repair first",
        "items": "prices, and so the best use of a budget",
        "sites": "who resupplies whom and, with fleet, availability",
        "fleets": "availability for each type of end item",
        "structure": "which type needs which part, and sub-parts",
        "item_sites": "how good today's stock levels are; your own figures in place of estimates",
        "open_orders": "what is due in, if a ledger is all you have",
    },
}
_LATER = {
    "supersessions": "one history for old and new part numbers",
    "program": "demand that follows operating hours, and surges",
    "repair_costs": "repair prices that change with the quantity",
    "cycles": "spares for scheduled maintenance",
    "networks": "your own queueing networks in place of the fitted ones",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> int:
    from rotable.loading.readers.inbox import list_files, rule_for
    from rotable.schemas.inputs import INPUTS
    from rotable.schemas.settings import load_settings
    from rotable.schemas.settings.template import settings_template

    workspace = Workspace(arguments.workspace)
    settings = load_settings(workspace.settings_file)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    if workspace.settings_file.exists():
        print(f"Kept {workspace.settings_file}.")
    else:
        workspace.settings_file.write_text(settings_template(), encoding="utf-8")
        print(f"Wrote {workspace.settings_file}.")
    if workspace.store.exists():  # an empty list of open orders would replace the loaded one
        print("This workspace has loaded files already, so its inbox gets no example headers.")
        return 0
    given = {rule_for(path, "", settings).table for path in list_files(workspace.inbox)}
    nodes = ",".join(f"rho_{node}" for node in range(1, _EXAMPLE_NODES + 1))
    written = set()
    for table in INPUTS.values():
        path = workspace.inbox / f"{table.name}.csv"
        if table.name not in given and not path.exists():
            path.write_text(",".join(nodes if name == "rho" else name for name in table.names) + "\n")
            written.add(table.name)
    print(f"Wrote a header in {workspace.inbox} for each input that it lacked.")
    first = {name for group in _GROUPS.values() for name in group}
    others = {name: _LATER.get(name, f"a row for each {table.row}") for name, table in INPUTS.items()}
    others = {name: adds for name, adds in others.items() if name not in first}
    for title, group in (_GROUPS | {"Only if you need them:": others}).items():
        print(f"\n{title}")
        for name, adds in group.items():
            required = ["rho_1" if c.name == "rho" else c.name for c in INPUTS[name].columns if c.required]
            needs = f"needs {', '.join(required)}" if name in written else "you have one"
            print(f"  {name:<17}{adds}\n{'':<19}({needs})")
    print("\nFill these in or put your own exports beside them; any may stay empty. Then: rotable check")
    return 0
