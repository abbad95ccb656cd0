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
from ucdive.model.envelope import Envelope, first_binding_start, segments_below
from ucdive.model.startup import add_warm_starts
from ucdive.model.windows import Windows

Term = tuple[float | Floats, Ints]


@dataclass(frozen=True, eq=False)
class ThermalColumns:
    on: Ints  # (G, T)
    start: Ints
    stop: Ints
    power: Ints  # whole output
    reserve: Ints  # (R, G, T) of the upward spinning products only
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


def add_switches(build: Builder, units: Units, limits: Envelope, cost: Floats) -> tuple[Ints, Ints]:
    """The columns of starts, which cost so much, and of stops."""
    names, cost = units.names, cost + units.startup_surcharge
    start = build.columns("switch_on", names, cost=cost, upper=limits.may_start, integer=True)
    stop = build.columns(
        "switch_off", names, cost=units.shutdown_cost, upper=limits.may_stop, integer=True
    )
    return start, stop


def add_output(build: Builder, case: Case) -> tuple[Ints, Ints]:
    """The columns of whole output (G, T) and of upward spinning reserve (R, G, T)."""
    names, low, high = case.units.names, case.units.min_power, case.units.max_power
    power = build.columns("power", names, lower=np.minimum(low, 0), upper=np.maximum(high, 0))
    return power, add_reserve_columns(build, case, case.reserves.spinning_up, high - low)


def add_reserve_columns(build: Builder, case: Case, products: Bools, most: Floats) -> Ints:
    """(R, G, T) columns for these products, where they count for some requirement."""
    reserves, names = case.reserves, case.units.names
    needed = reserves.serves @ (reserves.amount > 0)
    held = np.full((len(reserves), *most.shape), -1)
    for r in np.flatnonzero(products).tolist():
        where = reserves.eligible[r, :, None] & needed[r] & (most > 0)
        cost = reserves.cost[r, :, None]
        held[r] = build.columns(f"reserve_{r + 1}", names, cost=cost, upper=most, where=where)
    return held


def add_units(build: Builder, case: Case, limits: Envelope) -> tuple[ThermalColumns, Ints]:
    """Add all but the ramps. Also returns the rows that define output."""
    units = case.units
    on = add_commitments(build, units, limits)
    start, stop = add_switches(build, units, limits, units.startup_cost[:, -1:])
    power, reserve = add_output(build, case)
    columns = ThermalColumns(on, start, stop, power, reserve)

    _add_switching(build, units, columns)
    add_warm_starts(build, units, start, stop)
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
    period = np.arange(build.periods)
    starts = Windows(build, "starts", units.names, c.start, units.min_up)
    starts.add(up, 1.0, first_binding_start(units), period)
    stops = Windows(build, "stops", units.names, c.stop, units.min_down)
    stops.add(down, 1.0, period - units.min_down[:, None] + 1, period)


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
