"""Solving whatever a path holds: a case file, natively or through Julia, or a bundle."""

from dataclasses import dataclass
from pathlib import Path

from ucdive.case.records import Case
from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import is_other_format, read_case
from ucdive.julia.bundle.solve import is_bundle, load_bundle, load_through_julia
from ucdive.options import Options
from ucdive.solution.result import Result


@dataclass(frozen=True)
class Source:
    path: PathLike
    backend: str = "python"
    after: PathLike | None = None  # the solution that sets the initial state
    after_hour: float | None = None


def is_exported(path: PathLike) -> bool:
    """Whether this is a bundle. Other formats are HDF5 inside too, and are asked first."""
    return not is_other_format(path) and is_bundle(path)


def read_any_case(path: PathLike) -> Case:
    """The case of a file or folder in any format, or of a bundle."""
    if is_exported(path):
        from ucdive.julia.bundle.case import read_bundle_case

        return read_bundle_case(path)
    return read_case(path)


def files_of(path: PathLike) -> list[Path]:
    """All that is read under this name, and that no output may therefore replace."""
    if Path(path).is_dir():
        return [Path(path), *Path(path).rglob("*.csv")]
    if is_exported(path):
        from ucdive.julia.bundle.store import mps_path

        return [Path(path), mps_path(path), Path(path).with_suffix(".mps")]
    return [Path(path)]


def solve_source(source: Source, options: Options, clock: Clock) -> Result:
    from ucdive.solver import solve_case, solve_model

    bundled = is_exported(source.path)
    if not bundled and source.backend == "python":
        case = read_case(source.path)
        if source.after is not None:
            from ucdive.solution.carry import carry_over

            case = carry_over(case, source.after, source.after_hour)
        clock.watched = True
        return solve_case(case, options, clock)

    if options.formulation != "tight":
        raise InputError(f"{source.path}: an exported model brings its own formulation")
    if source.after is not None:
        raise InputError(
            f"{source.path}: --after cannot change an exported model, "
            "whose rows already hold the initial state"
        )
    clock.watched = True
    try:
        case, model = (
            load_bundle(source.path) if bundled else load_through_julia(source.path, clock)
        )
    except OutOfTime:
        from ucdive.julia.bundle.export import read_source

        case = read_source(source.path).case
        return Result(
            "no_solution", None, None, None, clock.elapsed, "none", case, options.security
        )
    return solve_model(case, model, options, clock)
