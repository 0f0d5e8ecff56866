"""`rotable demo`: a simulated fleet's files, a night on them, and the results."""

import argparse
import os
from pathlib import Path

from rotable.cli.options import query_command
from rotable.cli.output import say
from rotable.cli.run import run_and_show
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace

# Lists the files that the demo wrote; empty while it is writing them.
_MANIFEST = ".rotable-demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(workspace=Path("demo"))


def run(arguments: argparse.Namespace) -> int:
    from rotable.flows.processes import Child

    workspace = Workspace(arguments.workspace)
    claim(workspace)
    with Child("rotable.flows.compile_process", os.environ, workspace.logs / "compile.log"):
        run_and_show(workspace, prepare=lambda: write_files(workspace))
    print("\nThe fleet and its data are simulated. To look further:")
    print(f"  {query_command(workspace, 'from repair_plan where recommended limit 20')}")
    return 0


def claim(workspace: Workspace) -> None:
    """Mark a new or empty folder as the demo's, or see that it already is and holds nothing else."""
    root, manifest = workspace.root, workspace.root / _MANIFEST
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Name a new folder with --workspace.")
    if not manifest.exists():
        others = [path.name for path in root.glob("*") if path.name != ".DS_Store"]
    else:
        ours = manifest.read_text().splitlines()
        others = [name for name in _input_files(workspace) if ours and name not in ours]
    if others:
        raise UsageError(
            f"{root} holds other files, such as {min(others)}. Name a new folder with --workspace."
        )
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    manifest.touch()


def write_files(workspace: Workspace) -> None:
    """Write the fleet's files, unless they are there: the user may have changed them to see what happens."""
    manifest = workspace.root / _MANIFEST
    ours = manifest.read_text().splitlines()
    if ours and all((workspace.root / name).exists() for name in ours):
        return
    say("Simulating two years of a fleet.")
    from rotable.demo.workspace import write_demo

    manifest.write_text("")
    write_demo(workspace.root)
    manifest.write_text("\n".join(_input_files(workspace)))


def _input_files(workspace: Workspace) -> list[str]:
    paths = (
        path.relative_to(workspace.root)
        for path in workspace.root.rglob("*")
        if path.is_file() and not {workspace.warehouse, workspace.reports} & set(path.parents)
    )
    return sorted(path.as_posix() for path in paths if path.name not in (_MANIFEST, ".DS_Store"))
