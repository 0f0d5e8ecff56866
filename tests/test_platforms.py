"""What Windows and macOS do otherwise, as their documentation has it, imitated on Linux."""

import errno
import os
import unicodedata

import duckdb
import pytest

from rotable.errors import RotableError
from rotable.loading.readers import inbox
from rotable.tasks.night import is_passing
from rotable.warehouse.connection import connect
from rotable.warehouse.publishing import staging
from rotable.warehouse.workspace import Workspace
from tests.loading.support import HEADER, Desk


def test_a_copy_that_keeps_size_and_every_date_is_still_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "stamp", lambda path: "the same")
    monkeypatch.setattr(inbox, "STAMP_SEES_COPIES", False)
    desk = Desk(tmp_path)
    for quantity in (1, 2):
        desk.put("transactions.csv", f"{HEADER}2024-01-01,PUMP,BASE,issue,{quantity}\n")
        night = desk.night()
    assert ("transactions.csv", 2) in night.files


def test_a_pattern_matches_a_name_with_its_accents_apart():
    assert inbox.matches(unicodedata.normalize("NFD", "Bestände Mai.csv"), "bestände*.csv")


def test_a_published_file_that_a_reader_holds_is_named_and_tried_again(tmp_path, monkeypatch):
    def refuse(*_):
        error = PermissionError(errno.EACCES, "Access is denied")
        error.winerror = 5
        raise error

    workspace = Workspace(tmp_path)
    workspace.warehouse.mkdir()
    workspace.published.write_text("old")
    monkeypatch.setattr(os, "replace", refuse)
    with (
        connect() as db,
        pytest.raises(RotableError, match="Close the programs") as caught,
        staging(db, workspace, "run"),
    ):
        pass
    assert is_passing(caught.value)
    assert workspace.published.read_text() == "old"


def test_a_store_that_another_program_holds_is_tried_again():
    assert is_passing(
        duckdb.IOException('Cannot open file "store.duckdb". File is already open in x.exe (PID 1)')
    )
