"""The report's cost, its page's size, and the time that the page takes to open, search and sort.

Usage: python -m benchmarks.report WORKSPACE

Any workspace that has published will do. For 20,000 items, write one with `benchmarks.reference_fleet` and
run it first. Its reports are written anew.
"""

import argparse
import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from rotable.report import PAGE, WORKBOOK, write_reports
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

MAX_BYTES, MAX_SECONDS = 10e6, 2.0
OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def visit(browser: Browser, path: Path, item: str) -> tuple[float, ...]:
    """Seconds until the first item's card is ready, the page's CPU seconds so far, a search and a sort."""
    page = browser.new_page()
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    card = page.locator(".item-card h2")
    opening = seconds(lambda: (page.goto(path.as_uri()), card.wait_for(state="attached")))
    metrics = {each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]}
    search = seconds(lambda: (page.fill("#search", item), card.filter(has_text=item).wait_for()))
    page.click("nav >> text=Actions")
    sort = seconds(page.locator("#actions th").first.click)
    page.close()
    return opening, metrics["ProcessTime"], search, sort


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    workspace = Workspace(parser.parse_args().workspace.resolve())
    with open_published(workspace) as db:
        [(items, pairs, item)] = db.execute(
            "select count(distinct item), count(*), max(item) from parameters"
        ).fetchall()
    started = time.process_time()
    wall = seconds(lambda: write_reports(workspace))
    print(f"{items:,} items, {pairs:,} item-sites")
    print(f"Both files  {wall:6.2f} s, {time.process_time() - started:.2f} s of CPU")
    page, workbook = ((workspace.reports / name).stat().st_size for name in (PAGE, WORKBOOK))
    print(f"Workbook    {workbook / 1e6:6.2f} MB")
    print(f"Page        {page / 1e6:6.2f} MB, {page / MAX_BYTES:.2f} of its limit")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE.split())
        visits = [visit(browser, workspace.reports / PAGE, item) for _ in range(3)]
    opening, cpu, search, sort = map(statistics.median, zip(*visits, strict=True))
    print(f"Opening     {opening:6.2f} s, {opening / MAX_SECONDS:.2f} of its limit; {cpu:.2f} s of CPU")
    print(f"Searching   {search:6.2f} s\nSorting     {sort:6.2f} s")


if __name__ == "__main__":
    main()
