"""Holding `optimize_pypsa` against the model that PyPSA itself builds, solved by HiGHS."""

from dataclasses import dataclass
from unittest import mock

import highspy
import numpy as np
import pandas as pd
from pypsa_networks import network_of
from scipy import sparse

import ucdive
from ucdive.case.records import Security
from ucdive.check.validator import check_schedule
from ucdive.formats.pypsa.convert import convert
from ucdive.formats.pypsa.sources import from_live
from ucdive.solution.pypsa.read import stored_schedule

TOLERANCE = 1e-5
_SWITCHES = ("status", "start_up", "shut_down")


@dataclass
class Comparison:
    status: str
    error: float = 0.0  # of the optimum, relative
    same_prices: bool = False  # and otherwise the LP has several optimal duals, ours among them


@dataclass
class Reference:
    """PyPSA's model as matrices."""

    matrix: sparse.csr_array
    least: np.ndarray
    most: np.ndarray
    cost: np.ndarray
    hessian: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    columns: pd.DataFrame  # the variable, snapshot and name of each
    rows: pd.DataFrame  # the same of each bus balance, and NaN for other rows

    @classmethod
    def of(cls, network, lost_branches=(), snapshots=None):
        options = {"include_objective_constant": False, "meshed_thresholds": []}
        if lost_branches:
            outages = pd.MultiIndex.from_tuples(lost_branches)
            with mock.patch.object(type(network.optimize), "solve_model"):
                network.optimize.optimize_security_constrained(snapshots, outages, False, options)
        else:
            network.optimize.create_model(snapshots, **options)
        model = network.model
        m, count = model.matrices, len(model.matrices.c)
        return cls(
            sparse.csr_array(m.A),
            np.where(m.sense == "<", -np.inf, m.b),
            np.where(m.sense == ">", np.inf, m.b),
            m.c,
            sparse.csr_array((count, count) if m.Q is None else m.Q),
            m.lb,
            m.ub,
            m.vtypes != "C",
            _described(model.variables, model.variables, m.vlabels),
            _described(model.constraints, ["Bus-nodal_balance"], m.clabels),
        )

    def part(self, prefix):
        """The model of the assets with this prefix, which nothing may join to the others."""
        own = self.columns.name.str.startswith(prefix).to_numpy()
        rows = abs(self.matrix) @ own > 0
        assert not abs(self.matrix[rows][:, ~own]).sum()
        return Reference(
            self.matrix[rows][:, own],
            self.least[rows],
            self.most[rows],
            self.cost[own],
            self.hessian[own][:, own],
            self.lower[own],
            self.upper[own],
            self.integer[own],
            self.columns[own].reset_index(drop=True),
            self.rows[rows].reset_index(drop=True),
        )

    @property
    def balances(self):
        return self.rows.dropna()

    def solve(self, *, bounds=None, integer=False, prices=None, any_point=False):
        """(optimum, row duals), or None if infeasible. `prices` replace the bus balances.

        `any_point` suits pinned columns, on which HiGHS's QP solver can fail: the quadratic costs
        are added afterwards.
        """
        lower, upper = bounds or (self.lower, self.upper)
        cost, least, most, offset = self.cost, self.least.copy(), self.most.copy(), 0.0
        if prices is not None:
            rows = self.balances.index.to_numpy()
            cost, offset = cost - prices @ self.matrix[rows], prices @ least[rows]
            least[rows], most[rows] = -np.inf, np.inf
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 1e-8)
        highs.setOptionValue("time_limit", 20.0)
        every, a = np.arange(len(cost), dtype=np.int32), self.matrix
        highs.addVars(len(cost), lower, upper)
        highs.changeColsCost(len(cost), every, cost)
        highs.addRows(len(least), least, most, a.nnz, a.indptr[:-1], a.indices, a.data)
        if integer:
            highs.changeColsIntegrality(len(cost), every, self.integer.astype(np.uint8))
        if self.hessian.count_nonzero() and not any_point:
            q = sparse.csc_array(sparse.tril(self.hessian))
            highs.setOptionValue("qp_regularization_value", 0.0)
            highs.passHessian(len(cost), q.nnz, 1, q.indptr, q.indices, q.data)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
        x = np.array(highs.getSolution().col_value)
        offset += any_point * x @ self.hessian @ x / 2
        return highs.getObjectiveValue() + offset, np.array(highs.getSolution().row_dual)

    def pinned(self, network, only=None):
        """Column bounds that hold the variables at the values stored in the network."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for variable, places in self.columns.groupby("variable"):
            component, key = variable.split("-", 1)
            if "piecewise" not in key and (only is None or key in only):
                values = _at(network.c[component].dynamic["p0" if key == "s" else key], places)
                columns = places.index
                # HiGHS's presolve can take a box as narrow as its tolerance for empty.
                slack = 0 if key in _SWITCHES else 3e-6 * (1 + 1e-3 * np.abs(values))
                lower[columns] = np.maximum(lower[columns], values - slack)
                upper[columns] = np.minimum(upper[columns], values + slack)
        return lower, upper


def _described(container, variables, order):
    frames = [
        container[variable]
        .labels.to_series()
        .rename("label")
        .reset_index()
        .assign(variable=variable)
        for variable in variables
    ]
    every = pd.concat(frames).query("label >= 0").set_index("label")
    return every.loc[:, ["variable", "snapshot", "name"]].reindex(order).reset_index(drop=True)


def _at(frame, places):
    at = frame.index.get_indexer(places.snapshot), frame.columns.get_indexer(places.name)
    assert min(index.min() for index in at) >= 0
    return frame.to_numpy()[at]


def references(drafts):
    """The model of each of these drafts, which are of one family."""
    lost = [branch for draft in drafts for branch in draft.lost_branches]
    whole = Reference.of(network_of(*drafts), lost)
    return [whole.part(draft.prefix) for draft in drafts]


def compare(network, reference, outages=None, snapshots=None):
    """Solve the network in place, and assert that all of the result holds in PyPSA's model."""
    best = reference.solve(integer=True)
    result = ucdive.optimize_pypsa(
        network, outages=outages, snapshots=snapshots, gap=2e-6, time_limit=60, jobs=1
    )
    assert result.status == ("infeasible" if best is None else "optimal"), (result, best)
    if best is None:
        return Comparison("infeasible")
    optimum = best[0]
    allowed = TOLERANCE * max(abs(optimum), 1)
    assert abs(network.objective - optimum) <= allowed, (network.objective, optimum)
    assert result.bound <= optimum + allowed / 10, (result.bound, optimum)

    stored = reference.solve(bounds=reference.pinned(network), integer=True, any_point=True)
    assert stored is not None, "the stored results break PyPSA's constraints"
    assert abs(stored[0] - optimum) <= allowed, (stored[0], optimum)

    read_back = convert(from_live(network, "solved", snapshots))
    assert check_schedule(read_back.case, stored_schedule(read_back), Security()).valid

    statuses = reference.pinned(network, _SWITCHES)
    dispatch, duals = reference.solve(bounds=statuses)
    weighted = network.buses_t.marginal_price.mul(network.snapshot_weightings.objective, axis=0)
    prices = _at(weighted, reference.balances)
    # A tangent's slope is within about 0.1% of the quadratic's.
    close = 5e-3 if reference.hessian.count_nonzero() else TOLERANCE
    same = np.allclose(prices, duals[reference.balances.index], rtol=close, atol=close)
    if not same:  # prices are optimal duals exactly if they can replace the balances
        relaxed = reference.solve(bounds=statuses, prices=prices)[0]
        assert abs(relaxed - dispatch) <= allowed, "the prices are not duals of PyPSA's LP"
    return Comparison("optimal", abs(network.objective - optimum) / max(abs(optimum), 1), same)
