"""Internal. The morning report: a page and a workbook, built from the published tables alone."""

import os
from collections.abc import Callable
from pathlib import Path

from rotable.report.page import write_page
from rotable.report.source import Source
from rotable.report.workbook import write_workbook
from rotable.schemas.settings.operations import Compute
from rotable.warehouse.connection import resources
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

PAGE, WORKBOOK = "latest.html", "latest.xlsx"


def write_reports(workspace: Workspace, compute: Compute | None = None) -> None:
    allowed = resources(compute or Compute())
    with open_published(workspace, resources=allowed) as db:
        source = Source(db)
        workspace.reports.mkdir(exist_ok=True)
        # The page goes first: a workbook that is open in Excel may refuse to be replaced.
        _replace(workspace.reports / PAGE, write_page, source)
        _replace(workspace.reports / WORKBOOK, write_workbook, source)


def _replace(path: Path, write: Callable[[Source, Path], None], source: Source) -> None:
    """Readers see the old file or the new one, whole. A killed run's draft is overwritten by the next."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        write(source, draft)
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
