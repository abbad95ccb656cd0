"""Prices of a model from a file: the duals of its net-injection and reserve rows."""

import logging
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from ucdive.arrays import Ints
from ucdive.julia.bundle.injection import Reduction, defining_rows
from ucdive.julia.bundle.names import reserve_rows
from ucdive.julia.bundle.store import Bundle
from ucdive.model.builder import gather
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.lp import Point
from ucdive.search.relaxation.market_prices import assemble_prices
from ucdive.search.workers.highs import load
from ucdive.solution.schedule import Prices

log = logging.getLogger(__name__)

_SECONDS = 10.0


def bundle_prices(
    bundle: Bundle, reduction: Reduction, dispatch: Point, limits: Limits
) -> Prices | None:
    case, model, net = bundle.case, bundle.model, bundle.columns["net_injection"]
    bus_rows, coefficient = defining_rows(case, model, net)
    if (bus_rows < 0).any():
        log.info("the model has no rows named eq_net_injection, so the schedule has no prices")
        return None
    position = {name: row for row, name in enumerate(model.rows)}
    requirements = np.array([position.get(name, -1) for name in reserve_rows(case)], dtype=int)
    requirements = requirements.reshape(case.reserves.amount.shape)

    priced = np.append(
        model.mip.matrix[:, net.ravel()].nonzero()[0], requirements[case.reserves.amount > 0]
    )
    places = reduction.row[priced]
    if not np.isin(places[places >= 0], dispatch.rows).all():
        # The search turned one of these rows into a bound, and its dual went with it.
        again = _with_every_dual(dispatch, limits)
        if again is None:
            log.warning("the dispatch could not be priced, so the schedule has no prices")
            return None
        dispatch = again

    dual = gather(dispatch.row_dual, reduction.row[:-1])
    # An eliminated row's dual is whatever leaves its column a reduced cost of zero.
    reduced_cost = model.mip.cost - model.mip.matrix.T @ dual
    reduced_cost[net] += limits.congestion(dispatch.limit_ids, dispatch.limit_price)
    dual -= reduction.solved.T @ reduced_cost
    lmp = -coefficient * dual[bus_rows]
    return assemble_prices(case, limits, dispatch, lmp, gather(dual, requirements))


def _with_every_dual(dispatch: Point, limits: Limits) -> Point | None:
    """Solve the same dispatch without the search's reductions."""
    mip, ids = limits.problem.mip, dispatch.limit_ids
    fixed = np.round(dispatch.x)
    rows, upper = _limit_rows(limits, ids)
    whole = replace(
        mip,
        lower=np.where(mip.integer, fixed, mip.lower),
        upper=np.where(mip.integer, fixed, mip.upper),
        matrix=sparse.vstack([mip.matrix, rows], format="csr"),
        row_lower=np.append(mip.row_lower, np.full(len(ids), -np.inf)),
        row_upper=np.append(mip.row_upper, upper),
    )
    highs = load(whole, relax=True)
    highs.setOptionValue("time_limit", _SECONDS)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    own, of_limits = np.split(np.array(highs.getSolution().row_dual), [len(mip.row_lower)])
    return replace(dispatch, row_dual=own, limit_price=np.maximum(-of_limits, 0))


def _limit_rows(limits: Limits, ids: Ints) -> tuple[sparse.csr_array, np.ndarray]:
    problem = limits.problem
    buses, periods = problem.fixed_injection.shape
    factors = sparse.lil_array((len(ids), buses * periods))
    for period, at, values in limits.by_period(ids):
        factors[at, period * buses : (period + 1) * buses] = values
    overflow = limits.overflow(ids)
    soft = np.flatnonzero(overflow >= 0)
    relief = sparse.csr_array(
        (np.ones(len(soft)), (soft, overflow[soft])), shape=(len(ids), len(problem.mip.cost))
    )
    upper = limits.cap[ids] - factors @ problem.fixed_injection.T.ravel()
    return sparse.csr_array(factors @ problem.injection - relief), upper
