"""The one place that may download Julia and its packages."""

import os
import re
import subprocess
import sys
from importlib import metadata

from ucdive.errors import InputError
from ucdive.julia.probe import INSTALL_EXTRA, JuliaState, probe

_RESOLVE = "import juliapkg; juliapkg.resolve(force=True)"
_LOAD = "from juliacall import Main; Main.seval('import JuMP, UnitCommitment')"
# Later ones need JSON.jl 1, by way of CondaPkg, and UnitCommitment.jl 0.4 needs JSON.jl 0.21.
NEWEST_JULIACALL = (0, 9, 36)


def install() -> JuliaState:
    """Let juliapkg install what juliapkg.json asks for, then check that it loads."""
    if not probe().juliacall:
        raise InputError(f"juliacall is not installed; run `{INSTALL_EXTRA}` first")
    if _juliacall_version() > NEWEST_JULIACALL:
        newest = ".".join(map(str, NEWEST_JULIACALL))
        raise InputError(
            f"juliacall {metadata.version('juliacall')} cannot be installed together with "
            f"UnitCommitment.jl 0.4; run `pip install 'juliacall<={newest}'` first"
        )
    if os.environ.get("PYTHON_JULIACALL_PROJECT"):
        raise InputError(
            "PYTHON_JULIACALL_PROJECT names a Julia environment of your own, which ucdive leaves "
            "alone; add UnitCommitment 0.4, JuMP and PythonCall to it, or unset the variable"
        )
    if os.environ.get("PYTHON_JULIAPKG_OFFLINE") == "yes":
        raise InputError("PYTHON_JULIAPKG_OFFLINE=yes forbids downloads; unset it first")
    for script, step in ((_RESOLVE, "installing"), (_LOAD, "loading")):
        if subprocess.run([sys.executable, "-P", "-c", script], check=False).returncode:
            raise InputError(
                f"{step} Julia and UnitCommitment.jl failed; the cause is above. If it is "
                "'Unsatisfiable requirements', run `pip install juliacall==0.9.34` and try again"
            )
    state = probe()
    if not state.ready:
        raise InputError(f"the installation ended without an error, yet {state.summary}")
    return state


def _juliacall_version() -> tuple[int, ...]:
    """Empty where it was not installed by pip."""
    try:
        return tuple(map(int, re.findall(r"\d+", metadata.version("juliacall"))[:3]))
    except metadata.PackageNotFoundError:
        return ()
