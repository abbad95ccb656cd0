import json
import os
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def no_julia(tmp_path, monkeypatch):
    """A machine with the extra but without Julia. Returns juliapkg's project folder."""
    for name in list(os.environ):
        if name.startswith(("PYTHON_JULIACALL_", "PYTHON_JULIAPKG_")):
            monkeypatch.delenv(name)
    # Should a fault let the real juliacall load, these keep it from starting or fetching Julia.
    monkeypatch.setenv("PYTHON_JULIACALL_INIT", "no")
    monkeypatch.setenv("PYTHON_JULIAPKG_OFFLINE", "yes")
    monkeypatch.setenv("PYTHON_JULIAPKG_PROJECT", str(tmp_path / "julia_env"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.syspath_prepend(HERE / "stand_in")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(HERE / "stand_in"), str(HERE.parent)]))
    return tmp_path / "julia_env"


@pytest.fixture
def pretend_to_install(no_julia):
    def install():
        (no_julia / "pyjuliapkg").mkdir(parents=True, exist_ok=True)
        meta = {"executable": sys.executable}
        (no_julia / "pyjuliapkg" / "meta.json").write_text(json.dumps(meta))
        (no_julia / "Manifest.toml").write_text("[[deps.UnitCommitment]]\n")

    return install


@pytest.fixture
def stand_in(pretend_to_install, tmp_path, monkeypatch):
    """Julia seems to be set up. Returns a function that lists the calls made to it."""
    pretend_to_install()
    log = tmp_path / "calls"
    log.touch()
    monkeypatch.setenv("STAND_IN_LOG", str(log))
    return lambda: [json.loads(line) for line in log.read_text().splitlines()]
