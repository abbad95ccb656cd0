"""A model from an MPS file, in the form that the search takes."""

import logging

import numpy as np
from scipy import sparse

from ucdive.arrays import Bools, Floats
from ucdive.bundle.audit import broken_rules
from ucdive.bundle.injection import eliminate
from ucdive.bundle.store import Bundle
from ucdive.case.records import Security
from ucdive.check.grid import check_lines
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.model.builder import gather
from ucdive.model.problem import Problem
from ucdive.solution.schedule import Schedule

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
        if self._ours:
            found += check_schedule(case, self.schedule(x), security).violations
        else:
            overflow = gather(values, columns["overflow"])
            check_lines(case, overflow, values[columns["net_injection"]], security, found)
        return Verdict(float(model.mip.cost @ values + model.mip.offset), tuple(found))
