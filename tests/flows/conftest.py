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


@pytest.fixture(scope="session")
def user_cache(tmp_path_factory, worker_id):
    """One cache folder for all test processes, so that Prefect's database is built from nothing only once."""
    shared = tmp_path_factory.getbasetemp()
    return (shared if worker_id == "master" else shared.parent) / "user-cache"


@pytest.fixture
def workspace(first_night, tmp_path):
    return Workspace(shutil.copytree(first_night.root, tmp_path / "fleet"))
