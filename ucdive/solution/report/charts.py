"""The report's charts. They must be drawn within `chart_style`; text that they return is SVG."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FixedLocator, PercentFormatter

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case
from ucdive.solution.record import Milestone
from ucdive.solution.report.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    SKY,
    add_legend,
    label,
    new_axes,
    period_axis,
    to_svg,
)
from ucdive.solution.report.loading import LineLoading
from ucdive.solution.report.supply import other_demand, supply
from ucdive.solution.schedule import Prices, Schedule

_MARKET_COLOURS = (ORANGE, GREEN, PURPLE, RED, GREY)
_SERIES_COLOURS = (BLUE, *_MARKET_COLOURS)


def dispatch(case: Case, schedule: Schedule) -> str:
    axes = new_axes(3.2, "MW")
    draw_dispatch(axes, case, schedule)
    return to_svg(axes, "Output by source, against load")


def draw_dispatch(axes: Axes, case: Case, schedule: Schedule) -> None:
    top = np.zeros(case.periods)
    for name, colour, mw in supply(case, schedule):
        _steps(axes, top + mw, baseline=top, fill=True, color=colour, label=_legend(name))
        top = top + mw
    load = case.buses.load.sum(axis=0)
    _steps(axes, load, color=INK, linewidth=1.8, label="Load")
    extra = other_demand(case, schedule)
    if np.abs(extra).max() > 1e-3:
        _steps(axes, load + extra, color=INK, linestyle=":", label="With other demand")
    capacity = (case.units.max_power * schedule.on).sum(axis=0)
    _steps(axes, capacity, color=GREY, linestyle="--", label="Thermal capacity on")
    period_axis(axes, case.periods, case.step_minutes)
    add_legend(axes)


def commitment(case: Case, schedule: Schedule, units: Ints) -> str:
    axes = new_axes(max(0.7 + 0.16 * len(units), 1.7))
    share = schedule.power[units] / np.maximum(case.units.max_power[units], 1e-9)
    image = axes.imshow(
        np.ma.masked_where(~schedule.on[units], share),
        cmap=LinearSegmentedColormap.from_list("output", [SKY, "#123c63"]).with_extremes(bad=PALE),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="none",
        extent=(0.5, case.periods + 0.5, len(units) - 0.5, -0.5),
    )
    axes.hlines(np.arange(len(units) - 1) + 0.5, 0.5, case.periods + 0.5, color="white", lw=1)
    axes.set_yticks(range(len(units)), [label(case.units.names[g]) for g in units], fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False)
    period_axis(axes, case.periods, case.step_minutes)
    scale = axes.figure.colorbar(
        image, pad=0.015, shrink=min(1, 12 / len(units)), aspect=12, format=PercentFormatter(1)
    )
    scale.set_label("Of capacity")
    scale.outline.set_visible(False)
    return to_svg(axes, "Which units are on in each period")


def prices(case: Case, prices: Prices) -> str:
    axes = new_axes(2.9, "$/MWh")
    draw_prices(axes, case, prices)
    return to_svg(axes, "Bus and reserve prices in each period")


def draw_prices(axes: Axes, case: Case, prices: Prices) -> None:
    low, tail, head, high = np.percentile(prices.lmp, [0, 5, 95, 100], axis=0)
    if (high - low).max() > 1e-3:
        _steps(axes, high, baseline=low, fill=True, color="#dbe9f5", label="All buses")
        if len(case.buses) >= 20:
            _steps(axes, head, baseline=tail, fill=True, color=SKY, label="Middle 90% of buses")
    weight = np.maximum(case.buses.load, 0) + 1e-9
    mean = np.average(prices.lmp, axis=0, weights=weight)
    _steps(axes, mean, color=BLUE, linewidth=1.8, label="Mean, weighted by load")
    products = zip(case.reserves.names, prices.reserve, _MARKET_COLOURS, strict=False)
    for name, price, colour in products:
        if np.isfinite(price).all():
            _steps(axes, price, color=colour, label=f"Reserve {label(name, 16)}")
    # A penalty price in one period would flatten all the others.
    usual = max(float(np.median(np.abs(mean))), 1.0)
    if max(high.max(), -low.min()) > 10 * usual:
        ticks = axes.yaxis.get_major_formatter()
        linear = 10 ** np.ceil(np.log10(usual))
        axes.set_yscale("symlog", linthresh=linear, linscale=1.5)
        marks = linear * np.array([0, 0.25, 0.5, 1, *np.logspace(1, 6, 6)])
        axes.yaxis.set_major_locator(FixedLocator(np.union1d(-marks, marks).tolist()))
        axes.yaxis.set_major_formatter(ticks)
        axes.set_ylabel(f"$/MWh, logarithmic beyond {linear:,.0f}")
    axes.use_sticky_edges = False
    axes.autoscale(axis="y")
    period_axis(axes, case.periods, case.step_minutes)
    add_legend(axes)


def series(
    case: Case, names: Sequence[str], values: Floats, order: Ints, unit: str, description: str
) -> str:
    """One line for each of the first few rows in `order`."""
    axes = new_axes(2.3, unit)
    for row, colour in zip(order, _SERIES_COLOURS, strict=False):
        _steps(axes, values[row], color=colour, linewidth=1.5, label=_legend(names[row]))
    axes.update_datalim([(1, 0)])
    period_axis(axes, case.periods, case.step_minutes)
    add_legend(axes)
    return to_svg(axes, description)


def line_loading(lines: Sequence[LineLoading]) -> str:
    axes = new_axes(1.0 + 0.26 * len(lines))
    rows = np.arange(len(lines))
    both = any(line.base for line in lines) and any(line.outage for line in lines)
    for shift, colour, name, peaks in (
        (-0.19, BLUE, "Base case, of the normal limit", [line.base for line in lines]),
        (0.19, ORANGE, "Worst outage, of the emergency limit", [line.outage for line in lines]),
    ):
        if any(peaks):
            shares = [peak.share if peak else 0 for peak in peaks]
            axes.barh(rows + both * shift, shares, 0.36, color=colour, label=name)
    axes.axvline(1, color=RED, linewidth=1, linestyle="--", label="Limit")
    axes.set_xlim(0, min(max(lines[0].worst.share, 1), 3) * 1.04)
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.set_yticks(rows, [label(line.name) for line in lines])
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(visible=False)
    axes.grid(axis="x")
    add_legend(axes)
    return to_svg(axes, "Peak loading of the most loaded lines")


def progress(history: Sequence[Milestone], seconds: float) -> str:
    axes = new_axes(2.6, "$")
    times, costs, bounds = np.array(history, dtype=float).T
    end = max(seconds, times.max(), 1e-3)
    finals = []
    for values, colour, name in ((costs, BLUE, "Best cost"), (bounds, ORANGE, "Lower bound")):
        known = np.isfinite(values)
        if known.any():
            x, y = times[known], values[known]
            axes.step([*x, end], [*y, y[-1]], where="post", color=colour, label=name)
            axes.plot(x, y, "o", color=colour, markersize=3.5)
            finals.append(y[-1])
    # The first schedule or bound can be far off, and the last per cent is what matters.
    reach = max(0.01 * abs(finals[0]), np.ptp(finals), 1.0)
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, min(finals) - reach), min(high, max(finals) + reach))
    axes.set_xlim(0, end * 1.02)
    axes.set_xlabel("Seconds")
    add_legend(axes)
    return to_svg(axes, "Best cost and lower bound during the solve")


def _legend(name: str) -> str:
    """Matplotlib leaves a label out if it is empty or starts with an underscore."""
    return label(name) if name[:1] not in "_" else f" {label(name)}"


def _steps(axes: Axes, values: Floats, baseline: Floats | None = None, **look: Any) -> None:
    axes.stairs(values, np.arange(len(values) + 1) + 0.5, baseline=baseline, **look)
