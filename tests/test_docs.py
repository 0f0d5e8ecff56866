import re
import runpy
import shlex

import duckdb
import pytest

import rotable
from rotable.cli import main
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_derived_pages_are_up_to_date():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_ten_queries_give_rows(published_demo):
    sizes = [
        len(rotable.query(sql, workspace=published_demo.root)) for sql in blocks("guides/results.md", "sql")
    ]
    assert len(sizes) == 10 and all(sizes)


@pytest.mark.long
def test_the_python_example_runs(published_demo, monkeypatch):
    monkeypatch.chdir(published_demo.root.parent)
    names = {}
    exec("\n".join(blocks("reference/python.md", "python")), names)
    assert names["overall"].loc["forecast_availability", "change"] < 0


@pytest.mark.long
@pytest.mark.parametrize(("page", "folder"), [("tutorial.md", ".."), ("guides/results.md", ".")])
def test_the_commands_run(published_demo, monkeypatch, page, folder):
    monkeypatch.chdir(published_demo.root / folder)
    with duckdb.connect(published_demo.published) as db:
        short_forecast = '{"repair": {"forecast_runs": 4}}'
        db.execute("update runs set settings = json_merge_patch(settings, ?)", [short_forecast])
    commands = [shlex.split(line)[2:] for block in blocks(page, "console") for line in block.splitlines()]
    assert {main(command) for command in commands} == {0}


def test_the_api_page_names_the_whole_api():
    page = (DOCS / "reference/python.md").read_text(encoding="utf-8")
    assert [name for name in rotable.__all__ if f"`{name}" not in page or not getattr(rotable, name)] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page for page in PAGES if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
