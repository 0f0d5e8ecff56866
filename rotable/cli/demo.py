"""`rotable demo`: a simulated fleet's files, a night on them, and the results."""

import argparse
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rotable.cli.options import query_command
from rotable.cli.output import say
from rotable.cli.run import run_and_show
from rotable.errors import UsageError
from rotable.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from rotable.warehouse.context import Context

# Lists the files that the demo wrote; empty while it is writing them.
_MANIFEST = ".rotable-demo"
_FILE_MANAGERS = (".DS_Store", "Thumbs.db", "desktop.ini")
_TOY_FLEET = """
insert into input_sites (site, parent, fleet, ship_days)
    values ('depot', null, 0, 0), ('base', 'depot', 9, 5);
insert into input_items (item, unit_cost, repair_cost) values ('pump', 9, 1), ('valve', 5, 1);
insert into input_item_sites (item, site, stock_level, demand_per_year, local_repair_share, repair_days)
    select item, site, 2, 5 * fleet, if(fleet > 0, 0.2, 1), 10 from input_items, input_sites;
insert into input_snapshots (date, item, site, on_hand, unserviceable)
    select date '2024-01-01', item, site, 1, if(fleet > 0, 0, 9) from input_items, input_sites;
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(workspace=Path("demo"))


def run(arguments: argparse.Namespace) -> int:
    workspace = Workspace(arguments.workspace)
    claim(workspace)
    # This process would only wait for the night's, so it compiles beside it, into the shared cache.
    compiling = threading.Thread(target=_compile, daemon=True)

    def prepare() -> None:
        write_files(workspace)
        compiling.start()

    run_and_show(workspace, prepare=prepare)
    compiling.join()
    print("\nThe fleet and its data are simulated. To look further:")
    print(f"  {query_command(workspace, 'from repair_plan where recommended limit 20')}")
    return 0


def claim(workspace: Workspace) -> None:
    """Mark a new or empty folder as the demo's, or see that it already is and holds nothing else."""
    root, manifest = workspace.root, workspace.root / _MANIFEST
    if root.exists() and not root.is_dir():
        raise UsageError(f"{root} is a file. Name a new folder with --workspace.")
    if not manifest.exists():
        others = [path.name for path in root.glob("*") if path.name not in _FILE_MANAGERS]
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


def plan_toy_fleet() -> "Context":
    """Have numba compile the late stages, while the night compiles from the front."""
    from rotable.schemas.settings import build_settings
    from rotable.tasks.stages import run_stages, scratch_context

    context = scratch_context(build_settings({"repair": {"budget": 5}}))
    context.db.execute(_TOY_FLEET)
    run_stages(context, ("catalog", "reconstruct", "estimate", "stock", "horizon"))
    return context


def _compile() -> None:
    with suppress(Exception):  # the night reports what is wrong
        plan_toy_fleet().db.close()


def _input_files(workspace: Workspace) -> list[str]:
    paths = (
        path.relative_to(workspace.root)
        for path in workspace.root.rglob("*")
        if path.is_file() and not {workspace.warehouse, workspace.reports} & set(path.parents)
    )
    return sorted(path.as_posix() for path in paths if path.name not in (_MANIFEST, *_FILE_MANAGERS))
