"""What UCDive.jl calls through PythonCall.

This code runs inside Julia, where NumPy's and HDF5's libraries can clash with Julia's and a fork
crashes. So it imports nothing heavy and leaves the solve to a Python process of its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from ucdive.errors import InputError


def answer(folder: str, python: str | None = None) -> None:
    """Serve request.json in `folder` and leave reply.json there, or raise what went wrong."""
    command = [python or sys.executable, "-P", "-m", "ucdive.cli._from_julia", folder]
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    code = subprocess.run(command, stdin=subprocess.DEVNULL, env=environment).returncode
    failure = Path(folder, "error.json")
    if failure.is_file():
        raise InputError(json.loads(failure.read_bytes()))
    if code:
        raise RuntimeError(f"the Python process that runs the solver ended with status {code}")
