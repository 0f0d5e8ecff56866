"""Internal. The morning report: a page and a workbook, built from the published tables alone."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path

from rotable.report.page import write_page
from rotable.report.source import Source
from rotable.report.workbook import list_sheets, write_workbook
from rotable.schemas.settings.operations import Compute
from rotable.schemas.settings.report import Report
from rotable.warehouse.connection import resources
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

PAGE, WORKBOOK = "latest.html", "latest.xlsx"
EARLIER = "by-date"
_DATED = re.compile(r"\d{4}-\d\d-\d\d(-trial)?")


def write_reports(workspace: Workspace, compute: Compute | None = None) -> None:
    allowed = resources(compute or Compute())
    page, workbook = workspace.reports / PAGE, workspace.reports / WORKBOOK
    with open_published(workspace, resources=allowed) as db, db.cursor() as cursor:
        source = Source(db)
        sheets = list_sheets(source)
        workspace.reports.mkdir(exist_ok=True)
        # The page is replaced first: a workbook that is open in Excel may refuse to be.
        with _replacing(workbook) as workbook_draft, ThreadPoolExecutor(1) as pool:
            written = pool.submit(write_workbook, source, sheets, cursor, workbook_draft)
            if allowed["threads"] == 1:
                wait([written])
            with _replacing(page) as page_draft:
                write_page(source, page_draft)
            _keep(page, source)
            written.result()
        _keep(workbook, source)


def _keep(latest: Path, source: Source) -> None:
    """Leave a copy under the as-of date. A trial's never takes the place of that day's report."""
    folder, days = latest.parent / EARLIER, source.settings["report"].get("keep_days", Report().keep_days)
    if days:
        folder.mkdir(exist_ok=True)
        name = f"{source.as_of}{'-trial' * bool(source.run['trial'])}{latest.suffix}"
        with _replacing(folder / name) as draft:
            shutil.copyfile(latest, draft)
    for copy in folder.glob(f"*{latest.suffix}"):
        with suppress(OSError):  # one that is open can go another night
            if _DATED.fullmatch(copy.stem) and time.time() - copy.stat().st_mtime > days * 86_400:
                copy.unlink()


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """Readers see the old file or the new one, whole. A killed run's draft is overwritten by the next."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
