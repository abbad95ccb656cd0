"""The process that serves one request of UCDive.jl: `python -m ucdive.cli._from_julia FOLDER`.

It reads request.json in the folder and writes reply.json, or a message to error.json.
"""

import json
import logging
import math
import os
import signal
import sys
import threading
import time
from dataclasses import fields
from pathlib import Path
from typing import Any

from ucdive.case.records import Security
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.options import Options
from ucdive.process import one_blas_thread
from ucdive.scenarios.result import ScenarioResult
from ucdive.scenarios.sources import cases_in, holds_scenarios, solve_sources
from ucdive.solution.commitment import Commitment
from ucdive.solution.result import Result
from ucdive.source import Source, solve_source

log = logging.getLogger("ucdive")

PROTOCOL = 1
_TEXT, _NUMBER, _NONE = (str,), (int, float), (type(None),)
_OF_CASES = {"start": _TEXT, "after": _TEXT, "after_hour": _NUMBER, "commitment": _TEXT}
_OPTIONS: dict[str, tuple[type, ...]] = {
    "model": _TEXT,
    "gap": _NUMBER,
    "time_limit": _NUMBER + _NONE,
    "solver": _TEXT,
    "jobs": (int, *_NONE),
    "contingencies": (bool,),
    "ptdf_cutoff": _NUMBER,
    "lodf_cutoff": _NUMBER,
    "formulation": _TEXT,
    "search": _TEXT,
    "branching": _TEXT,
    **_OF_CASES,
}
_MESSAGES = {
    "optimal": "the gap is proven",
    "feasible": "the search ended before the gap was proven",
    "infeasible": "there is no feasible schedule",
    "no_solution": "the search ended before it found a schedule",
}
_POLL_SECONDS = 0.5


def serve(folder: Path, clock: Clock | None = None) -> dict[str, Any]:
    request = json.loads((folder / "request.json").read_bytes())
    if request["protocol"] != PROTOCOL:
        raise InputError("this UCDive.jl is newer than the Python package; upgrade ucdive")
    given = _checked(request["options"])
    of_cases = {name: given.pop(name) for name in _OF_CASES if name in given}
    security = {f.name: given.pop(f.name) for f in fields(Security) if f.name in given}
    options = Options(**given, security=Security(**security))
    clock = clock or Clock(math.inf)
    clock.limit = options.time_limit
    if request["task"] == "optimize":
        if of_cases:
            raise InputError(f"the option {next(iter(of_cases))} is for `solve`, not `optimize!`")
        return _optimize(request, options, clock)
    if "commitment" in of_cases:
        of_cases["commitment"] = Commitment.of(of_cases["commitment"])
    sources = [Source(case, **of_cases) for case in cases_in(request["case"])]
    result: Result | ScenarioResult
    if holds_scenarios(request["case"]):
        result = solve_sources(sources, options, clock)
    else:
        result = solve_source(sources[0], options, clock)
    if result.objective is not None:
        result.write(folder / "solution.json")
    return _reply(result, clock)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    for name, value in options.items():
        if name not in _OPTIONS:
            raise InputError(f"unknown option {name}; the options are {', '.join(_OPTIONS)}")
        if type(value) not in _OPTIONS[name]:
            raise InputError(f"the option {name} cannot be {json.dumps(value)}")
    # JSON has no infinity, so Julia's Inf arrives as null.
    return options | {"time_limit": math.inf} if options.get("time_limit", 0) is None else options


def _optimize(request: dict[str, Any], options: Options, clock: Clock) -> dict[str, Any]:
    from ucdive.julia.bundle.search import solve_exported
    from ucdive.julia.bundle.unbounded import Unbounded
    from ucdive.julia.jump import JumpModel

    if options.formulation != "tight":
        raise InputError("a JuMP model brings its own formulation")
    model = JumpModel(request["case"], request["mps"], request["variables"], request["families"])
    case, clock.watched = model.bundle.case, True
    try:
        with one_blas_thread:
            result = solve_exported(case, model, options, clock)
        reply = _reply(result, clock)
    except Unbounded as error:
        result = Result(
            "no_solution", None, None, None, clock.elapsed, "none", case, options.security
        )
        reply = _reply(result, clock) | {"termination": "DUAL_INFEASIBLE", "message": str(error)}
    if result.schedule is None:
        log.warning(reply["message"])
    return reply | {"values": model.variable_values(result), "limits": model.binding_rows(result)}


def _reply(result: Result | ScenarioResult, clock: Clock) -> dict[str, Any]:
    return {
        "status": result.status,
        "termination": _termination(result, clock),
        "message": "\n".join([_MESSAGES[result.status], *result.reasons]),
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": result.seconds,
    }


def _termination(result: Result | ScenarioResult, clock: Clock) -> str:
    """The name of JuMP's termination status."""
    if result.status in ("optimal", "infeasible"):
        return result.status.upper()
    if clock.interrupted:
        return "INTERRUPTED"
    # The search stops a little early, to leave time for the check.
    if clock.left <= 0.05 * clock.elapsed:
        return "TIME_LIMIT"
    return "OTHER_ERROR" if result.objective is None else "OTHER_LIMIT"


def _stop_with_julia(clock: Clock, parent: int) -> None:
    """A kill that reaches Julia alone must not leave the search running."""
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    clock.interrupted = True


def main(folder: Path) -> None:
    logging.basicConfig(format="ucdive: %(message)s")
    log.setLevel(logging.INFO)
    clock = Clock(math.inf)
    threading.Thread(target=_stop_with_julia, args=(clock, os.getppid()), daemon=True).start()
    try:
        with clock.catching_signals():
            # Julia blocks SIGINT and SIGTERM in its threads, and a child inherits their mask.
            if hasattr(signal, "pthread_sigmask"):
                signal.pthread_sigmask(signal.SIG_SETMASK, ())
            (folder / "reply.json").write_text(json.dumps(serve(folder, clock), allow_nan=False))
    except KeyboardInterrupt:
        (folder / "error.json").write_text(json.dumps("interrupted before the search began"))
    except Exception as error:
        expected = isinstance(error, InputError)
        message = str(error) if expected else f"{type(error).__name__}: {error}"
        (folder / "error.json").write_text(json.dumps(message))
        if not expected:
            raise


if __name__ == "__main__":
    main(Path(sys.argv[1]))
