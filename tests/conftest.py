import gc
import shutil

import pytest
from filelock import FileLock

from rotable.demo.workspace import write_demo
from rotable.tasks.stages import STAGES
from rotable.warehouse.workspace import Workspace
from tests.support import night


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage walks all the imported libraries


@pytest.fixture(scope="session")
def _demo_run_once(tmp_path_factory, worker_id):
    shared = tmp_path_factory.getbasetemp()
    workspace = Workspace((shared if worker_id == "master" else shared.parent) / "published-demo")
    with FileLock(f"{workspace.root}.lock"):
        if not workspace.published.exists():
            write_demo(workspace.root)
            with night(workspace, STAGES, ["repair.forecast_runs=20"]):
                pass
    return workspace


@pytest.fixture
def published_demo(_demo_run_once, tmp_path):
    """A workspace named `demo` that holds the demo's published file and nothing else."""
    workspace = Workspace(tmp_path / "demo")
    workspace.warehouse.mkdir(parents=True)
    shutil.copyfile(_demo_run_once.published, workspace.published)
    return workspace
