import re
import runpy
import shlex

import duckdb
import pytest

import rotable
from rotable.cli import main
from tests.support import ROOT

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_derived_pages_are_up_to_date():
    for name, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert (DOCS / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_ten_queries_give_rows(published_demo):
    sizes = [len(rotable.query(sql, workspace=published_demo.root)) for sql in blocks("queries.md", "sql")]
    assert len(sizes) == 10 and all(sizes)


def test_the_tutorial_runs(published_demo, monkeypatch):
    monkeypatch.chdir(published_demo.root.parent)
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    assert names["overall"].loc["forecast_availability", "change"] < 0


def test_the_whatif_commands_run(published_demo, monkeypatch):
    monkeypatch.chdir(published_demo.root)
    with duckdb.connect(published_demo.published) as db:
        short_forecast = '{"repair": {"forecast_runs": 4}}'
        db.execute("update runs set settings = json_merge_patch(settings, ?)", [short_forecast])
    commands = [
        shlex.split(line)[2:] for block in blocks("whatif.md", "console") for line in block.splitlines()
    ]
    assert [main(command) for command in commands] == [0] * 8


def test_the_api_page_names_the_whole_api():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in rotable.__all__ if f"`{name}" not in page or not getattr(rotable, name)] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
