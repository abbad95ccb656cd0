"""Sentences about a verdict, shared by `ucdive validate` and the report."""

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.case.wording import counted, named, quoted, spans
from ucdive.solution.schedule import Schedule
from ucdive.solution.slack import used_slacks


def checks_base_case(case: Case) -> bool:
    """Whether any flow has a limit before a contingency."""
    lines = case.lines
    limits = (lines.normal_limit, lines.min_angle, lines.max_angle)
    return any(np.isfinite(limit).any() for limit in limits) or bool(lines and case.interfaces)


def checks_outages(case: Case, security: Security) -> bool:
    """An outage can break only an emergency limit."""
    listed = security.contingencies and len(case.contingencies) > 0
    return listed and bool(np.isfinite(case.lines.emergency_limit).any())


def scope(case: Case, security: Security) -> str:
    """Which flows were checked."""
    if not len(case.lines):
        return "no lines to check"
    if checks_outages(case, security):
        words = f"base case and {counted(len(case.contingencies), 'outage')}"
    elif checks_base_case(case):
        words = "base case only"
    else:
        return "no flow limits to check"
    if security.ptdf_cutoff or security.lodf_cutoff:
        return f"{words}, cut-offs {security.ptdf_cutoff:g} and {security.lodf_cutoff:g}"
    return f"{words}, exact flows"


def unchecked(case: Case, security: Security) -> tuple[str, ...]:
    """Warnings for a reader who would take a valid schedule to be N-1 secure."""
    if not (security.contingencies and case.contingencies):
        return ()
    if not checks_outages(case, security):
        return (
            f"the case lists {counted(len(case.contingencies), 'contingency')}, but no line has an "
            '"Emergency flow limit (MW)", so no outage is checked',
        )
    skipped = case.lines.in_service[case.contingencies.line] & ~case.contingency_applies
    if not skipped.any():
        return ()
    names = [case.contingencies.names[k] for k in np.flatnonzero(skipped.any(axis=1))]
    periods = spans(np.flatnonzero(skipped.any(axis=0)).tolist())
    return (
        f"with the lines out of service in {periods}, {named('contingency', names)} "
        "would split the grid, which is not checked",
    )


def other_settings(solved: Security | None, checked: Security) -> str | None:
    """A hint for a file that was solved under other settings than it is checked with."""
    if solved is None or solved == checked:
        return None
    flags = [] if solved.contingencies else ["--no-contingencies"]
    flags += [f"--ptdf-cutoff {solved.ptdf_cutoff}"] if solved.ptdf_cutoff else []
    flags += [f"--lodf-cutoff {solved.lodf_cutoff}"] if solved.lodf_cutoff else []
    if not flags:
        return "The file was solved with exact N-1 flows. Omit the flags to check it that way."
    return f"The file was solved with {' '.join(flags)}. Pass the same to check it that way."


def penalties(case: Case, schedule: Schedule) -> list[str]:
    """Curtailment, overflow and the like are valid but priced, so a reader must hear of them."""
    sentences = []
    for _, title, kind, names, mw, _ in used_slacks(case, schedule):
        row, period = divmod(int(mw.argmax()), case.periods)
        periods = counted(int(mw.any(axis=0).sum()), "period")
        sentences.append(
            f"{title.capitalize()}: {mw.sum() * case.step_hours:,.2f} MWh in {periods}, at most "
            f"{mw.max():,.2f} MW at {kind} {quoted(names[row])} in period {period + 1}."
        )
    return sentences
