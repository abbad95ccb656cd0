"""A model from an MPS file, in the form that the search takes."""

import logging
import math

import numpy as np
from scipy import sparse

from ucdive.arrays import Bools, Floats
from ucdive.case.records import Security
from ucdive.check.grid import check_lines
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.julia.bundle.audit import broken_rules
from ucdive.julia.bundle.injection import eliminate
from ucdive.julia.bundle.prices import bundle_prices
from ucdive.julia.bundle.store import Bundle
from ucdive.model.builder import gather
from ucdive.model.problem import Problem
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.lp import Point
from ucdive.solution.schedule import Prices, Schedule

log = logging.getLogger(__name__)


class BundleModel:
    """The file has the last word on rows and costs, and the case on line limits.

    A user may have added injections or costs, or deleted rows, so the case's other rules can be
    demanded only of a model that ucdive wrote and nobody has changed.
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._ours = bundle.origin.backend == "python" and not bundle.edited
        net = bundle.columns["net_injection"]
        self._reduction = reduction = eliminate(bundle.case, bundle.model, net)
        self.problem = Problem(
            mip=reduction.mip,
            on=reduction.column[bundle.columns["is_on"]],
            overflow=reduction.column[bundle.columns["overflow"]],
            injection=sparse.csr_array(reduction.expand[net.T.ravel()]),
            fixed_injection=reduction.shift[net],
        )

    def values(self, x: Floats) -> Floats:
        """A point of `problem` as values of the file's columns."""
        return self._reduction.expand @ x + self._reduction.shift

    def schedule(self, x: Floats) -> Schedule:
        values, columns = self.values(x), self._bundle.columns

        def of(family: str) -> Floats:
            return gather(values, columns[family])

        def mode(family: str, rate: str) -> Bools:
            return np.where(columns[family] >= 0, of(family) > 0.5, of(rate) > 0)

        on = gather(values, columns["is_on"], absent=1) > 0.5
        return Schedule(
            on=on,
            power=self._bundle.case.units.min_power * on + of("prod_above"),
            reserve=of("reserve"),
            shortfall=of("reserve_shortfall"),
            curtail=of("curtail"),
            overflow=of("overflow"),
            profiled=of("prod_profiled"),
            served=of("loads"),
            charge=of("charge_rate"),
            discharge=of("discharge_rate"),
            level=of("storage_level"),
            is_charging=mode("is_charging", "charge_rate"),
            is_discharging=mode("is_discharging", "discharge_rate"),
        )

    def check(self, x: Floats, security: Security) -> Verdict:
        case, model, columns = self._bundle.case, self._bundle.model, self._bundle.columns
        values = self.values(x)
        found = broken_rules(model, values)
        by_case = check_schedule(case, self.schedule(x), security)
        if self._ours:
            found += by_case.violations
        else:
            overflow = gather(values, columns["overflow"])
            check_lines(case, overflow, values[columns["net_injection"]], security, found)
        verdict = Verdict(float(model.mip.cost @ values + model.mip.offset), tuple(found))
        if verdict.valid:
            _warn_of_differences(by_case, verdict.cost)
        return verdict

    def prices(self, dispatch: Point, limits: Limits) -> Prices | None:
        return bundle_prices(self._bundle, self._reduction, dispatch, limits)


def _warn_of_differences(by_case: Verdict, cost: float) -> None:
    """Say now what `ucdive validate`, which knows only the case, would say later."""
    first = {violation.rule: violation for violation in reversed(by_case.violations)}
    for rule, violation in reversed(first.items()):
        log.warning(f"the model allows what the case's rule '{rule}' forbids: {violation.message}")
    if not math.isclose(cost, by_case.cost, rel_tol=1e-6, abs_tol=0.01):
        log.warning(
            f"the schedule costs {cost:,.2f} in the model but {by_case.cost:,.2f} in the case"
        )
