"""The state-transition formulation of Atakan, Lulli and Sen, as Qin and Yu print it in (1)-(13).

Balance (2) and reserve (3) come from `complete`, and the search adds the line limits (10).
docs/background/study.md lists where the printed equations had to bend to the format.
"""

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Units
from ucdive.model.builder import Builder, earlier
from ucdive.model.envelope import Envelope, envelope, first_binding_start
from ucdive.model.formulation import Formulation, complete
from ucdive.model.thermal import ThermalColumns, add_commitments, add_output, add_switches
from ucdive.model.windows import Windows


def build_transition(case: Case) -> Formulation:
    build, units, names = Builder(case.periods), case.units, case.units.names
    limits = envelope(units)
    low, high = units.min_power, units.max_power
    span = high - low
    on = add_commitments(build, units, limits)
    stay = build.columns("stays_on", names, upper=1, integer=True)
    start, stop = add_switches(build, units, limits, units.startup_cost[:, :1])
    above = build.columns("above_minimum", names, upper=span, where=span > 0)
    # The paper's available output is output plus reserve, so (4) is the reserve's lower bound of 0.
    power, reserve = add_output(build, case)
    columns = ThermalColumns(on, start, stop, power, reserve)

    build.rows("running", names, (1, on), (-1, stay), (-1, start), lower=0, upper=0)
    build.rows("output", names, (1, power), (-1, above), (-low, on), lower=0, upper=0)
    longest = np.max([units.min_up, units.min_down, units.startup_delay[:, -1]], axis=0)
    starts = Windows(build, "starts", names, start, longest)
    _add_states(build, units, columns, stay, starts)
    ramp_down_rows = _add_output_limits(build, units, limits, columns, stay, above)
    _add_startup_costs(build, units, start, stay, starts)
    _add_production_costs(build, units, above)
    return complete(build, case, limits, columns, ramp_down_rows)


def _add_states(
    build: Builder, units: Units, c: ThermalColumns, stay: Ints, starts: Windows
) -> None:
    """(11), (6) and (7). The envelope holds what is left of the initial up and down times."""
    names, period = units.names, np.arange(build.periods)
    was_on = (units.initial_status > 0)[:, None]
    before = was_on & (period == 0)
    terms = (1, c.stop), (1, stay), (-1, earlier(c.on, 1))
    build.rows("transition", names, *terms, lower=before, upper=before)

    up, down = units.min_up[:, None], units.min_down[:, None]
    held = build.rows("min_uptime", names, (-1, stay), upper=0, where=(up > 1) & (period > 0))
    rested = build.rows("min_downtime", names, upper=~(was_on & (period < down)))
    starts.add(held, 1.0, first_binding_start(units), period - 1)
    starts.add(rested, 1.0, period - down, period)
    build.add(rested, 1, _back(stay, down))


def _back(columns: Ints, lag: Ints) -> Ints:
    """The column a (G, 1) number of periods before, or -1 outside the horizon."""
    period = np.arange(columns.shape[1]) - lag
    return np.where(period >= 0, np.take_along_axis(columns, np.maximum(period, 0), axis=1), -1)


def _add_output_limits(
    build: Builder, units: Units, limits: Envelope, c: ThermalColumns, stay: Ints, above: Ints
) -> Ints:
    """(5), (8) and (9), whose rows it returns.

    The initial output stands in for the limits of the period before.
    """
    low, high, names = units.min_power, units.max_power, units.names

    def before(series: Floats) -> Floats:
        return np.hstack([units.initial_power[:, None], series[:, :-1]])

    last = (high - limits.stop_headroom, earlier(c.stop, -1))
    build.rows("capacity", names, *c.loaded, (-high, c.on), last, upper=0)
    # No ramp needs to be larger than the whole range, which also makes it finite.
    up = np.minimum(units.ramp_up[:, None], np.maximum(high - before(low), 0))
    up[:, 0] = np.where(units.initial_known, up[:, 0], high[:, 0])
    down = np.minimum(units.ramp_down[:, None], np.maximum(before(high) - low, 0))
    build.rows(
        "ramp_up",
        names,
        *c.loaded,
        (-1, earlier(above, 1)),
        (-limits.start_cap, c.start),
        (-(up + before(low)), stay),
        upper=0,
    )
    return build.rows(
        "ramp_down",
        names,
        (1, earlier(above, 1)),
        (-1, above),
        (before(low) - before(limits.stop_cap), c.stop),
        (before(low) - low - down, stay),
        upper=0,
    )


def _add_startup_costs(
    build: Builder, units: Units, start: Ints, stay: Ints, starts: Windows
) -> None:
    """(12): a start pays a category's surcharge unless the unit ran within its delay."""
    surcharge = units.startup_cost - units.startup_cost[:, :1]
    most = surcharge[:, -1:]
    paid = build.columns("startup_cost", units.names, cost=1, upper=most, where=most > 0)
    period = np.arange(build.periods)
    longest_rest = period + np.maximum(-units.initial_status, 0)[:, None]
    for n in range(1, surcharge.shape[1]):
        extra, delay = surcharge[:, n, None], units.startup_delay[:, n, None]
        rows = build.rows(
            f"startup_category_{n + 1}",
            units.names,
            (extra, start),
            (-1, paid),
            upper=0,
            where=(extra > surcharge[:, n - 1, None]) & (longest_rest >= delay),
        )
        starts.add(rows, -extra, period - delay, period - units.min_down[:, None])
        build.add(rows, -extra, _back(stay, delay))


def _add_production_costs(build: Builder, units: Units, above: Ints) -> None:
    """(13): the cost above that of minimum power lies on or over each segment's line."""
    width, slope = units.segment_mw, units.segment_cost
    whole = width * slope
    paid = build.columns(
        "production_cost",
        units.names,
        cost=1,
        lower=np.minimum(whole, 0).sum(axis=2),
        upper=np.maximum(whole, 0).sum(axis=2),
        where=above >= 0,
    )
    intercept = whole.cumsum(axis=2) - slope * width.cumsum(axis=2)
    for k in range(width.shape[2]):
        terms = (slope[..., k], above), (-1, paid)
        used = (width[..., k] > 0) & (above >= 0)
        build.rows(
            f"cost_segment_{k + 1}", units.names, *terms, upper=-intercept[..., k], where=used
        )
