"""Solving whatever a user names: a case in any format, natively or through Julia, or a bundle."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ucdive.case.records import Case
from ucdive.check.wording import unchecked
from ucdive.clock import Clock, OutOfTime
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import is_other_format, read_case
from ucdive.julia.bundle.solve import is_bundle, load_bundle, load_through_julia
from ucdive.options import Options
from ucdive.process import one_blas_thread
from ucdive.solution.commitment import Commitment
from ucdive.solution.record import Milestone, SolveRecord
from ucdive.solution.result import Result

if TYPE_CHECKING:
    from ucdive.search.guess.start import Start

log = logging.getLogger(__name__)

_AS_IF_CERTAIN = 'ignored "Scenario weight": without --scenarios a case is solved as if certain'

AnyCase = Case | PathLike | Mapping[str, Any]
AnySolution = Result | PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """A case, and what changes it or guides its solve."""

    case: AnyCase
    backend: str = "python"
    after: AnySolution | None = None  # sets the initial state
    after_hour: float | None = None
    start: AnySolution | None = None  # the search begins at its commitments
    outages: str | Sequence[str] | None = None  # in place of the case's contingencies
    commitment: Commitment | None = None  # fixes when every unit runs

    def __post_init__(self) -> None:
        if self.after is None and self.after_hour is not None:
            raise InputError("--after-hour needs --after")
        if not isinstance(self.after, SolveRecord | Mapping | str | os.PathLike | None):
            kind = type(self.after).__name__
            raise InputError(f"`after` is the result or solution of one case, not a {kind}")

    @property
    def path(self) -> PathLike | None:
        return self.case if isinstance(self.case, str | os.PathLike) else None

    @property
    def files(self) -> list[Path]:
        given = (self.case, self.after, self.start, self.commitment and self.commitment.source)
        return [file for p in given if isinstance(p, str | os.PathLike) for file in files_of(p)]

    def read(self) -> Case:
        case = self.case if isinstance(self.case, Case) else read_any_case(self.case)
        if self.outages is not None:
            case = case.with_contingencies(self.outages)
        if self.after is not None:
            from ucdive.solution.carry import carry_over

            case = carry_over(case, self.after, self.after_hour)
        return self.commitment.imposed_on(case) if self.commitment else case

    def start_for(self, case: Case, options: Options) -> "Start | None":
        if self.start is None:
            return None
        if options.model == "none":
            raise InputError("--start is a guess for ucdive's search, which --model none skips")
        from ucdive.search.guess.start import Start
        from ucdive.solution.earlier import earlier_record, periods_ahead

        record = earlier_record(self.start, case)
        return Start.of(record, periods_ahead(case, record.case))


def is_exported(path: object) -> bool:
    """Whether this is a bundle. Other formats are HDF5 inside too, and are asked first."""
    return isinstance(path, str | os.PathLike) and not is_other_format(path) and is_bundle(path)


def read_any_case(source: PathLike | Mapping[str, Any]) -> Case:
    """The case of a dict, of a file or folder in any format, or of a bundle."""
    if not isinstance(source, Mapping) and is_exported(source):
        from ucdive.julia.bundle.case import read_bundle_case

        return read_bundle_case(source)
    return read_case(source)


def files_of(path: PathLike) -> list[Path]:
    """All that is read under this name, and that no output may therefore replace."""
    if Path(path).is_dir():
        return [Path(path), *Path(path).rglob("*.csv")]
    if is_exported(path):
        from ucdive.julia.bundle.store import mps_path

        return [Path(path), mps_path(path), Path(path).with_suffix(".mps")]
    return [Path(path)]


def solve_source(
    source: Source,
    options: Options,
    clock: Clock,
    on_progress: Callable[[Milestone], None] | None = None,
) -> Result:
    from ucdive.solver import solve_case

    def prepare(case: Case) -> "Start | None":
        for warning in unchecked(case, options.security):
            log.warning("%s: %s", case.source, warning)
        if case.scenario_weight != 1 and source.commitment is None:
            log.warning("%s: %s", case.source, _AS_IF_CERTAIN)
        return source.start_for(case, options)

    path = source.path
    with one_blas_thread:
        if path is None or (source.backend == "python" and not is_exported(path)):
            case = source.read()
            start = prepare(case)
            clock.watched = True
            return solve_case(case, options, clock, start=start, on_progress=on_progress)

        from ucdive.julia.bundle.search import solve_exported

        _require_as_exported(source, options)
        clock.watched = True
        try:
            case, model = (
                load_bundle(path) if is_exported(path) else load_through_julia(path, clock)
            )
        except OutOfTime:
            case = read_case(path)
            return Result(
                "no_solution", None, None, None, clock.elapsed, "none", case, options.security
            )
        return solve_exported(
            case, model, options, clock, start=prepare(case), on_progress=on_progress
        )


def _require_as_exported(source: Source, options: Options) -> None:
    if options.formulation != "tight":
        raise InputError(f"{source.path}: an exported model brings its own formulation")
    if source.after is not None:
        raise InputError(
            f"{source.path}: --after cannot change an exported model, "
            "whose rows already hold the initial state"
        )
    if source.outages is not None:
        raise InputError(f"{source.path}: --outages cannot change an exported model")
    if source.commitment is not None:
        raise InputError(f"{source.path}: --commitment cannot change an exported model")
