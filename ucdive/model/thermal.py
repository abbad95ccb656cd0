"""Rows and columns of thermal units in the tight three-binary formulation.

The families follow Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for
the unit commitment problem", INFORMS Journal on Computing 32(4), 2020.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case, Units
from ucdive.model.builder import Builder, earlier
from ucdive.model.envelope import Envelope, segments_below, warm_start_saving

Term = tuple[float | Floats, Ints]


@dataclass(frozen=True, eq=False)
class ThermalColumns:
    on: Ints  # (G, T)
    start: Ints
    stop: Ints
    power: Ints  # whole output
    reserve: Ints  # (R, G, T)
    segments: tuple[Ints, ...] = ()

    @property
    def loaded(self) -> list[Term]:
        """Output plus reserve."""
        return [(1.0, self.power), *((1.0, product) for product in self.reserve)]


def add_commitments(build: Builder, units: Units, limits: Envelope) -> Ints:
    return build.columns(
        "is_on",
        units.names,
        cost=units.min_cost,
        lower=limits.must_be_on,
        upper=~limits.must_be_off,
        integer=True,
    )


def add_output(build: Builder, case: Case) -> tuple[Ints, Ints]:
    """The columns of whole output (G, T) and of reserve (R, G, T), in any formulation."""
    names, low, high = case.units.names, case.units.min_power, case.units.max_power
    power = build.columns("power", names, lower=np.minimum(low, 0), upper=np.maximum(high, 0))
    span = high - low
    reserve = np.full((len(case.reserves), *power.shape), -1)
    for r, amount in enumerate(case.reserves.amount):
        wanted = case.reserves.eligible[r, :, None] & (amount > 0) & (span > 0)
        reserve[r] = build.columns(f"reserve_{r + 1}", names, upper=span, where=wanted)
    return power, reserve


def add_units(build: Builder, case: Case, limits: Envelope) -> tuple[ThermalColumns, Ints]:
    """Add all but the ramps. Also returns the rows that define output."""
    units, names = case.units, case.units.names
    on = add_commitments(build, units, limits)
    cold = units.startup_cost[:, -1:]
    start = build.columns("switch_on", names, cost=cold, upper=limits.may_start, integer=True)
    stop = build.columns("switch_off", names, upper=limits.may_stop, integer=True)
    power, reserve = add_output(build, case)
    columns = ThermalColumns(on, start, stop, power, reserve)

    _add_switching(build, units, columns)
    _add_warm_starts(build, units, columns)
    defining, segments = _add_segments(build, units, limits, columns)
    high = units.max_power
    _add_ceiling(
        build,
        "capacity",
        units,
        columns,
        columns.loaded,
        (high, high - limits.start_cap, high - limits.stop_headroom),
        any_along(reserve >= 0, 0),
    )
    return replace(columns, segments=segments), defining


def _add_switching(build: Builder, units: Units, c: ThermalColumns) -> None:
    before = np.zeros(c.on.shape)
    before[:, 0] = units.initial_status > 0
    terms = (1, c.on), (-1, earlier(c.on, 1)), (-1, c.start), (1, c.stop)
    build.rows("switching", units.names, *terms, lower=before, upper=before)
    up = build.rows("min_uptime", units.names, (-1, c.on), upper=0)
    down = build.rows("min_downtime", units.names, (1, c.on), upper=1)
    for rows, times, switch in ((up, units.min_up, c.start), (down, units.min_down, c.stop)):
        for lag in range(min(times.max(initial=0), build.periods)):
            bound = lag < times
            build.add(rows[bound], 1, earlier(switch[bound], lag))


def _add_warm_starts(build: Builder, units: Units, c: ThermalColumns) -> None:
    """A start costs its cold price, less a saving if it is matched with a recent stop."""
    period = np.arange(build.periods)
    saving = warm_start_saving(units, period[None, :]) * (period >= units.min_down[:, None])
    first_rest = period - units.initial_status[:, None]
    first_saving = warm_start_saving(units, first_rest) * (units.initial_status < 0)[:, None]
    saves = saving.any(axis=1, keepdims=True)

    first = build.columns(
        "first_start", units.names, cost=-first_saving, upper=1, where=first_saving > 0
    )
    once = (period == 0) & first_saving.any(axis=1, keepdims=True)
    build.add(build.rows("first_match", units.names, upper=1, where=once)[:, :1], 1, first)
    starts = build.rows(
        "start_match", units.names, (1, first), (-1, c.start), upper=0, where=saves | (first >= 0)
    )
    stops = build.rows("stop_match", units.names, (-1, c.stop), upper=0, where=saves)
    for rest in np.flatnonzero(saving.any(axis=0)).tolist():
        gain = saving[:, rest, None]
        match = build.columns(
            f"warm_start_{rest}",
            units.names,
            cost=-gain,
            upper=1,
            where=(gain > 0) & (period >= rest),
        )
        build.add(starts, 1, match)
        build.add(earlier(stops, rest), 1, match)


def _add_segments(
    build: Builder, units: Units, limits: Envelope, c: ThermalColumns
) -> tuple[Ints, tuple[Ints, ...]]:
    segments = []
    defining = build.rows(
        "output", units.names, (1, c.power), (-units.min_power, c.on), lower=0, upper=0
    )
    start_cut = units.segment_mw - segments_below(units, limits.start_cap)
    stop_cut = units.segment_mw - segments_below(units, limits.stop_cap)
    for k in range(units.segment_mw.shape[2]):
        width, name = units.segment_mw[..., k], f"segment_{k + 1}"
        used = width > 0
        segment = build.columns(
            name, units.names, cost=units.segment_cost[..., k], upper=width, where=used
        )
        build.add(defining, -1, segment)
        segments.append(segment)
        sizes = (width, start_cut[..., k], stop_cut[..., k])
        _add_ceiling(build, f"{name}_limit", units, c, [(1.0, segment)], sizes, used)
    return defining, tuple(segments)


def _add_ceiling(
    build: Builder,
    name: str,
    units: Units,
    c: ThermalColumns,
    amount: Sequence[Term],
    sizes: tuple[Floats, Floats, Floats],
    where: Bools,
) -> None:
    """Hold `amount` under a size when on, cut by so much after a start and before a stop."""
    size, start_cut, stop_cut = sizes
    next_stop = earlier(c.stop, -1)

    def add(name: str, at_start: Floats, at_stop: Floats, where: Bools) -> None:
        terms = (-size, c.on), (at_start, c.start), (at_stop, next_stop)
        build.rows(name, units.names, *amount, *terms, upper=0, where=where)

    # In a run of one period only the larger cut applies, which takes two rows to say.
    both = (units.min_up == 1)[:, None] & (start_cut > 0) & (stop_cut > 0) & (next_stop >= 0)
    common = both * np.minimum(start_cut, stop_cut)
    add(name, start_cut, stop_cut - common, where)
    add(f"{name}_stop", start_cut - common, stop_cut, where & both)
