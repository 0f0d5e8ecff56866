"""Small fleets whose right answers were worked out by hand, from their files on."""

import shutil
import tomllib

import pytest

from rotable.tasks.stages import stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import ROOT, night

CASES = ROOT / "tests" / "estimation" / "cases"


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.parent.name for path in CASES.glob("*/case.toml")))
def test_a_case_gives_its_answers(name, tmp_path):
    text = (CASES / name / "case.toml").read_text()
    last = "stock" if "from stock_" in text else "diagnose" if "from diagnostics" in text else "estimate"
    with night(Workspace(shutil.copytree(CASES / name, tmp_path / name)), stages_for(last)) as context:
        for expected in tomllib.loads(text)["expect"]:
            low, high = expected.get("between") or [expected["is"]] * 2
            assert low <= context.value(expected["sql"]) <= high, expected["sql"]
