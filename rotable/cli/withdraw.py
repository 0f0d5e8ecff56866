"""`rotable withdraw`: take back a file that was loaded by mistake."""

import argparse

from rotable.cli.output import say
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="its path in the inbox, where it need no longer be")
    parser.add_argument(
        "--all", action="store_true", help="every version that this path has had, not only the newest"
    )


def run(arguments: argparse.Namespace) -> int:
    from rotable.warehouse import files
    from rotable.warehouse.connection import connect
    from rotable.warehouse.lock import exclusive
    from rotable.warehouse.store import attach_store

    workspace = Workspace(arguments.workspace)
    if not workspace.store.exists():
        raise UsageError(f"Nothing has been loaded in {workspace.root.resolve()}.")
    with exclusive(workspace, say), connect() as db:
        attach_store(db, workspace)
        loaded = {file.path for file in files.stored_files(db) if file.state == "loaded"}
        path = files.resolve_path(arguments.file, loaded, workspace.inbox, "whose rows are loaded")
        withdrawn, remaining = files.withdraw(db, path, arguments.all)
    print(
        f"Withdrew {path}{f', in {withdrawn} versions' * (withdrawn > 1)}. The next run leaves its rows out."
    )
    if remaining:
        print(f"{remaining} earlier version(s) of it still count; --all withdraws those too.")
    if (workspace.inbox / path).exists():
        print("It is still in the inbox, and is loaded again only if it changes, or with --replace.")
    return 0
