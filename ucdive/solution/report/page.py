"""What the report says, from top to bottom."""

import math
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from ucdive import __version__
from ucdive.case.records import Case, Security
from ucdive.case.wording import counted
from ucdive.check.validator import check_stored
from ucdive.check.verdict import Verdict
from ucdive.check.wording import other_settings, penalties, scope
from ucdive.errors import InputError
from ucdive.files import PathLike, write_bytes
from ucdive.solution.accounts import costs, switches
from ucdive.solution.file import solution_document
from ucdive.solution.record import SolveRecord
from ucdive.solution.report import charts
from ucdive.solution.report.canvas import chart_style
from ucdive.solution.report.loading import most_loaded
from ucdive.solution.report.markup import Cell, bullets, card, document, section, table, tag
from ucdive.solution.schedule import Prices, Schedule
from ucdive.solution.stored import Claims, Solution, StoredSolution

_ROWS = 10
_CHART_UNITS = 60


def write_report(case: Case, solution: Solution, security: Security, path: PathLike) -> Verdict:
    """An invalid solution gets a report too, which says so first."""
    stored = StoredSolution(case, solution)
    verdict, schedule = check_stored(stored, security), stored.schedule()
    parts = list(_summary(stored, schedule, verdict, security))
    if not math.isnan(verdict.cost):
        with chart_style():
            parts += [
                section(
                    "Dispatch",
                    "Output by source, against load.",
                    charts.dispatch(case, schedule),
                ),
                _commitment(case, schedule),
                _prices(case, stored.prices()),
                _lines(case, schedule, security),
                _progress(stored.claims),
                _costs(case, schedule),
            ]
    parts.append(tag("footer", f"{PurePath(stored.source).name}, checked by ucdive {__version__}"))
    page = document(f"Schedule for {PurePath(case.source).name}", parts)
    write_bytes(path, page.encode(errors="replace"))
    return verdict


def report_result(result: SolveRecord, path: PathLike) -> None:
    """The report of a solve, checked under the settings that it was solved with."""
    if result.schedule is None:
        raise InputError(f"{path}: cannot write: there is no schedule ({result.status})")
    write_report(result.case, solution_document(result), result.security, path)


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
    yield tag("p", ", ".join(sizes))
    priced = not math.isnan(verdict.cost)
    cards = [
        card("Cost", _dollars(verdict.cost) if priced else "unknown", "recomputed, with penalties"),
        _gap(claims, verdict),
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
    if len(broken) > _ROWS:
        broken[_ROWS:] = ["There are more; ucdive validate --json lists them."]
    yield bullets(broken, "bad")
    notes = penalties(case, schedule) if priced else []
    notes += [f"Warning: {warning}." for warning in verdict.warnings]
    if hint := other_settings(claims.security, security):
        notes.append(f"{hint} Its bound holds for those settings.")
    if hint := stored.other_start():
        notes.append(hint)
    yield bullets(notes, "caution")


def _gap(claims: Claims, verdict: Verdict) -> str:
    if not verdict:
        return card("Proven gap", "none", "the solution is invalid")
    if claims.bound is None:
        return card("Proven gap", "none", "the file states no lower bound")
    gap = max(verdict.cost - claims.bound, 0) / max(abs(verdict.cost), 1e-9)
    return card("Proven gap", f"{gap:.3%}", f"solver's bound {_dollars(claims.bound)}")


def _commitment(case: Case, schedule: Schedule) -> str:
    on = schedule.on
    if not len(on):
        return section("Commitment", "The case has no thermal units.")
    changes = np.logical_or(*switches(case.units, on)).any(axis=1)
    shown, which = np.arange(len(on)), "All units"
    if len(shown) > _CHART_UNITS // 2 and changes.any():
        shown = np.flatnonzero(changes)
        which = f"The {counted(len(shown), 'unit')} with a start or a stop"
    if len(shown) > _CHART_UNITS:
        shown = shown[np.argsort(-case.units.max_power[shown].max(axis=1))[:_CHART_UNITS]]
        which = f"The {_CHART_UNITS} largest of {which.lower()}"
    note = f"{which}; grey is off."
    if len(shown) < len(on):
        always, never = (~changes & on[:, 0]).sum(), (~changes & ~on[:, 0]).sum()
        note += f" On throughout: {always:,}. Off throughout: {never:,}."
    shown = shown[np.lexsort((on[shown].argmax(axis=1), -on[shown].sum(axis=1)))]
    return section("Commitment", note, charts.commitment(case, schedule, shown))


def _prices(case: Case, prices: Prices | None) -> str:
    if prices is None or not np.isfinite(prices.lmp).all():
        return section("Prices", "The solution file holds no prices.")
    binding, names = prices.binding, case.lines.names
    pairs: dict[tuple[int, int], list[float]] = {}
    for line, outage, price in zip(binding.line, binding.outage, binding.price, strict=True):
        pairs.setdefault((line, outage), []).append(abs(float(price)))
    rows: list[list[Cell]] = [
        [names[line], names[outage] if outage >= 0 else "(base case)", len(paid), max(paid)]
        for (line, outage), paid in sorted(pairs.items(), key=lambda pair: -sum(pair[1]))[:_ROWS]
    ]
    note = (
        f"Marginal prices with commitments fixed, from {prices.lmp.min():,.2f} to "
        f"{prices.lmp.max():,.2f} $/MWh. Line and outage pairs that bind: {len(pairs):,}."
    )
    if len(pairs) > _ROWS:
        note += f" The table shows the {_ROWS} dearest."
    header = ["Binding line", "Outage", "Periods", "Highest price ($/MWh)"]
    return section("Prices", note, charts.prices(case, prices), table(header, rows))


def _lines(case: Case, schedule: Schedule, security: Security) -> str:
    lines = most_loaded(case, schedule, security, _ROWS)
    if not lines:
        return section("Most loaded lines", "No line has a limit to check.")
    rows: list[list[Cell]] = []
    for line in lines:
        share, flow, limit, period, outage = line.worst
        state = "(base case)" if outage is None else outage
        rows.append([line.name, state, period, flow, limit, 100 * share])
    return section(
        "Most loaded lines",
        "Each line's highest flow over all periods, recomputed from the schedule.",
        charts.line_loading(lines),
        table(["Line", "Outage", "Period", "Flow (MW)", "Limit (MW)", "Loading (%)"], rows),
    )


def _progress(claims: Claims) -> str:
    title = "Cost and bound against time"
    history = [step for step in claims.history if (step.cost, step.bound) != (None, None)]
    if not history:
        return section(title, "The solution file holds no history.")
    note = "The optimum lies between the two lines."
    return section(title, note, charts.progress(history, claims.seconds or 0))


def _costs(case: Case, schedule: Schedule) -> str:
    paid = costs(case, schedule)
    parts = {
        "Thermal production": paid.production,
        "Start-ups": paid.startup,
        "Profiled production": paid.profiled,
        "Storage": paid.charge + paid.discharge,
        "Price-sensitive loads": paid.served,
        "Curtailed load": paid.curtail,
        "Reserve shortfall": paid.shortfall,
        "Line overflow": paid.overflow,
    }
    rows: list[list[Cell]] = [[name, float(v.sum()) + 0.0] for name, v in parts.items() if v.size]
    rows.append(["Total", paid.total])
    return section("Cost by kind", "Revenue counts as negative.", table(["Kind", "Cost ($)"], rows))


def _dollars(amount: float) -> str:
    return f"{'-' if amount < 0 else ''}${abs(amount):,.0f}"
