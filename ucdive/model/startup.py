"""Start-up costs in the tight formulation: a start costs its cold price, less a saving if warm.

Each warm start is matched with the stop before it, after Knueven, Ostrowski and Watson, "A novel
matching formulation for startup costs in unit commitment" (2020). That takes a column for each
length of rest, so a unit that stays warm for many periods has one for each category instead.
"""

import numpy as np

from ucdive.arrays import Bools, Ints, any_along
from ucdive.case.records import Units
from ucdive.model.builder import Builder, earlier
from ucdive.model.envelope import warm_start_saving
from ucdive.model.windows import LONGEST_PLAIN, Windows


def add_warm_starts(build: Builder, units: Units, start: Ints, stop: Ints) -> None:
    period = np.arange(build.periods)
    saving = warm_start_saving(units, period[None, :]) * (period >= units.min_down[:, None])
    first_rest = period - units.initial_status[:, None]
    first_saving = warm_start_saving(units, first_rest) * (units.initial_status < 0)[:, None]
    saves = saving.any(axis=1, keepdims=True)
    slow = any_along(saving[:, LONGEST_PLAIN + 1 :] > 0, 1)[:, None]

    first = build.columns(
        "first_start", units.names, cost=-first_saving, upper=1, where=first_saving > 0
    )
    once = (period == 0) & first_saving.any(axis=1, keepdims=True)
    build.add(build.rows("first_match", units.names, upper=1, where=once)[:, :1], 1, first)
    starts = build.rows(
        "start_match", units.names, (1, first), (-1, start), upper=0, where=saves | (first >= 0)
    )
    stops = build.rows("stop_match", units.names, (-1, stop), upper=0, where=saves & ~slow)
    saving *= ~slow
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
    if slow.any():
        _add_categories(build, units, stop, starts, slow)


def _add_categories(build: Builder, units: Units, stop: Ints, starts: Ints, slow: Bools) -> None:
    """A start may take a category's saving if some stop lies that far back."""
    period, delay = np.arange(build.periods), units.startup_delay
    stops = Windows(build, "recent_stops", units.names, stop, delay[:, -1] * slow[:, 0])
    for n in range(delay.shape[1] - 1):
        gain = units.startup_cost[:, -1:] - units.startup_cost[:, n, None]
        shortest = np.maximum(delay[:, n, None] * (n > 0), units.min_down[:, None])
        longest = delay[:, n + 1, None] - 1
        where = slow & (gain > 0) & (shortest <= longest) & (period >= shortest)
        name = f"start_category_{n + 1}"
        chosen = build.columns(name, units.names, cost=-gain, upper=1, where=where)
        build.add(starts, 1, chosen)
        rows = build.rows(name, units.names, (1, chosen), upper=0, where=where)
        stops.add(rows, -1.0, period - longest, period - shortest)
