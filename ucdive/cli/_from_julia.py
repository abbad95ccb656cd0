"""The process that serves one request of UCDive.jl: `python -m ucdive.cli._from_julia FOLDER`.

It reads request.json in the folder and writes reply.json, or a message to error.json.
"""

import json
import logging
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ucdive import api
from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.julia.bundle.columns import find_by_key, require_complete
from ucdive.julia.bundle.export import read_source
from ucdive.julia.bundle.model import BundleModel
from ucdive.julia.bundle.mps_reader import mps_text, parse_mps
from ucdive.julia.bundle.store import Bundle, Origin
from ucdive.options import Options
from ucdive.solution.result import Result
from ucdive.solution.schedule import Schedule
from ucdive.solver import solve_model

log = logging.getLogger("ucdive")

PROTOCOL = 1
_TEXT, _NUMBER, _NONE = (str,), (int, float), (type(None),)
_SECURITY = {"contingencies": (bool,), "ptdf_cutoff": _NUMBER, "lodf_cutoff": _NUMBER}
_OPTIONS: dict[str, tuple[type, ...]] = {
    "model": _TEXT,
    "gap": _NUMBER,
    "time_limit": _NUMBER + _NONE,
    "solver": _TEXT,
    "jobs": (int, *_NONE),
    **_SECURITY,
    "formulation": _TEXT,
    "search": _TEXT,
    "branching": _TEXT,
}


class _JumpModel(BundleModel):
    """Keeps the values behind the last schedule, which is the one in the result."""

    last: Floats

    def schedule(self, x: Floats) -> Schedule:
        self.last = self.values(x)
        return super().schedule(x)

    def prices(self, *_: object) -> None:
        """JuMP would have nowhere to put them."""


def serve(folder: Path) -> dict[str, Any]:
    request = json.loads((folder / "request.json").read_bytes())
    if request["protocol"] != PROTOCOL:
        raise InputError("this UCDive.jl is newer than the Python package; upgrade ucdive")
    options = _checked(request["options"])
    if request["task"] == "optimize":
        return _optimize(request, options)
    result = api.solve(request["case"], **options)
    if result.schedule is not None:
        result.write(folder / "solution.json")
    return _reply(result)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    for name, value in options.items():
        if name not in _OPTIONS:
            raise InputError(f"unknown option {name}; the options are {', '.join(_OPTIONS)}")
        if type(value) not in _OPTIONS[name]:
            raise InputError(f"the option {name} cannot be {json.dumps(value)}")
    # JSON has no infinity, so Julia's Inf arrives as null.
    return options | {"time_limit": math.inf} if options.get("time_limit", 0) is None else options


def _optimize(request: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    security = Security(**{name: given[name] for name in given.keys() & _SECURITY})
    options = Options(**{name: given[name] for name in given.keys() - _SECURITY}, security=security)
    if options.formulation != "tight":
        raise InputError("a JuMP model brings its own formulation")
    clock = Clock(options.time_limit)
    case = read_source(request["case"]).case
    named = parse_mps(mps_text(request["mps"]), "the JuMP model")
    position = {name: column for column, name in enumerate(named.columns)}
    order = np.array([position.get(f"x{i + 1}", -1) for i in range(request["variables"])])
    try:
        if (order < 0).any():
            raise InputError(
                f"JuMP did not write its variable number {order.argmin() + 1} as it is"
            )
        columns = find_by_key(case, request["families"], order)
        require_complete(case, columns)
    except InputError as error:
        raise InputError(f"the JuMP model is unusable: {error}") from None
    model = _JumpModel(Bundle(case, named, columns, Origin("julia", "the user's")))
    result = solve_model(case, model, options, clock)
    reply = _reply(result)
    if result.schedule is None:
        log.warning(reply["message"])
        return reply | {"values": []}
    return reply | {"values": model.last[order].tolist()}


def _reply(result: Result) -> dict[str, Any]:
    message = {
        "optimal": "the gap is proven",
        "feasible": "the search ended before the gap was proven",
        "infeasible": "there is no feasible schedule",
        "no_solution": "the search ended before it found a schedule",
    }[result.status]
    return {
        "status": result.status,
        "message": "\n".join([message, *result.reasons]),
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": result.seconds,
    }


def main(folder: Path) -> None:
    logging.basicConfig(format="ucdive: %(message)s")
    log.setLevel(logging.INFO)
    try:
        (folder / "reply.json").write_text(json.dumps(serve(folder), allow_nan=False))
    except Exception as error:
        expected = isinstance(error, InputError)
        message = str(error) if expected else f"{type(error).__name__}: {error}"
        (folder / "error.json").write_text(json.dumps(message))
        if not expected:
            raise


if __name__ == "__main__":
    main(Path(sys.argv[1]))
