"""The methods of `Case` for what-if studies. Each checks its arguments and returns a new case."""

# These methods belong to Case, which cannot be imported here, so `self` is typed as a subclass.
# mypy: disable-error-code="misc"

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ucdive.case.edit_arguments import Arguments, Names, Periods, with_cells
from ucdive.case.edit_units import with_capacity, with_curve
from ucdive.case.topology import find_topology
from ucdive.case.wording import named

if TYPE_CHECKING:
    from pandas import DataFrame

    from ucdive.case.records import Case


class Editable:
    def with_scaled_load(
        self: "Case",
        factor: ArrayLike,
        *,
        buses: Names | None = None,
        periods: Periods | None = None,
    ) -> "Case":
        """A copy with the load multiplied by `factor`, by default at every bus.

        In every edit, `periods` is a period or several, counted from 1 or given as time stamps,
        and by default all. An amount is one number, or one for each of those periods.
        """
        given = Arguments(self, periods)
        rows = range(len(self.buses)) if buses is None else given.rows(buses, "buses")
        cells = np.ix_(np.array(rows, int), given.periods)
        load = self.buses.load[cells] * given.series(factor, "the load's factor", low=0)
        given.require_within(load, "the scaled load")
        return _edited(self, buses=with_cells(self.buses, cells, load=load))

    def with_load(
        self: "Case", load: Mapping[str, ArrayLike], *, periods: Periods | None = None
    ) -> "Case":
        """A copy with new loads in MW, from a dict by bus or a frame of periods by buses."""
        given = Arguments(self, periods)
        if not hasattr(load, "items"):
            raise given.error("the load must be a dict by bus, or a frame with a column for each")
        values = self.buses.load.copy()
        for row, (bus, mw) in zip(given.rows(load.keys(), "buses"), load.items(), strict=True):
            values[row, given.periods] = given.series(mw, f"{named('bus', [bus])}: the load")
        return _edited(self, buses=replace(self.buses, load=values))

    def with_outage(
        self: "Case",
        *,
        unit: Names | None = None,
        line: Names | None = None,
        periods: Periods | None = None,
    ) -> "Case":
        """A copy with units or lines out of service. Each is given as a name or a list of names.

        A unit is thermal, profiled or storage, and a line may be a link. A running unit trips,
        whatever its minimum up time and shutdown limit, and then rests for its minimum down time.
        Lines whose outage would split the grid are refused.
        """
        from ucdive.case.outages import require_whole_islands, with_outages

        given = Arguments(self, periods)
        if unit is None and line is None:
            raise given.error("an outage needs a unit or a line")
        rates = ("min_charge", "max_charge", "min_discharge", "max_discharge")
        zeroed = {
            "units": ("in_service",),
            "profiled": ("min_power", "max_power"),
            "storage": rates,
            "lines": ("in_service",),
            "links": ("min_flow", "max_flow", "loss"),
        }
        found = {} if unit is None else given.find(unit, "units", "profiled", "storage")
        found |= {} if line is None else given.find(line, "lines", "links")
        records = {
            kind: with_cells(getattr(self, kind), cells, **dict.fromkeys(zeroed[kind], 0))
            for kind, cells in found.items()
        }
        if "units" in records:
            records["units"] = with_outages(self.units, ~records["units"].in_service)
        case = _edited(self, **records)
        require_whole_islands(case)
        return case

    def with_rating(
        self: "Case",
        line: Names,
        normal: ArrayLike | None = None,
        emergency: ArrayLike | None = None,
        *,
        periods: Periods | None = None,
    ) -> "Case":
        """A copy with new flow limits in MW. One that is not given stays, and `inf` lifts one."""
        given = Arguments(self, periods)
        cells, who = np.ix_(given.rows(line, "lines"), given.periods), given.label(line, "line")
        limits = {
            f"{kind}_limit": given.series(mw, f"{who}: the {kind} rating", low=0, infinite=True)
            for kind, mw in (("normal", normal), ("emergency", emergency))
            if mw is not None
        }
        if not limits:
            raise given.error(f"{who}: give a normal or an emergency rating")
        return _edited(self, lines=with_cells(self.lines, cells, **limits))

    def with_capacity(
        self: "Case", unit: Names, mw: ArrayLike, *, periods: Periods | None = None
    ) -> "Case":
        """A copy in which thermal or profiled units can produce at most `mw`.

        A thermal unit's cost curve is cut short there, or goes on at its last slope.
        """
        given = Arguments(self, periods)
        records: dict[str, Any] = {}
        found = given.find(unit, "units", "profiled")
        most = given.series(mw, f"{given.label(unit, 'unit')}: the capacity", low=0)
        if cells := found.get("units"):
            records["units"] = with_capacity(given, cells, most)
        if cells := found.get("profiled"):
            least = np.minimum(self.profiled.min_power[cells], most)
            records["profiled"] = with_cells(self.profiled, cells, min_power=least, max_power=most)
        return _edited(self, **records)

    def with_offer(
        self: "Case",
        unit: Names,
        *,
        factor: ArrayLike | None = None,
        price: ArrayLike | None = None,
        curve: Sequence[tuple[float, float]] | None = None,
        periods: Periods | None = None,
    ) -> "Case":
        """A copy in which thermal or profiled units have other production costs.

        Give one of `factor`, `price` and `curve`. Start-up costs stay as they are.

        Args:
            unit: A name or a list of names.
            factor: Multiplies the present costs.
            price: One price for all output, in $/MWh.
            curve: For thermal units, convex (MW, $/h) points from the least output to the most.
            periods: By default all.
        """
        given = Arguments(self, periods)
        found, who = given.find(unit, "units", "profiled"), given.label(unit, "unit")
        if sum(value is not None for value in (factor, price, curve)) != 1:
            raise given.error(f"{who}: an offer is one of factor, price and curve")
        if curve is not None:
            if "profiled" in found:
                raise given.error(f"{who}: a profiled unit has a price, not a curve")
            return _edited(self, units=with_curve(given, found["units"], curve, who))
        keep = add = np.zeros(len(given.periods))
        if factor is not None:
            keep = given.series(factor, f"{who}: the offer's factor", low=0)
        else:
            add = given.series(price, f"{who}: the price") * self.step_hours
        units, profiled = self.units, self.profiled
        if cells := found.get("units"):
            least = units.min_cost[cells] * keep + units.min_power[cells] * add
            slopes = units.segment_cost[cells] * keep[:, None] + add[:, None]
            given.require_within(np.append(least, slopes), f"{who}: the new cost")
            units = with_cells(units, cells, min_cost=least, segment_cost=slopes)
        if cells := found.get("profiled"):
            cost = profiled.cost[cells] * keep + add
            given.require_within(cost, f"{who}: the new cost")
            profiled = with_cells(profiled, cells, cost=cost)
        return _edited(self, units=units, profiled=profiled)

    def with_contingencies(self: "Case", lines: Names) -> "Case":
        """A copy that must withstand the loss of any one of these lines, and of no other.

        "all" stands for every line whose loss would not split the grid.
        """
        given, grid = Arguments(self, None), self.lines
        splits = find_topology(
            len(self.buses), grid.source, grid.target, grid.susceptance
        ).is_bridge
        if isinstance(lines, str) and lines == "all":
            rows = np.flatnonzero(~splits & (grid.susceptance != 0))
        else:
            rows = np.unique(given.rows(lines, "lines"))
        if bridges := [grid.names[row] for row in rows if splits[row]]:
            raise given.error(f"{named('line', bridges)}: the outage would split the grid")
        names = tuple(grid.names[row] for row in rows)
        return _edited(self, contingencies=replace(self.contingencies, names=names, line=rows))

    def between(self: "Case", first: int | datetime | str, last: int | datetime | str) -> "Case":
        """The periods from `first` to `last`, both included, as a case of their own.

        It begins in this case's initial state; to go on from a solved case, give `solve` its
        `after` and `after_hour`. Final storage levels hold only if `last` is the last period, and
        an energy limit is shared out evenly over its periods.
        """
        from ucdive.case.horizon import time_slice

        given = Arguments(self, None)
        begin, end = given.period(first), given.period(last)
        if begin > end:
            raise given.error(f"period {begin + 1} comes after period {end + 1}")
        return _edited(time_slice(self, begin, end + 1))

    def frame(self: "Case", kind: str, series: str | None = None) -> "DataFrame":
        """A pandas frame of the elements of one kind, such as "units", "buses" or "lines".

        `kind` is a field of the case. The frame has a row for each element and a column for each
        of its fields. One that has a value for each period shows its highest; name it as `series`
        to get a row for each period and a column for each element, as in `frame("buses", "load")`.
        """
        from ucdive.case.frames import case_frame

        return case_frame(self, kind, series)

    def _repr_html_(self: "Case") -> str:
        from ucdive.case.display import html_rows
        from ucdive.case.summary import summarise

        return html_rows([("Case", self.source), *summarise(self)])


def _edited(case: "Case", **records: Any) -> "Case":
    return replace(case, source=case.source.removesuffix(" (edited)") + " (edited)", **records)
