"""Hours as whole periods: minimum times, start-up delays and the initial status."""

from itertools import compress

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.wording import quoted
from ucdive.formats.unitcommitment.table import Table

_DELAYS, _START_COSTS = "Startup delays (h)", "Startup costs ($)"


def _whole_periods(periods: Floats) -> Ints:
    """Round up, forgiving hours such as 0.3333 that stand for a whole number of periods."""
    return np.ceil(periods - 0.01).astype(np.int64)


def read_duration(table: Table, key: str, per_hour: float) -> Ints:
    exact = table.numbers(key, 1, low=0) * per_hour
    periods = _whole_periods(exact)
    table.warn((exact > 1) & (periods > exact + 0.01), f"rounded {quoted(key)} up to whole periods")
    return np.maximum(periods, 1)


def read_startup_categories(table: Table, per_hour: float, min_down: Ints) -> tuple[Ints, Floats]:
    hours = table.ragged(_DELAYS, [1], low=0)
    costs = table.ragged(_START_COSTS, [0])
    for row, (hour, prices) in enumerate(zip(hours, costs, strict=True)):
        if len(hour) != len(prices):
            table.fail(
                row,
                _START_COSTS,
                f"has length {len(prices)}, but {quoted(_DELAYS)} has {len(hour)}",
            )
        if per_hour < 1:  # of delays that end within one long period, only the last can apply
            ends = np.maximum(_whole_periods(np.array(hour) * per_hour), 1)
            kept = np.append((np.diff(ends) != 0) | (np.diff(hour) <= 0), True)
            hours[row], costs[row] = list(compress(hour, kept)), list(compress(prices, kept))
    count = max([1, *map(len, hours)])
    last = np.array([len(hour) - 1 for hour in hours], dtype=np.int64)[:, None]

    def padded(lists: list[list[float]]) -> Floats:
        return np.array([v + v[-1:] * (count - len(v)) for v in lists]).reshape(-1, count)

    exact, stated_cost = padded(hours) * per_hour, padded(costs)
    stated = _whole_periods(exact)
    table.warn(
        ((exact > 1) & (stated > exact + 0.01)).any(axis=1),
        f"rounded {quoted(_DELAYS)} up to whole periods",
    )
    category = np.minimum(np.arange(count), last)
    delay = np.maximum.accumulate(stated - category, axis=1) + category
    table.warn(
        (delay != stated).any(axis=1),
        f"{quoted(_DELAYS)} must rise; moved each that does not to a period after the one before",
    )
    cost = np.maximum.accumulate(stated_cost, axis=1)
    table.warn(
        (cost != stated_cost).any(axis=1),
        f"{quoted(_START_COSTS)} must not fall; raised each that does to the one before",
    )
    # Every rest lasts a period, so of delays 0 and 1 only the second can apply.
    skipped = ((delay[:, :2] == [0, 1][:count]).all(axis=1) & (count > 1))[:, None]
    category = np.minimum(category + skipped, last)
    delay = np.maximum(np.take_along_axis(delay, category, axis=1), 1)
    cost = np.take_along_axis(cost, category, axis=1)
    table.warn(
        (delay[:, 0] > min_down) & (cost[:, -1] > cost[:, 0]),
        f'the first of {quoted(_DELAYS)} exceeds "Minimum downtime (h)"; '
        "a start after a shorter rest pays the first start-up cost",
    )
    return delay, cost


def status_in_periods(exact: Floats) -> Ints:
    """Whole periods on or off. Rounding down never cuts a minimum up or down time short."""
    return (np.sign(exact) * np.maximum(np.floor(np.abs(exact) + 0.01), 1)).astype(np.int64)
