"""One published fleet for all of the report's tests, copies of it to alter, and a browser."""

import os
import shutil
from html.parser import HTMLParser

import duckdb
import pytest

from rotable.report import write_reports
from rotable.warehouse.connection import quote
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
EARLIER_RUN = """
    update runs set settings = json_merge_patch(settings, '{"report": {"currency": "$"}}'), trial = null;
    insert into runs select 'earlier', date '2025-09-01', finished_at - interval 1 day, version,
        json_merge_patch(settings, '{"repair": {"budget": 500000}}'), null from runs;
    insert into history.headlines (run_id, name, value) values ('earlier', 'repair_budget', 500000);
    insert into history.repair_plan (run_id, method, recommended, rank, item, site, quantity, cost)
        values ('earlier', 'horizon', true, 1, 'GONE', 'EAST', 2, 499000);
    insert into forecast_scores (
        as_of, method, period, from_date, to_date, availability, availability_low, availability_high,
        observed, error, is_within
    ) values
        ('2025-09-01', 'horizon', 'coming', '2025-09-02', '2025-10-01', 0.8, 0.7, 0.9, 0.82, 0.02, true),
        ('2025-09-01', 'horizon', 'served', '2025-10-04', '2025-11-02', 0.8, 0.7, 0.9, 0.68, -0.12, false)
"""
AWKWARD_TEXTS = (
    "=1+2",
    "<b>bold</b> & 'co' \"x\"",
    "</script><!-- items --><img src=x>",
    "a_x0041 ☂ {{ 7 * 7 }}",
)


@pytest.fixture(scope="session")
def awkward_texts():
    return AWKWARD_TEXTS


def _report_of(published, folder, sql):
    """The report of a workspace that holds nothing but a published file, changed by some SQL."""
    workspace = Workspace(folder)
    workspace.warehouse.mkdir()
    shutil.copyfile(published, workspace.published)
    with duckdb.connect(workspace.published) as db:
        db.execute(sql)
    write_reports(workspace)
    return workspace


@pytest.fixture(scope="session")
def fleet(_demo_run_once, tmp_path_factory):
    """The demo, with awkward descriptions, a currency, and an earlier run whose forecast is scored."""
    texts = ", ".join(map(quote, AWKWARD_TEXTS))
    sql = f"update item_list set description = [{texts}][1 + rowid % {len(AWKWARD_TEXTS)}]; {EARLIER_RUN}"
    return _report_of(_demo_run_once.published, tmp_path_factory.mktemp("report"), sql)


@pytest.fixture
def altered(fleet, tmp_path):
    return lambda sql="select 1": _report_of(fleet.published, tmp_path, sql)


@pytest.fixture(scope="session")
def ask():
    def rows(workspace, sql):
        with open_published(workspace) as db:
            return db.execute(sql).fetchall()

    return rows


class _Sections(HTMLParser):
    def __init__(self):
        super().__init__()
        self.words, self.section, self.is_code = {}, [], False

    def handle_starttag(self, tag, attributes):
        self.is_code = tag in ("script", "style")
        if tag == "section":
            self.section = self.words[dict(attributes)["id"]] = []

    def handle_data(self, text):
        if not self.is_code:
            self.section += text.split()


@pytest.fixture(scope="session")
def sections():
    """The text of each section of a workspace's page, as a reader without scripts has it."""

    def read(workspace):
        parser = _Sections()
        parser.feed((workspace.reports / "latest.html").read_text(encoding="utf-8"))
        return {name: " ".join(words) for name, words in parser.words.items()}

    return read


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE.split())


@pytest.fixture
def visit(browser):
    """Open a workspace's page. The test fails if the page logs anything or asks for anything."""
    faults, context = [], browser.new_context(offline=True, viewport={"width": 1280, "height": 800})

    def open_page(workspace):
        page, address = context.new_page(), (workspace.reports / "latest.html").as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert faults == []
