import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from ucdive.cli import main
from ucdive.julia import install, probe


@pytest.fixture
def installer(no_julia, monkeypatch):
    """Replaces every process that `setup-julia` would start."""
    fake = SimpleNamespace(scripts=[], code=0, effect=lambda: None)

    def run(command, check):
        fake.scripts.append(command[-1])
        fake.effect()
        return subprocess.CompletedProcess(command, fake.code)

    monkeypatch.setattr(install, "subprocess", SimpleNamespace(run=run))
    monkeypatch.delenv("PYTHON_JULIAPKG_OFFLINE")
    return fake


def test_the_probe_follows_each_stage_and_leaves_no_trace(
    no_julia, pretend_to_install, monkeypatch
):
    state = probe.probe()
    assert (state.ready, state.summary) == (False, "Julia is not installed")
    monkeypatch.setenv("PYTHON_JULIAPKG_EXE", sys.executable)
    state = probe.probe()
    assert not state.ready and "not set up" in state.summary and "setup-julia" in state.advice
    assert not no_julia.exists() and "juliacall" not in sys.modules
    pretend_to_install()
    assert probe.probe().ready and probe.probe().advice == ""
    (no_julia / "pyjuliapkg" / "meta.json").write_text("{")
    assert not probe.probe().ready


def test_the_probe_accepts_an_environment_of_the_users_own(no_julia, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHON_JULIACALL_EXE", sys.executable)
    monkeypatch.setenv("PYTHON_JULIACALL_PROJECT", str(tmp_path))
    assert not probe.probe().ready
    (tmp_path / "Manifest-v1.11.toml").write_text("[[deps.UnitCommitment]]\n")
    assert probe.probe().ready


def test_setup_resolves_and_then_loads(installer, pretend_to_install):
    installer.effect = pretend_to_install
    result = CliRunner().invoke(main, ["setup-julia"])
    assert result.exit_code == 0 and "ready" in result.output
    assert ["juliapkg.resolve" in script for script in installer.scripts] == [True, False]


@pytest.mark.parametrize(("code", "words"), [(1, "installing Julia"), (0, "not installed")])
def test_a_failed_setup_says_so(installer, code, words):
    installer.code = code
    result = CliRunner().invoke(main, ["setup-julia"])
    assert result.exit_code == 2 and words in result.output


def test_setup_refuses_a_juliacall_that_cannot_resolve(installer, monkeypatch):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    (allowed,) = project["project"]["optional-dependencies"]["julia"]
    assert allowed.endswith("<=" + ".".join(map(str, install.NEWEST_JULIACALL)))
    monkeypatch.setattr(install.metadata, "version", lambda name: "0.9.37")
    result = CliRunner().invoke(main, ["setup-julia"])
    assert result.exit_code == 2 and "juliacall<=0.9.36" in result.output
    assert installer.scripts == []


def test_setup_needs_the_extra(installer, monkeypatch):
    monkeypatch.setattr(probe, "find_spec", lambda name: None)
    result = CliRunner().invoke(main, ["setup-julia"])
    assert result.exit_code == 2 and ".[julia]" in result.output
    assert installer.scripts == []


@pytest.mark.parametrize("name", ["PYTHON_JULIAPKG_OFFLINE", "PYTHON_JULIACALL_PROJECT"])
def test_setup_respects_the_users_settings(installer, monkeypatch, name):
    monkeypatch.setenv(name, "yes")
    result = CliRunner().invoke(main, ["setup-julia"])
    assert result.exit_code == 2 and name in result.output
    assert installer.scripts == []
