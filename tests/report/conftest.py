"""One published fleet for all of the report's tests, copies of it to alter, and a browser."""

import csv
import datetime as dt
import os
import shutil
from html.parser import HTMLParser

import duckdb
import pytest

from rotable.report import write_reports
from rotable.tasks.demo import write_demo
from rotable.tasks.stages import STAGES
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace
from tests.support import night

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
AWKWARD_TEXTS = (
    "=1+2",
    "<b>bold</b> & 'co' \"x\"",
    "</script><!-- items --><img src=x>",
    "a_x0041 ☂ {{ 7 * 7 }}",
)


@pytest.fixture(scope="session")
def awkward_texts():
    return AWKWARD_TEXTS


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    """The demo, with awkward descriptions, after two nights far enough apart to score a forecast."""
    workspace = Workspace(tmp_path_factory.mktemp("report"))
    workspace.inbox.mkdir()
    write_demo(workspace.root)
    path = workspace.inbox / "items.csv"
    items = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    for number, item in enumerate(items):
        item["description"] = AWKWARD_TEXTS[number % len(AWKWARD_TEXTS)]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(items[0]))
        writer.writeheader()
        writer.writerows(items)
    settings = ['report.currency="$"', "repair.forecast_runs=20"]
    with night(workspace, STAGES[:-1], [*settings, "repair.budget=500000"], as_of=dt.date(2025, 9, 1)):
        pass
    with night(workspace, STAGES, settings):
        return workspace


@pytest.fixture
def altered(fleet, tmp_path):
    """The report of a workspace that holds nothing but the published file, changed by some SQL."""

    def alter(sql="select 1"):
        workspace = Workspace(tmp_path)
        workspace.warehouse.mkdir(exist_ok=True)
        shutil.copyfile(fleet.published, workspace.published)
        with duckdb.connect(workspace.published) as db:
            db.execute(sql)
        write_reports(workspace)
        return workspace

    return alter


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
