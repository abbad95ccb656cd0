"""Windows that are solved one after another, each from the state that the last one leaves."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ucdive.case.records import Case
from ucdive.options import Options
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.settings import Span
from ucdive.runs.simulation.solving import Hourly, Task
from ucdive.runs.simulation.store import Account, Store, Unusable
from ucdive.runs.simulation.stretch import Stretch
from ucdive.runs.simulation.tables import LOAD, PRICE, system_series
from ucdive.search.guess.start import Start
from ucdive.solution.result import Result
from ucdive.solution.slack import slack_energy


@dataclass(eq=False)
class Chain:
    plan: Plan
    store: Store
    pending: deque[Span]
    last: Stretch | None = None  # None begins in the plan's initial state, or an assumed one
    start: Start | None = None  # the guess for the next window

    def resume(self) -> str | None:
        """Pass over the stored windows. It stops at one that is not of this input, and says why."""
        try:
            for span, stretch in self.plan.replay(self.store, list(self.pending)):
                if not fits(self.plan, span, self.store.account(span.number)):
                    return self.plan.change(span)
                self.last = stretch
                self.pending.popleft()
        except Unusable as error:
            return str(error)
        return None

    def task(self, options: Options, steered: Case | None = None) -> Task:
        """For the next window. `steered` is tried first."""
        span, settings = self.pending[0], self.plan.settings
        attempts = self.plan.attempts(span, self.last)
        hourly = None
        if settings.real_time:
            hourly = Hourly(
                span.kept_until - span.first, settings.window_periods - settings.step_periods
            )
        return Task([steered, *attempts] if steered else attempts, options, self.start, hourly)

    def rules(self) -> Case:
        """What the next window's kept periods must obey."""
        span = self.pending[0]
        return self.plan.begun(self.plan.rules(span), span, self.last)

    def outcome(self, result: Result) -> tuple[Stretch, Account]:
        """What to keep of the next window, which is solved."""
        span, stretch = self.pending[0], Stretch.kept(result, self.rules())
        case, system = stretch.case, system_series(stretch)
        solved = self.plan.window(span).periods
        assert result.objective is not None
        return stretch, Account(
            window=span.number,
            period=span.first + 1,
            time=case.start and case.start.replace(tzinfo=None),
            kept_periods=case.periods,
            solved_periods=solved,
            cost=stretch.cost,
            objective=result.objective,
            bound=result.bound,
            gap=result.gap,
            gap_reached=result.status == "optimal",
            seconds=result.seconds,
            repaired=False,
            seam_cost=0.0,
            load_mwh=float(system[LOAD].sum()) * case.step_hours,
            load_payment=float(np.dot(system[LOAD], system[PRICE])) * case.step_hours,
            **slack_energy(case, stretch.schedule)._asdict(),
            digest=self.plan.digest(span, solved),
        )

    def keep(self, stretch: Stretch, account: Account, solved: Result | None = None) -> None:
        self.store.write(self.pending[0], stretch, account)
        self.pending.popleft()
        self.last = stretch
        self.start = Start.of(solved, stretch.case.periods) if solved else None


def fits(plan: Plan, span: Span, account: Account) -> bool:
    """Whether a stored window was solved from the input that the plan has now."""
    same_periods = (account.period, account.kept_periods) == (
        span.first + 1,
        span.kept_until - span.first,
    )
    return same_periods and account.digest == plan.digest(span, account.solved_periods)
