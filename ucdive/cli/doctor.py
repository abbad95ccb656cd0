"""`ucdive doctor`: what is installed, found without importing torch or starting Julia."""

import os
import platform
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from ucdive import __version__

_LIBRARIES = ("numpy", "scipy", "h5py", "click", "matplotlib", "orjson")
_PACKAGE = Path(__file__).parents[1]


@click.command()
def command() -> None:
    """Print versions, solvers, bundled models and the state of the extras.

    Exits with 1 if a solver or a bundled model is broken. A missing extra is no fault.
    """
    from ucdive.julia.probe import probe

    _show("ucdive", f"{__version__} in {_PACKAGE}")
    _show("Python", f"{platform.python_version()} at {sys.executable}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    _show("System", f"{platform.platform()}, cores: {cores}")
    _show("Libraries", _versions(*_LIBRARIES))
    healthy = [_try("SCIP", _scip), _try("HiGHS", _highs)]
    models = sorted((_PACKAGE / "learn" / "weights").glob("*.h5"))
    healthy += [_try(f"Model {path.stem}", partial(_model, path)) for path in models]
    if not models:
        _show("Models", "none bundled")
    if sys.version_info >= (3, 12) and not _version("dgl"):
        _show("[train]", "needs Python 3.11, the last for which DGL 1 has wheels")
    else:
        _show("[train]", _extra("train", "torch", "dgl"))
    julia = probe()
    _show("[julia]", "; ".join(filter(None, (julia.summary, julia.advice))))
    _show("[cluster]", _extra("cluster", "dask", "distributed"))
    if not all(healthy):
        sys.exit(1)


def _show(heading: str, text: str) -> None:
    click.echo(f"{heading:<13} {text}")


def _try(heading: str, check: Callable[[], str]) -> bool:
    try:
        _show(heading, check())
    except Exception as error:  # a broken install fails in any way, and the rest must still print
        _show(heading, f"BROKEN: {error}")
        return False
    return True


def _version(package: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _versions(*packages: str) -> str:
    return ", ".join(f"{package} {_version(package) or 'missing'}" for package in packages)


def _extra(name: str, *packages: str) -> str:
    advice = (
        "" if all(map(_version, packages)) else f"; run `pip install '.[{name}]'` in the checkout"
    )
    return _versions(*packages) + advice


def _scip() -> str:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.addVar(vtype="I", lb=0.5, obj=1)
    model.optimize()
    _require_one(model.getObjVal())
    version = f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"
    return f"{version} ({_versions('pyscipopt')}), solves a test problem"


def _highs() -> str:
    import highspy

    model = highspy.Highs()
    model.silent()
    model.minimize(model.addIntegral(lb=0.5))
    _require_one(model.getObjectiveValue())
    return f"{model.version()} ({_versions('highspy')}), solves a test problem"


def _require_one(least_integer_above_half: float) -> None:
    if abs(least_integer_above_half - 1) > 1e-6:
        raise ArithmeticError(f"a test problem gave {least_integer_above_half} in place of 1")


def _model(path: Path) -> str:
    from ucdive.learn.model_file import read_model

    model = read_model(path)
    numbers = sum(array.size for array in model.arrays.values())
    return f"{numbers:,} numbers, {path.stat().st_size / 1e6:.1f} MB"
