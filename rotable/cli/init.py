"""`rotable init`: start a workspace. It never overwrites a file."""

import argparse

from rotable.warehouse.workspace import Workspace

_EXAMPLE_NODES = 4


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
    for table in INPUTS.values():
        path = workspace.inbox / f"{table.name}.csv"
        if table.name not in given and not path.exists():
            path.write_text(",".join(nodes if name == "rho" else name for name in table.names) + "\n")
            required = ["rho_1" if c.name == "rho" else c.name for c in table.columns if c.required]
            print(f"Wrote {path}, which needs {', '.join(required)}.")
    print("Fill these in or put your own exports beside them; any may stay empty. Then: rotable check")
    return 0
