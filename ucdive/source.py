"""Solving whatever a path holds: a case file, natively or through Julia, or a bundle."""

from dataclasses import dataclass

from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.unitcommitment.reader import read_case
from ucdive.julia.bundle.solve import is_bundle, load_bundle, load_through_julia
from ucdive.options import Options
from ucdive.solution.result import Result
from ucdive.solver import solve_case, solve_model


@dataclass(frozen=True)
class Source:
    path: PathLike
    backend: str = "python"
    after: PathLike | None = None  # the solution that sets the initial state
    after_hour: float | None = None


def solve_source(source: Source, options: Options, clock: Clock) -> Result:
    bundled = is_bundle(source.path)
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
