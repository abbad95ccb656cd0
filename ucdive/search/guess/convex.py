"""A case without commitments or ramps: each unit offers the convex hull of its cost curve."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from ucdive.case.records import Case, ProfiledUnits, Storage, Units
from ucdive.model.envelope import envelope

Section = TypeVar("Section", Units, Storage)
BLOCKS = 3


def convex_case(case: Case) -> Case:
    """Its profiled units are `BLOCKS` rows for each thermal unit, block by block, then its own.

    The periods are independent, so its LP is quick, and its congestion is near the real one.
    """
    units, limits = case.units, envelope(case.units)
    # A start is spread over the two thirds of the horizon that a unit might then run.
    start = (units.initial_status < 0) * units.startup_cost[:, -1] * 1.5 / case.periods
    zero = np.zeros((*units.min_power.shape, 1))
    mw = units.min_power[..., None] + np.dstack([zero, units.segment_mw]).cumsum(axis=2)
    cost = np.dstack([zero, units.segment_mw * units.segment_cost]).cumsum(axis=2)
    cost += (units.min_cost + start[:, None])[..., None]
    average = np.where(mw > 0, cost / np.maximum(mw, 1e-9), np.inf)
    best = np.where(limits.must_be_on, 0, average.argmin(axis=2))[..., None]
    last = np.full_like(best, mw.shape[2] - 1)
    points = np.dstack([best, (best + last + 1) // 2, last])
    mw, cost = (
        np.diff(np.take_along_axis(series, points, axis=2), axis=2, prepend=0)
        for series in (mw, cost)
    )
    slope = np.where(mw > 1e-9, cost / np.maximum(mw, 1e-9), 0)
    mw = np.maximum(mw, 0) * ~limits.must_be_off[..., None]
    least = mw * (limits.must_be_on[..., None] & (np.arange(BLOCKS) == 0))

    def stacked(blocks: np.ndarray, own: np.ndarray) -> np.ndarray:
        return np.vstack([*np.moveaxis(blocks, 2, 0), own])

    own = case.profiled
    profiled = ProfiledUnits(
        names=units.names * BLOCKS + own.names,
        bus=np.concatenate([np.tile(units.bus, BLOCKS), own.bus]),
        min_power=stacked(least, own.min_power),
        max_power=stacked(mw, own.max_power),
        cost=stacked(slope, own.cost),
    )
    r = case.reserves
    reserves = replace(r, amount=r.amount * 0, eligible=r.eligible[:, :0])
    return replace(
        case, units=_none(units), storage=_none(case.storage), profiled=profiled, reserves=reserves
    )


def _none(section: Section) -> Section:
    return replace(section, **{f.name: getattr(section, f.name)[:0] for f in fields(section)})
