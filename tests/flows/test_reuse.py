"""A night keeps the results that cannot have changed, and no others."""

import dataclasses
import datetime as dt
import shutil
from collections import Counter
from contextlib import closing
from uuid import uuid4

import pytest

from rotable.errors import RotableError
from rotable.schemas.outputs import OUTPUTS
from rotable.schemas.settings import load_settings
from rotable.tasks.night import Night
from rotable.tasks.reuse import REUSABLE
from rotable.tasks.stages import stages_for
from rotable.tasks.steps import STEPS
from rotable.warehouse.workspace import Workspace
from tests.flows import nights


def redone(workspace, last, *overrides, as_of=None):
    """The steps that ran, of those that might have been kept."""
    settings = load_settings(workspace.settings_file, overrides)
    with closing(Night(workspace, settings, uuid4().hex, as_of)) as night:
        return {stage for stage in stages_for(last) if night.run(stage, may_reuse=True)} & REUSABLE


def replace_step(monkeypatch, name, function):
    monkeypatch.setitem(STEPS, name, dataclasses.replace(STEPS[name], function=function))


@pytest.mark.long
def test_kept_and_new_results_together_are_those_of_a_rebuild(workspace, tmp_path):
    rebuilt = Workspace(shutil.copytree(workspace.root, tmp_path / "rebuilt"))
    rebuilt.work.unlink()
    ran = redone(workspace, "publish", "stock.budget=50000")
    assert "stock" in ran
    assert not ran & {"reconstruct", "estimate", "fit", "horizon"}
    nights.run(rebuilt, overrides=["stock.budget=50000"])
    assert nights.results(workspace) == nights.results(rebuilt)


@pytest.mark.slow
def test_any_change_of_the_inputs_is_seen(workspace, monkeypatch):
    replace_step(monkeypatch, "reconstruct", lambda run: None)
    assert not redone(workspace, "reconstruct")
    items = workspace.inbox / "items.csv"
    head, *rows = items.read_text().splitlines()
    # As many rows as before, on the same day.
    items.write_text("\n".join([head, rows[0].replace("00,", "01,", 1), *rows[1:], ""]))
    assert redone(workspace, "reconstruct")
    assert redone(workspace, "reconstruct", as_of=dt.date(2024, 3, 1))


@pytest.mark.long
def test_a_step_that_was_cut_short_is_not_kept(workspace, monkeypatch):
    replace_step(monkeypatch, "estimate", lambda run: 1 / 0)
    with pytest.raises(RotableError):
        nights.run(workspace, ["estimate"])
    monkeypatch.undo()
    assert redone(workspace, "fit") == {"estimate"}


@pytest.mark.slow
def test_a_step_that_reads_earlier_runs_passes_on_what_it_finds(workspace, monkeypatch):
    decide = STEPS["decide"].function

    def decide_otherwise(run):
        decide(run)
        run.context.db.execute("insert into commitments (item, site, due) values ('GYRO-7', 'NORTH', 1)")

    replace_step(monkeypatch, "decide", decide_otherwise)
    replace_step(monkeypatch, "fit", lambda run: None)
    assert redone(workspace, "fit") == {"fit"}


@pytest.mark.long
def test_a_step_is_redone_with_one_whose_rows_it_changes(workspace):
    nights.run(workspace, ["allocate"])
    assert redone(workspace, "horizon") == {"horizon"}


def test_no_step_can_overwrite_what_another_has_kept():
    writers = Counter(name for step in STEPS.values() for name in step.writes)
    assert all(OUTPUTS[name].shared for name, count in writers.items() if count > 1)
