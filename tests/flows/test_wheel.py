"""The wheel, installed outside the checkout, runs the demo."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from rotable.warehouse.workspace import Workspace
from tests.flows.nights import ask, results
from tests.flows.servers import listener, user_environment
from tests.support import ROOT

pytestmark = pytest.mark.server


def call(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=900, **options)
    assert result.returncode == 0, result.stderr
    return result


def install(folder):
    """A new environment with the wheel, which borrows this one's libraries to save their download."""
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    [wheel] = folder.glob("*.whl")
    venv.create(folder / "venv", symlinks=os.name != "nt")
    python = folder / "venv" / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel)
    [libraries] = (folder / "venv").glob("lib/*/site-packages")
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return python.parent, libraries / "rotable"


def sources(package):
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package) for path in files}


def borrow_kernels(package):
    """Take over what numba has compiled in the checkout."""
    for index in (ROOT / "rotable").rglob("*.nbi"):
        name = index.parent.relative_to(ROOT / "rotable")
        source = name.with_name(f"{index.name.partition('.')[0]}.py")
        if (package / source).exists():
            for path in (index, *index.parent.glob(f"{index.stem}.*.nbc")):
                shutil.copy(path, package / name)


@pytest.mark.long
def test_the_installed_demo_shows_availability_and_a_plan(tmp_path, published_demo, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    folder = tmp_path / "elsewhere"
    commands, package = install(folder)
    borrow_kernels(package)
    assert sources(package) == sources(ROOT / "rotable")
    found = call(commands / "python", "-c", "import rotable; print(rotable.__file__)", cwd=folder)
    assert Path(found.stdout.strip()).parent == package

    with listener() as (proxy, requests):
        demo = call(commands / "rotable", "demo", cwd=folder, env=user_environment(folder, proxy))
    assert requests == []
    assert "WARNING" not in demo.stderr
    assert re.search(r"Fleet availability(.|\n)*\d%(.|\n)*Worst items(.|\n)*Repair plan", demo.stdout)
    workspace = Workspace(folder / "demo")
    assert ask(workspace, "select count(*) > 10 from repair_plan where recommended") == [(True,)]
    # The fixture has a shorter forecast.
    apart = dict.fromkeys(("forecasts", "headlines", "notes"))
    assert results(workspace) | apart == results(published_demo) | apart
    assert (workspace.reports / "latest.html").exists()
