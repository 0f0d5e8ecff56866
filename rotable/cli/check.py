"""`rotable check`: say how each file would be read, and store nothing."""

import argparse

from rotable.cli.options import add_set_option
from rotable.cli.output import say
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_set_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from rotable.cli.dry_run import dry_run
    from rotable.schemas.settings import load_settings

    workspace = Workspace(arguments.workspace)
    settings = load_settings(workspace.settings_file, arguments.overrides)
    if not (workspace.inbox.is_dir() or workspace.store.exists() or settings.databases):
        raise UsageError(f"{workspace.root.resolve()} has no inbox folder. `rotable init` makes one.")
    lines, faults = dry_run(workspace, settings, say)
    for line in lines:
        print("".join(c if c.isprintable() else repr(c)[1:-1] for c in line))
    if faults:
        say("\n".join(["rotable: a run would stop.", *faults]))
    return 1 if faults else 0
