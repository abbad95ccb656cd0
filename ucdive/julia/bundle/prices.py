"""Prices of a model from a file: the duals of its net-injection and requirement rows."""

import logging
from dataclasses import replace

import numpy as np

from ucdive.arrays import Ints
from ucdive.julia.bundle.injection import Reduction, defining_rows
from ucdive.julia.bundle.names import requirement_rows
from ucdive.julia.bundle.store import Bundle
from ucdive.model.builder import gather
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.market_prices import assemble_prices
from ucdive.search.relaxation.point import Point
from ucdive.solution.schedule import Prices

log = logging.getLogger(__name__)


def priced_rows(bundle: Bundle, reduction: Reduction) -> Ints:
    """The reduced model's rows whose duals make up the prices, and which the search must keep."""
    model, net = bundle.model, bundle.columns["net_injection"]
    requirements = map(model.find_rows, requirement_rows(bundle.case))
    rows = np.concatenate([model.mip.matrix[:, net.ravel()].nonzero()[0], *requirements])
    places = np.unique(reduction.row[rows])
    return places[places >= 0]


def bundle_prices(
    bundle: Bundle, reduction: Reduction, dispatch: Point, limits: Limits
) -> Prices | None:
    case, model, net = bundle.case, bundle.model, bundle.columns["net_injection"]
    bus_rows, coefficient = defining_rows(case, model, net)
    if (bus_rows < 0).any():
        log.info("the model has no rows named eq_net_injection, so the schedule has no prices")
        return None
    dual = gather(dispatch.row_dual, reduction.row[:-1])
    # An eliminated row's dual is whatever leaves its column a reduced cost of zero.
    reduced_cost = model.mip.cost - model.mip.matrix.T @ dual
    reduced_cost[net] += limits.congestion(dispatch.limit_ids, dispatch.limit_price)
    dual -= reduction.solved.T @ reduced_cost
    lmp = -coefficient * dual[bus_rows]

    *series, least, most = (gather(dual, model.find_rows(rows)) for rows in requirement_rows(case))
    reserve, *flexiramp = (duals.reshape(-1, case.periods) for duals in series)
    up, down = np.clip(flexiramp, 0, case.flexiramp.penalty) / case.step_hours
    return replace(
        assemble_prices(case, limits, dispatch, lmp, reserve),
        flex_up=up,
        flex_down=down,
        energy_limit=np.outer(most - least, np.ones(case.periods)),
    )
