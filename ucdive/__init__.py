"""Security-constrained unit commitment with open solvers and a proven gap.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucdive.errors import InputError

if TYPE_CHECKING:
    from ucdive.api import read, read_result, solve, validate
    from ucdive.case.records import Case
    from ucdive.check.verdict import Verdict
    from ucdive.runs.pypsa import optimize_pypsa
    from ucdive.runs.simulation.api import simulate
    from ucdive.runs.simulation.summary import Simulation
    from ucdive.scenarios.result import ScenarioResult
    from ucdive.solution.result import Result

__version__ = "0.1.0"
__all__ = [
    "Case",
    "InputError",
    "Result",
    "ScenarioResult",
    "Simulation",
    "Verdict",
    "optimize_pypsa",
    "read",
    "read_result",
    "simulate",
    "solve",
    "validate",
]

# Loaded on first use, so that `ucdive --help` does not wait for NumPy and the solvers.
_HOMES = {
    "Case": "ucdive.case.records",
    "Result": "ucdive.solution.result",
    "ScenarioResult": "ucdive.scenarios.result",
    "Simulation": "ucdive.runs.simulation.summary",
    "Verdict": "ucdive.check.verdict",
    "optimize_pypsa": "ucdive.runs.pypsa",
    "read": "ucdive.api",
    "read_result": "ucdive.api",
    "simulate": "ucdive.runs.simulation.api",
    "solve": "ucdive.api",
    "validate": "ucdive.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ucdive' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
