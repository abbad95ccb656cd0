"""From case files to bundles, through either back end."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

from ucdive.case.records import Case
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.reader import read_case
from ucdive.formats.unitcommitment.writer import case_document
from ucdive.julia.bundle.columns import Columns, find_by_name, require_complete
from ucdive.julia.bundle.lines import with_line_rows
from ucdive.julia.bundle.mps_reader import parse_mps
from ucdive.julia.bundle.mps_writer import mps_sections
from ucdive.julia.bundle.names import NamedMip, jump_can_spell
from ucdive.julia.bundle.native import native_model
from ucdive.julia.bundle.store import Bundle, Origin, write_bundle
from ucdive.julia.formulation import FLEXIRAMP, Formulation
from ucdive.julia.obstacles import obstacle
from ucdive.julia.probe import probe
from ucdive.julia.session import JuliaSession

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    backend: str = "auto"
    ramping: str | None = None
    pwl_costs: str | None = None
    line_rows: str = "none"

    @property
    def needs_julia(self) -> bool:
        return self.backend == "julia" or bool(self.ramping or self.pwl_costs)


def export_case(path: PathLike, target: PathLike, request: Request, julia: JuliaSession) -> Origin:
    case = read_case(path)
    sections: Iterable[bytes]
    if _takes_julia(case, request):
        formulation = _formulation(case, request)
        model, columns, text = _julia_model(case, formulation, julia)
        origin = Origin("julia", _describe(formulation), request.line_rows)
        sections = [text.partition(b"\n")[2]]
    else:
        model, columns = native_model(case)
        origin = Origin("python", "tight", request.line_rows)
        sections = mps_sections(model)
    if request.line_rows != "none":
        sections = mps_sections(with_line_rows(case, model, columns, request.line_rows == "all"))
    as_julia_wrote_it = origin.backend == "julia" and request.line_rows == "none"
    write_bundle(target, case, sections, columns, origin, model if as_julia_wrote_it else None)
    return origin


def bundle_through_julia(path: PathLike, clock: Clock) -> Bundle:
    """UnitCommitment.jl's default model of a case, in memory."""
    case = read_case(path)
    formulation = _formulation(case, Request("julia"))
    with JuliaSession() as julia:
        model, columns, _ = _julia_model(case, formulation, julia, clock)
    return Bundle(case, lambda: model, columns, Origin("julia", _describe(formulation)))


def _takes_julia(case: Case, request: Request) -> bool:
    if request.needs_julia or request.backend == "python":
        return request.needs_julia
    state = probe()
    reason = _obstacle(case) if state.ready else state.summary
    if reason:
        log.info(f"{case.source}: using the python back end, as {reason}")
    return not reason


def _obstacle(case: Case) -> str:
    groups = (case.buses, case.units, case.profiled, case.flexible, case.storage, case.reserves)
    for group in (*groups, case.flexiramp, case.lines):
        for name in group.names:
            if not jump_can_spell(name):
                return f"JuMP cannot write the name {name!r} to an MPS file"
    return obstacle(case)


def _formulation(case: Case, request: Request) -> Formulation:
    default = Formulation(FLEXIRAMP) if case.flexiramp else Formulation()
    chosen = Formulation(request.ramping or default.ramping, request.pwl_costs or default.pwl_costs)
    # The others leave flexiramp unlimited, and this one has no ramp limits without flexiramp.
    if (chosen.ramping == FLEXIRAMP) != bool(case.flexiramp):
        raise InputError(
            f"{case.source}: --ramping {FLEXIRAMP} is for cases with flexiramp reserves, "
            "and they can use no other"
        )
    return chosen


def _julia_model(
    case: Case, formulation: Formulation, julia: JuliaSession, clock: Clock | None = None
) -> tuple[NamedMip, Columns, bytes]:
    if reason := _obstacle(case):
        raise InputError(f"{case.source}: the julia back end cannot take this case, as {reason}")
    text = julia.mps(case_document(case), formulation, case.source, clock)
    model = parse_mps(text, f"{case.source}: UnitCommitment.jl's model")
    return model, _complete_columns(case, model), text


def _complete_columns(case: Case, model: NamedMip) -> Columns:
    columns = find_by_name(case, model.columns)
    try:
        require_complete(case, columns)
    except InputError as error:
        raise InputError(f"{case.source}: UnitCommitment.jl's model is unusable: {error}") from None
    return columns


def _describe(formulation: Formulation) -> str:
    return f"{formulation.ramping}.Ramping, {formulation.pwl_costs}.PwlCosts"
