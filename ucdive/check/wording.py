"""Sentences about a verdict, shared by `ucdive validate` and the report."""

from ucdive.case.records import Case, Security
from ucdive.case.wording import counted, quoted
from ucdive.check.findings import TOLERANCE
from ucdive.solution.schedule import Schedule


def scope(case: Case, security: Security) -> str:
    """Which flows were checked."""
    if not len(case.lines):
        return "no lines to check"
    outages = len(case.contingencies) if security.contingencies else 0
    words = f"base case and {counted(outages, 'outage')}" if outages else "base case only"
    if security.ptdf_cutoff or security.lodf_cutoff:
        return f"{words}, cut-offs {security.ptdf_cutoff:g} and {security.lodf_cutoff:g}"
    return f"{words}, exact flows"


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
    """Curtailment, overflow and shortfall are valid but priced, so a reader must hear of them."""
    sentences = []
    for title, kind, names, mw in (
        ("Curtailed load", "at bus", case.buses.names, schedule.curtail),
        ("Overflow", "on line", case.lines.names, schedule.overflow),
        ("Reserve shortfall", "of", case.reserves.names, schedule.shortfall),
    ):
        if (mw > TOLERANCE).any():
            row, period = divmod(int(mw.argmax()), case.periods)
            periods = counted(int((mw > TOLERANCE).any(axis=0).sum()), "period")
            sentences.append(
                f"{title}: {mw.sum() * case.step_hours:,.2f} MWh in {periods}, at most "
                f"{mw.max():,.2f} MW {kind} {quoted(names[row])} in period {period + 1}."
            )
    return sentences
