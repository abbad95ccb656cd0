"""A model from an MPS file, in the form that the search takes."""

import logging
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.check.grid import check_lines
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.julia.bundle.audit import broken_rules
from ucdive.julia.bundle.columns import FAMILIES, gate_overflow
from ucdive.julia.bundle.injection import Reduction, eliminate
from ucdive.julia.bundle.prices import bundle_prices, priced_rows
from ucdive.julia.bundle.store import Bundle
from ucdive.model.builder import gather
from ucdive.model.problem import Problem
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.point import Point
from ucdive.solution.schedule import Prices, Schedule

log = logging.getLogger(__name__)


class BundleModel:
    """The file has the last word on rows and costs, and the case on line limits.

    A user may have added injections or costs, or deleted rows, so the case's other rules can be
    demanded only of a model that ucdive wrote and nobody has changed.
    """

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle

    @cached_property
    def _reduction(self) -> Reduction:
        return eliminate(self.bundle.case, self.bundle.model, self.bundle.columns["net_injection"])

    @cached_property
    def problem(self) -> Problem:
        reduction, columns = self._reduction, self.bundle.columns
        net = columns["net_injection"]
        return Problem(
            mip=reduction.mip,
            on=reduction.column[columns["is_on"]],
            overflow=reduction.column[gate_overflow(columns)],
            injection=sparse.csr_array(reduction.expand[net.T.ravel()]),
            fixed_injection=reduction.shift[net],
            system_rows=priced_rows(self.bundle, reduction),
        )

    def values(self, x: Floats) -> Floats:
        """A point of `problem` as values of the file's columns."""
        return self._reduction.expand @ x + self._reduction.shift

    def schedule(self, x: Floats) -> Schedule:
        return self.schedule_of(self.values(x))

    def check(self, x: Floats, security: Security) -> Verdict:
        return self.judge(self.values(x), security)

    def schedule_of(self, values: Floats) -> Schedule:
        columns = self.bundle.columns
        read: dict[str, Any] = {
            family.decision: gather(values, columns[family.name])
            for family in FAMILIES
            if family.decision
        }
        read["on"] = gather(values, columns["is_on"], absent=1) > 0.5
        read["power"] += self.bundle.case.units.min_power * read["on"]
        for mode, rate in (("is_charging", "charge"), ("is_discharging", "discharge")):
            read[mode] = np.where(columns[mode] >= 0, read[mode] > 0.5, read[rate] > 0)
        for way in ("flex_up", "flex_down"):  # a unit has one product at most
            read[way] = read[way].sum(axis=0)
        return Schedule(**read)

    def judge(self, values: Floats, security: Security) -> Verdict:
        case, model, columns = self.bundle.case, self.bundle.model, self.bundle.columns
        found = broken_rules(model, values)
        schedule = self.schedule_of(values)
        by_case = check_schedule(case, schedule, security)
        if self.bundle.origin.backend == "python" and not self.bundle.edited:
            found += by_case.violations
        else:
            net = values[columns["net_injection"]]
            check_lines(case, schedule.overflow, net, security, found, schedule.interface_overflow)
        verdict = Verdict(float(model.mip.cost @ values + model.mip.offset), tuple(found))
        if verdict.valid:
            _warn_of_differences(by_case, verdict.cost)
        return verdict

    def prices(self, dispatch: Point, limits: Limits) -> Prices | None:
        return bundle_prices(self.bundle, self._reduction, dispatch, limits)


def _warn_of_differences(by_case: Verdict, cost: float) -> None:
    """Say now what `ucdive validate`, which knows only the case, would say later."""
    first = {violation.rule: violation for violation in reversed(by_case.violations)}
    for rule, violation in reversed(first.items()):
        log.warning(f"the model allows what the case's rule '{rule}' forbids: {violation.message}")
    if not math.isclose(cost, by_case.cost, rel_tol=1e-6, abs_tol=0.01):
        log.warning(
            f"the schedule costs {cost:,.2f} in the model but {by_case.cost:,.2f} in the case"
        )
