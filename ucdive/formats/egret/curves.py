"""Egret's cost and fuel curves, cut to a unit's range as segments."""

from typing import Any, NamedTuple

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.wording import quoted
from ucdive.formats.unitcommitment.table import Table

_POLYNOMIAL_PIECES = 2  # Egret's own model has this many equal chords for a quadratic


class Curve(NamedTuple):
    """In each period, an amount per hour: $ or fuel."""

    at_minimum: Floats  # (T,)
    widths: Floats  # (T, K) MW
    slopes: Floats  # (T, K)


def read_curve(table: Table, row: int, key: str, low: Floats, high: Floats) -> Curve:
    """The curve under a key, or the time series of curves. Without one, nothing is paid."""
    given = table.rows[row].get(key)
    if not isinstance(given, list):
        return _one_curve(table, row, key, given, low, high)
    if len(given) != table.periods:
        table.fail(row, key, f"must be a curve, or a time series of {table.periods} curves")
    each = [
        _one_curve(table, row, key, curve, low[t : t + 1], high[t : t + 1])
        for t, curve in enumerate(given)
    ]
    return Curve(*(np.concatenate(part) for part in zip(*padded(each), strict=True)))


def padded(curves: list[Curve]) -> list[Curve]:
    """The curves, all with the same number of segments."""
    count = max((curve.widths.shape[1] for curve in curves), default=1)

    def pad(curve: Curve) -> Curve:
        more = (0, 0), (0, count - curve.widths.shape[1])
        return Curve(curve[0], np.pad(curve.widths, more), np.pad(curve.slopes, more, "edge"))

    return [pad(curve) for curve in curves]


def pairs(table: Table, row: int, key: str, given: Any) -> Floats:
    """(points, 2) from a list of pairs of numbers."""
    if not isinstance(given, list) or not all(isinstance(p, list) and len(p) == 2 for p in given):
        table.fail(row, key, "must list pairs of numbers")
    return _numbers(table, row, key, [number for pair in given for number in pair]).reshape(-1, 2)


def _numbers(table: Table, row: int, key: str, values: list[Any]) -> Floats:
    element = Table(table.source, table.kind, {table.names[row]: {key: values}}, 1)
    return np.array(element.ragged(key)[0])


def _one_curve(table: Table, row: int, key: str, curve: Any, low: Floats, high: Floats) -> Curve:
    if curve is None:
        return Curve(0 * low, (high - low)[:, None], 0 * low[:, None])
    if not isinstance(curve, dict):
        table.fail(row, key, f"must be a curve, but is {quoted(curve)}")
    kind = curve.get("fuel_curve_type" if key == "p_fuel" else "cost_curve_type", "piecewise")
    if kind == "polynomial":
        return _polynomial(table, row, key, curve.get("values"), low, high)
    if kind != "piecewise":
        table.fail(row, key, f'must be "piecewise" or "polynomial", but is {quoted(kind)}')
    points = pairs(table, row, key, curve.get("values"))
    repeated = np.isclose(points[1:], points[:-1], rtol=1e-9, atol=0).all(axis=1)
    mw, amount = points[np.append(True, ~repeated)].T
    if (np.diff(mw) <= 0).any():
        table.fail(row, key, "must have rising outputs")
    if len(mw) == 1:
        if not np.allclose([low, high], mw[0]):
            table.fail(row, key, 'has one point, so "p_min" and "p_max" must both be at it')
        return Curve(np.full(len(low), amount[0]), 0 * low[:, None], 0 * low[:, None])
    # The first and last segments reach as far as the unit's range does.
    slopes = np.diff(amount) / np.diff(mw)
    edges = np.array([-np.inf, *mw[1:-1], np.inf]).clip(low[:, None], high[:, None])
    widths, first = np.diff(edges, axis=1), np.searchsorted(mw[1:-1], low, side="right")
    used = widths > 1e-9 * high[:, None]
    least = np.where(used, slopes, slopes.max()).min(axis=1, keepdims=True)
    rising = np.maximum.accumulate(np.where(used, slopes, least), axis=1)
    if (used & ~np.isclose(slopes, rising, rtol=1e-9)).any():
        table.fail(row, key, 'must be convex between "p_min" and "p_max"')
    return Curve(amount[first] + slopes[first] * (low - mw[first]), widths, rising)


def _polynomial(table: Table, row: int, key: str, terms: Any, low: Floats, high: Floats) -> Curve:
    if not isinstance(terms, dict) or not terms.keys() <= {"0", "1", "2"}:
        table.fail(row, key, "must give a polynomial's coefficients by their powers, up to 2")
    constant, linear, square = _numbers(table, row, key, [terms.get(p, 0) for p in "012"])
    if square < 0:
        table.fail(row, key, "must be convex, but its quadratic coefficient is negative")
    edges = np.linspace(low, high, 1 + (_POLYNOMIAL_PIECES if square else 1), axis=1)
    chords = linear + square * (edges[:, 1:] + edges[:, :-1])
    return Curve(constant + linear * low + square * low**2, np.diff(edges, axis=1), chords)
