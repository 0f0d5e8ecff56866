import shutil

import pytest

from rotable.warehouse.workspace import Workspace
from tests.flows import nights


@pytest.fixture(scope="session")
def first_night(tmp_path_factory):
    """The small fleet after one night. Tests that change it take `workspace`, a copy."""
    workspace = nights.small_fleet(tmp_path_factory.mktemp("first_night"))
    nights.run(workspace)
    return workspace


@pytest.fixture
def workspace(first_night, tmp_path):
    return Workspace(shutil.copytree(first_night.root, tmp_path / "fleet"))
