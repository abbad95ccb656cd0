from contextlib import nullcontext

import pytest

from ucdive.runs.simulation import driver, solving
from ucdive.search.workspace import Workspace


@pytest.fixture(scope="module")
def workspace():
    with Workspace() as shared:
        yield shared


@pytest.fixture(autouse=True)
def one_solver_process(monkeypatch, workspace):
    """Starting one for every simulation would take most of these tests' time."""
    monkeypatch.setattr(driver, "Workspace", lambda: nullcontext(workspace))
    monkeypatch.setattr(solving, "_workspace_of_this_worker", lambda: workspace)
