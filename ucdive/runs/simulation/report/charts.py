"""The charts of a simulation. Each returns inline SVG and must be drawn within `chart_style`."""

from collections.abc import Mapping

import numpy as np
from matplotlib import dates
from matplotlib.ticker import PercentFormatter

from ucdive.arrays import Floats
from ucdive.runs.simulation.report.tally import Tally
from ucdive.runs.simulation.tables import LOAD
from ucdive.solution.report.canvas import BLUE, INK, ORANGE, add_legend, label, new_axes, to_svg
from ucdive.solution.report.supply import fuel_layers

_MOST_STEPS = 500  # with more periods, the chart shows the mean of each day


def energy(tally: Tally) -> str:
    case, periods = tally.first, np.arange(tally.done)
    daily = tally.done > _MOST_STEPS
    group = tally.day(periods) if daily else periods

    def mean(mw: Floats) -> Floats:
        return np.bincount(group, mw[periods]) / np.bincount(group)

    edges = np.append(np.unique(group, return_index=True)[1], tally.done) * case.step_minutes / 1440
    axes = new_axes(3.4, "MW, mean of each day" if daily else "MW")
    if case.start:
        edges = edges + dates.date2num(case.start.replace(tzinfo=None))
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    else:
        axes.set_xlabel("Days")
    top = np.zeros(len(edges) - 1)
    for name, colour, mw in fuel_layers({fuel: mean(mw) for fuel, mw in tally.by_fuel.items()}):
        axes.stairs(top + mw, edges, baseline=top, fill=True, color=colour, label=label(name))
        top = top + mw
    load = mean(tally.system[LOAD])
    axes.stairs(load, edges, baseline=None, color=INK, linewidth=1, label="Load")
    axes.set_xlim(edges[0], edges[-1])
    add_legend(axes)
    return to_svg(axes, "Output by fuel, against load")


def price_duration(markets: Mapping[str, Floats]) -> str:
    """A few penalty prices would flatten the curve, so the axis leaves out the extremes."""
    axes = new_axes(2.9, "$/MWh")
    share = np.linspace(0, 1, 1001)
    for (name, prices), colour in zip(markets.items(), (BLUE, ORANGE), strict=False):
        curve = np.quantile(prices, 1 - share, method="nearest")
        axes.plot(share, curve, color=colour, linewidth=1.8, label=name)
    every = np.concatenate(list(markets.values()))
    reach = 5 * max(float(np.median(np.abs(every))), float(np.abs(np.quantile(every, 0.9))), 1)
    low, high = max(min(every.min(), 0), -reach), min(max(every.max(), 1), reach)
    axes.set_ylim(low - 0.03 * (high - low), high + 0.05 * (high - low))
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Share of the time in which the price is at least this high")
    add_legend(axes)
    return to_svg(axes, "Price duration curve")
