"""Checking a stored simulation as a whole.

Each window is checked from the state that the stored windows before it really leave, so minimum
times, ramps, storage levels and energy limits are checked across midnights too.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ucdive.case.records import Security
from ucdive.case.wording import counted
from ucdive.check.findings import LISTED_PER_RULE, TOLERANCE, Findings
from ucdive.check.grid import prepare_flows
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict, Violation
from ucdive.check.wording import other_settings
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.runs.simulation.chain import fits
from ucdive.runs.simulation.horizon import open_horizon
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.progress import quiet_solves
from ucdive.runs.simulation.real_time import RealTimePlan
from ucdive.runs.simulation.settings import Span, read_settings
from ucdive.runs.simulation.state import InitialState
from ucdive.runs.simulation.store import Store
from ucdive.runs.simulation.stretch import Stretch
from ucdive.solution.accounts import derive
from ucdive.solution.carry import carry_over
from ucdive.solution.layout import DERIVED, KINDS
from ucdive.solution.slack import SlackEnergy
from ucdive.source import Source

_LISTED = 10 * LISTED_PER_RULE


class Audit:
    """Go through `windows`, and `verdict` is that of the whole."""

    def __init__(self, source: Source, folder: PathLike, security: Security) -> None:
        self.store, self.security = Store(Path(folder)), security
        self.plan = _plan(source, self.store)
        self.first = self.plan.rules(self.plan.settings.span(1))
        self.verdict = Verdict(0.0, ())
        self._changed: Span | None = None  # the first window that was solved from another input
        self._factors: object = None  # held, so that the next window's check finds them

    def run(self) -> Verdict:
        for _ in self.windows():
            pass
        return self.verdict

    def hints(self) -> list[str]:
        """What differs from the run that is checked."""
        changed = self._changed and f"{self.plan.change(self._changed)}."
        flows = other_settings(self.plan.settings.security, self.security)
        return list(filter(None, (changed, flows)))

    def windows(self) -> Iterator[tuple[Span, Stretch]]:
        plan, done = self.plan, 0
        with quiet_solves():
            for span, stretch in plan.replay(self.store, plan.spans()):
                self._factors = prepare_flows(stretch.case, self.security)
                self._add(span, self._check(span, stretch))
                if math.isnan(self.verdict.cost):
                    return
                done += 1
                yield span, stretch
        if done < plan.settings.windows:
            planned = counted(plan.settings.windows, "window")
            message = f"The store holds only the first {done:,} of {planned}."
            missing = Violation("complete run", "", None, message)
            self.verdict = replace(self.verdict, violations=(missing, *self.verdict.violations))

    def _check(self, span: Span, stretch: Stretch) -> Verdict:
        case, account = stretch.case, self.store.account(span.number)
        if not self._changed and not fits(self.plan, span, account):
            self._changed = span
        verdict = check_schedule(case, stretch.schedule, self.security)
        if math.isnan(verdict.cost):
            return verdict
        found, derived = list(verdict.violations), derive(case, stretch.schedule)
        with self.store.reader(span, case) as reader:
            stated = reader.series(DERIVED)
        for series in DERIVED:
            value, actual = stated[series.field], getattr(derived, series.field).astype(float)
            Findings(found, KINDS[series.group], series.names(case)).flag(
                "stated figure",
                ~np.isclose(value, actual, rtol=1e-6, atol=TOLERANCE),
                "has {} under {}, but the schedule gives {}",
                value,
                series.key,
                actual,
            )
        if not math.isclose(account.cost, verdict.cost, rel_tol=1e-6, abs_tol=1):
            message = (
                f"The stated cost of {self.plan.title(span)} is {account.cost:,.2f}, "
                f"but it costs {verdict.cost:,.2f}."
            )
            found.append(Violation("stated objective", "", None, message))
        return replace(verdict, violations=tuple(found))

    def _add(self, span: Span, window: Verdict) -> None:
        whole = self.verdict
        found = (self._in_source(span, violation) for violation in window.violations)
        totals = {
            name: getattr(whole, name) + getattr(window, name) for name in SlackEnergy._fields
        }
        self.verdict = Verdict(
            whole.cost + window.cost,
            (*whole.violations, *found)[:_LISTED],
            warnings=tuple(dict.fromkeys(whole.warnings + window.warnings)),
            **totals,
        )

    def _in_source(self, span: Span, violation: Violation) -> Violation:
        """Periods count from the start of the source, not of the window."""
        if violation.period is None:
            return violation
        period = span.first + violation.period
        time = self.plan.horizon.time(period - 1)
        when = f"In period {period}" + (f" ({time:%Y-%m-%d %H:%M})" if time else "")
        message = re.sub(r"^In period \d+", when, violation.message)
        return replace(violation, period=period, message=message)


def _plan(source: Source, store: Store) -> Plan:
    settings = read_settings(store.folder)
    horizon = open_horizon(source.case, source.outages, settings.real_time)
    if horizon.step_minutes != settings.step_minutes:
        raise InputError(
            f"{horizon.name}: its periods last {horizon.step_minutes} minutes, "
            f"but those of {store.folder} last {settings.step_minutes}"
        )
    if horizon.periods < (needed := settings.skipped_periods + settings.periods):
        raise InputError(
            f"{horizon.name}: it has {horizon.periods:,} periods, "
            f"but {store.folder} needs {needed:,}"
        )
    if source.after is not None:
        span = settings.span(1)
        first = carry_over(horizon.window(span.first, span.stop), source.after, source.after_hour)
        settings = replace(settings, initial_state=InitialState.of(first))
    if settings.real_time:
        return RealTimePlan(horizon, settings, Store(store.folder.resolve().parent))
    return Plan(horizon, settings)
