import pytest

from tests.support import copy_example, night, stages_until


@pytest.fixture(scope="session")
def t27(tmp_path_factory):
    """A published workspace with parameters and stock levels, and no history or prices."""
    workspace = copy_example("t27", tmp_path_factory.mktemp("t27"))
    with night(workspace, stages_until("publish")):
        pass
    return workspace
