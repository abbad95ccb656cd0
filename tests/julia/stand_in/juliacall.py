"""Takes the place of juliacall in the export process. It proves only the Python half."""

import json
import os
import time
from pathlib import Path

from jump_model import JumpModel


class JuliaError(Exception):
    exception = "Initial conditions must be provided"


def _record(**event):
    with Path(os.environ["STAND_IN_LOG"]).open("a") as log:
        print(json.dumps(event), file=log)


def _include(module, path):
    _record(include=Path(path).read_text()[:20], offline=os.environ["PYTHON_JULIAPKG_OFFLINE"])


def _write_mps(case, mps, ramping, pwl_costs):
    document = json.loads(Path(case).read_bytes())
    _record(document=document, ramping=ramping, pwl_costs=pwl_costs)
    print("[ Info: Building model...", flush=True)
    if "throws" in document["Generators"]:
        raise JuliaError
    if "crashes" in document["Generators"]:
        os._exit(11)
    if "hangs" in document["Generators"]:
        time.sleep(60)
    Path(mps).write_text(JumpModel(document).mps(), encoding="utf-8")


class Main:
    showerror = str
    seval = {"Base.include": _include, "UCDiveExport.write_mps": _write_mps}.__getitem__

    @staticmethod
    def sprint(show, value):
        return show(value)
