"""`rotable withdraw`: take back a file that was loaded by mistake."""

import argparse

from rotable.cli.output import say
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="its path in the inbox, where it need no longer be")
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--version", type=int, metavar="N", help="this version of the file (default: the newest)"
    )
    which.add_argument("--all", action="store_true", help="every version that the file has had")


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
        loaded = [file for file in files.stored_files(db) if file.state == "loaded"]
        moved = {
            row[0]: row[1:]
            for row in db.execute("select path, first_path, version from store.moved_files").fetchall()
        }
        paths = {file.path for file in loaded}
        paths |= {path for path, (first_path, _) in moved.items() if first_path in paths}
        path = files.resolve_path(arguments.file, paths, workspace.inbox, "whose rows are loaded")
        if path in moved and arguments.version is None:
            path, arguments.version = moved[path]
        versions = sorted({file.version for file in loaded if file.path == path})
        chosen = (
            versions if arguments.all else [versions[-1] if arguments.version is None else arguments.version]
        )
        if chosen[0] not in versions:
            raise UsageError(f"{path} has no version {chosen[0]} that is loaded; it has {_listed(versions)}.")
        files.set_state(db, path, chosen, "withdrawn")
    print(f"Withdrew {path}, {_listed(chosen)}. The next run leaves those rows out.")
    if remaining := sorted(set(versions) - set(chosen)):
        print(f"Still loaded: {_listed(remaining)}. --all withdraws every version.")
    if any(file.is_in_inbox and file.path == path and file.version in chosen for file in loaded):
        print("If it stays in the inbox, it is loaded again only when it changes, or with --replace.")
    return 0


def _listed(versions: list[int]) -> str:
    if len(versions) == 1:
        return f"version {versions[0]}"
    return f"{len(versions):,} versions from {versions[0]} to {versions[-1]}"
