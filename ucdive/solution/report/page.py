"""What the report says, from top to bottom."""

import math
from collections.abc import Iterator
from pathlib import PurePath

from ucdive import __version__
from ucdive.case.records import Case, Security
from ucdive.case.wording import counted
from ucdive.check.grid import prepare_flows
from ucdive.check.switching import Flows
from ucdive.check.validator import check_stored
from ucdive.check.verdict import Verdict
from ucdive.check.wording import other_settings, penalties, scope
from ucdive.errors import InputError
from ucdive.files import PathLike, write_bytes
from ucdive.solution.accounts import net_injection
from ucdive.solution.file import solution_document
from ucdive.solution.record import SolveRecord
from ucdive.solution.report import parts, sections
from ucdive.solution.report.canvas import chart_style
from ucdive.solution.report.markup import ROWS, bullets, card, document, tag
from ucdive.solution.schedule import Schedule
from ucdive.solution.stored import Claims, Solution, StoredSolution


def write_report(case: Case, solution: Solution, security: Security, path: PathLike) -> Verdict:
    """An invalid solution gets a report too, which says so first."""
    stored = StoredSolution(case, solution)
    flows = prepare_flows(case, security)  # held, so that the check and the sections share it
    verdict, schedule = check_stored(stored, security), stored.schedule()
    body = list(_summary(stored, schedule, verdict, security))
    if not math.isnan(verdict.cost):
        with chart_style():
            body += draw_sections(stored, schedule, security, flows)
    body.append(tag("footer", f"{PurePath(stored.source).name}, checked by ucdive {__version__}"))
    page = document(f"Schedule for {PurePath(case.source).name}", body)
    write_bytes(path, page.encode(errors="replace"))
    return verdict


def report_result(result: SolveRecord, path: PathLike) -> None:
    """The report of a solve, checked under the settings that it was solved with."""
    if result.schedule is None:
        raise InputError(f"{path}: cannot write: there is no schedule ({result.status})")
    write_report(result.case, solution_document(result), result.security, path)


def draw_sections(
    stored: StoredSolution, schedule: Schedule, security: Security, flows: Flows | None
) -> list[str]:
    case, prices = stored.case, stored.prices()
    grid = [sections.loaded_lines(case, schedule, security)]
    if flows:
        flow = flows.base(net_injection(case, schedule))
        grid += [parts.interfaces(case, schedule, flow), parts.angles(case, flow)]
    return [
        sections.dispatch(case, schedule),
        sections.commitment(case, schedule),
        sections.market(case, prices),
        *grid,
        parts.links(case, schedule),
        parts.storage(case, schedule),
        parts.reserves(case, schedule, prices),
        parts.energy_limits(case, schedule, prices),
        parts.outages(case),
        sections.progress(stored.claims),
        sections.cost_by_kind(case, schedule),
    ]


def _summary(
    stored: StoredSolution, schedule: Schedule, verdict: Verdict, security: Security
) -> Iterator[str]:
    case, claims = stored.case, stored.claims
    sizes = (
        counted(len(case.buses), "bus"),
        counted(len(case.lines), "line"),
        counted(len(case.units), "thermal unit"),
        f"{counted(case.periods, 'period')} of {case.step_minutes} minutes",
    )
    start = f" from {case.start:%Y-%m-%d %H:%M}" if case.start else ""
    yield tag("p", ", ".join(sizes) + start)
    priced = not math.isnan(verdict.cost)
    cards = [
        card("Cost", dollars(verdict.cost) if priced else "unknown", "recomputed, with penalties"),
        gap_card(claims, verdict),
        card(
            "Validator",
            "Valid" if verdict else "Invalid",
            scope(case, security),
            "good" if verdict else "bad",
        ),
    ]
    if claims.seconds is not None:
        cards.append(
            card("Solve", f"{claims.seconds:,.1f} s", f"{claims.status}, model {claims.model}")
        )
    yield f'<div class="cards">{"".join(cards)}</div>'
    broken = [violation.message for violation in verdict.violations]
    if len(broken) > ROWS:
        broken[ROWS:] = ["There are more; ucdive validate --json lists them."]
    yield bullets(broken, "bad")
    notes = penalties(case, schedule) if priced else []
    notes += [f"Warning: {warning}." for warning in verdict.warnings]
    if hint := other_settings(claims.security, security):
        notes.append(f"{hint} Its bound holds for those settings.")
    if hint := stored.other_start():
        notes.append(hint)
    yield bullets([*notes, *case.notes], "caution")


def gap_card(claims: Claims, verdict: Verdict) -> str:
    if not verdict:
        return card("Proven gap", "none", "the solution is invalid")
    if claims.bound is None:
        return card("Proven gap", "none", "the file states no lower bound")
    gap = max(verdict.cost - claims.bound, 0) / max(abs(verdict.cost), 1e-9)
    return card("Proven gap", f"{gap:.3%}", f"solver's bound {dollars(claims.bound)}")


def dollars(amount: float) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,.0f}"
