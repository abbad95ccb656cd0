"""Solving scenarios together: the search of a single case, run on their extensive form."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case, Security
from ucdive.case.wording import quoted
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.model.idling import keep_idle_units_on
from ucdive.model.tight import build_tight
from ucdive.model.two_stage import extensive_form
from ucdive.options import Options
from ucdive.scenarios.cases import Scenarios
from ucdive.scenarios.check import expected_verdict
from ucdive.scenarios.result import ScenarioResult, gathered
from ucdive.scenarios.timeline import Timeline
from ucdive.search.guess.prediction import LineLimits, Prediction
from ucdive.search.guess.start import Start
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.market_prices import native_prices
from ucdive.search.relaxation.point import Point
from ucdive.search.workspace import Workspace
from ucdive.solution.record import Milestone
from ucdive.solution.result import Result
from ucdive.solution.schedule import Prices, Schedule
from ucdive.solver import predict, solve_model

_NO_COMMITMENT = "No commitment has a dispatch in every scenario. Solve each alone to see which."


def solve_scenarios(
    scenarios: Scenarios,
    options: Options,
    clock: Clock,
    *,
    starts: Sequence[Start | None] = (),
    on_progress: Callable[[Milestone], None] | None = None,
) -> ScenarioResult:
    """`starts` has an earlier result for each scenario, or nothing."""
    if options.formulation != "tight":
        raise InputError(f"scenarios cannot be solved in the {options.formulation} formulation")
    with Workspace() as space:
        model = TwoStage(scenarios, options, clock, space, starts)
        whole = solve_model(
            model.timeline.case,
            model,
            options,
            clock,
            start=model,
            on_progress=on_progress,
            workspace=space,
        )
    results = []
    if whole.schedule is not None:
        parts = zip(scenarios.cases, model.verdicts, model.schedules, model.priced, strict=True)
        for case, verdict, schedule, prices in parts:
            facts = verdict.cost, None, None, whole.seconds, whole.model
            results.append(Result("feasible", *facts, case, whole.security, schedule, prices))
    reasons = _reasons(scenarios) if whole.status == "infeasible" else ()
    return gathered(replace(whole, reasons=reasons), scenarios, results)


class TwoStage:
    """The model and the guess that `solve_model` takes.

    The search's result has room for one schedule, so all of them are kept here.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        options: Options,
        clock: Clock,
        space: Workspace,
        starts: Sequence[Start | None],
    ) -> None:
        self._scenarios, self._options, self._clock, self._space = scenarios, options, clock, space
        self._starts = starts or [None] * len(scenarios)
        cases = scenarios.cases
        self.timeline = Timeline(cases)
        as_given = options.model == "none" or options.search == "paper"
        formulations = [build_tight(case) for case in (cases if as_given else _kept_on(cases))]
        self.problem, self._parts = extensive_form(
            formulations, scenarios.probabilities, self.timeline.gates, self.timeline.case
        )
        self.schedules: list[Schedule] = []
        self.verdicts: list[Verdict] = []
        self.priced: list[Prices | None] = [None] * len(scenarios)

    def prediction(self, case: Case, afresh: Callable[[], Prediction]) -> Prediction:
        """The scenarios' own predictions, joined. A unit that they disagree on is left open."""
        each, keys, chance = [], [np.zeros((0, 4), int)], self._scenarios.probabilities
        for number, (own, start) in enumerate(
            zip(self._scenarios.cases, self._starts, strict=True)
        ):
            self._clock.check()
            grid = self._space.grid(own, self._options.security)
            fresh = partial(predict, own, grid, self._options, self._clock)
            each.append(start.prediction(own, fresh) if start else fresh())
            if (limits := each[-1].limits) is not None:
                named = np.stack(astuple(limits), axis=1).astype(int)
                keys.append(self.timeline.keys_from(number, named[grid.exist(named)]))
        on = np.tensordot(chance, [guess.on for guess in each], 1)
        accuracy = np.min([np.maximum(on, 1 - on), *(guess.accuracy for guess in each)], axis=0)
        prices = [p * g.price for p, g in zip(chance, each, strict=True) if g.price is not None]
        price = np.hstack(prices) if len(prices) == len(each) else None
        return Prediction(each[0].name, on, accuracy, LineLimits(*np.vstack(keys).T), price)

    def check(self, x: Floats, security: Security) -> Verdict:
        self.schedules = [part.formulation.schedule(x[part.columns]) for part in self._parts]
        pairs = zip(self._scenarios.cases, self.schedules, strict=True)
        self.verdicts = [check_schedule(case, schedule, security) for case, schedule in pairs]
        return expected_verdict(self._scenarios, self.schedules, self.verdicts)

    def schedule(self, x: Floats) -> Schedule:
        return self._parts[0].formulation.schedule(x[self._parts[0].columns])

    def prices(self, dispatch: Point, limits: Limits) -> Prices | None:
        self.priced = [self._prices(k, dispatch, limits) for k in range(len(self._parts))]
        return self.priced[0]

    def _prices(self, number: int, dispatch: Point, limits: Limits) -> Prices:
        """What one more MW costs once this scenario has come true."""
        case, part = self._scenarios.cases[number], self._parts[number]
        keys = limits.keys[dispatch.limit_ids]
        here = (keys[:, 2] // case.periods == number) & (dispatch.limit_price > 0)
        own = Limits(part.problem, self._space.grid(case, self._options.security))
        own.lifting = False
        point = replace(
            dispatch,
            x=dispatch.x[part.columns],
            row_dual=dispatch.row_dual[part.rows] / part.probability,
            limit_ids=own.register(self.timeline.keys_in(number, keys[here])),
            limit_price=dispatch.limit_price[here] / part.probability,
        )
        return native_prices(case, part.formulation, own, point)


def _kept_on(cases: Sequence[Case]) -> list[Case]:
    """A unit is kept on only if it loses nothing by that in any scenario."""
    must_run = np.all([keep_idle_units_on(case).units.must_run for case in cases], axis=0)
    return [replace(case, units=replace(case.units, must_run=must_run)) for case in cases]


def _reasons(scenarios: Scenarios) -> tuple[str, ...]:
    from ucdive.check.reasons.infeasibility import direct_conflicts

    for name, case in zip(scenarios.names, scenarios.cases, strict=True):
        if conflicts := direct_conflicts(case):
            return tuple(f"Scenario {quoted(name)}: {conflict}" for conflict in conflicts[:10])
    return (_NO_COMMITMENT,)
