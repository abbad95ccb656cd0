"""The state of Julia on this machine, found without starting or downloading anything."""

import json
import os
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

INSTALL_EXTRA = "pip install '.[julia]'"


@dataclass(frozen=True)
class JuliaState:
    juliacall: bool  # the Python extra is installed
    executable: str | None
    packages: bool  # UnitCommitment.jl is in the environment that juliacall would use

    @property
    def ready(self) -> bool:
        return self.juliacall and self.executable is not None and self.packages

    @property
    def summary(self) -> str:
        if self.ready:
            return f"Julia at {self.executable} has UnitCommitment.jl"
        if self.executable is None:
            return "Julia is not installed"
        if not self.juliacall:
            return f"Julia is at {self.executable}, but juliacall is not installed"
        return f"Julia is at {self.executable}, but UnitCommitment.jl is not set up for ucdive"

    @property
    def advice(self) -> str:
        """Empty when there is nothing to do."""
        if self.ready:
            return ""
        extra = "" if self.juliacall else f"`{INSTALL_EXTRA}`, then "
        what = "UnitCommitment.jl" if self.executable else "Julia and UnitCommitment.jl"
        return f"run {extra}`ucdive setup-julia`, which downloads {what}"


def probe() -> JuliaState:
    """Read the files that juliapkg leaves. Importing juliacall would start a download."""
    environ = os.environ
    if environ.get("PYTHON_JULIACALL_EXE") and environ.get("PYTHON_JULIACALL_PROJECT"):
        project = Path(environ["PYTHON_JULIACALL_PROJECT"])
        resolved = shutil.which(environ["PYTHON_JULIACALL_EXE"])
        executable = resolved
    else:
        project = _juliapkg_project()
        resolved = _resolved_executable(project)
        executable = resolved or shutil.which(environ.get("PYTHON_JULIAPKG_EXE") or "julia")
    return JuliaState(
        juliacall=find_spec("juliacall") is not None,
        executable=executable,
        packages=resolved is not None and _lists_unit_commitment(project),
    )


def _juliapkg_project() -> Path:
    if project := os.environ.get("PYTHON_JULIAPKG_PROJECT"):
        return Path(project)
    if prefix := sys.prefix if sys.prefix != sys.base_prefix else os.environ.get("CONDA_PREFIX"):
        return Path(prefix, "julia_env")
    depot = os.environ.get("JULIA_DEPOT_PATH", "").split(os.pathsep)[0] or "~/.julia"
    return Path(depot, "environments", "pyjuliapkg").expanduser()


def _resolved_executable(project: Path) -> str | None:
    """juliapkg records it only once every package is installed."""
    try:
        meta = json.loads((project / "pyjuliapkg" / "meta.json").read_bytes())
        return shutil.which(meta["executable"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _lists_unit_commitment(project: Path) -> bool:
    try:
        return any(
            b"[[deps.UnitCommitment]]" in manifest.read_bytes()
            for manifest in project.glob("*Manifest*.toml")
        )
    except OSError:
        return False
