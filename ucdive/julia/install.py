"""The one place that may download Julia and its packages."""

import os
import subprocess
import sys

from ucdive.errors import InputError
from ucdive.julia.probe import INSTALL_EXTRA, JuliaState, probe

_RESOLVE = "import juliapkg; juliapkg.resolve(force=True)"
_LOAD = "from juliacall import Main; Main.seval('import JuMP, UnitCommitment')"


def install() -> JuliaState:
    """Let juliapkg install what juliapkg.json asks for, then check that it loads."""
    if not probe().juliacall:
        raise InputError(f"juliacall is not installed; run `{INSTALL_EXTRA}` first")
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
