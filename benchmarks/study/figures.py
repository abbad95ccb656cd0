"""Figures 7 to 10, each drawn only if its results exist."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.study.plan import Plan
from benchmarks.study.solves import drawn
from benchmarks.study.timed_text import best_bound, by_date

_METHODS = {
    8: ("SCIP", "MB-GCN", "PI-GCN", "kNN", "LP dive", "ucdive"),
    9: ("SCIP", "neural", "ucdive"),
    10: ("SCIP", "MB-GCN", "PI-GCN", "neural", "neural + MB-GCN", "neural + PI-GCN", "ucdive"),
}


def path(plan: Plan, number: int) -> Path:
    return plan.page.with_name("study") / f"figure{number}.png"


def run(plan: Plan) -> None:
    figures = {7: _curves(curves)} if (curves := plan.load("curves")) else {}
    if days := by_date(plan.load("solves") | plan.load("long")):
        date = drawn(list(days))
        figures |= {number: _progress(date, days[date], number) for number in _METHODS}
    for number, figure in figures.items():
        path(plan, number).parent.mkdir(exist_ok=True)
        figure.savefig(path(plan, number), dpi=90, metadata={"Software": None})


def _curves(curves: dict) -> Figure:
    """The mean over the seeds, and their range."""
    figure = Figure((9, 3.2), layout="constrained")
    panels = figure.subplots(1, 2)
    for network in dict.fromkeys(name.split()[0] for name in curves):
        seeds = [curve for name, curve in curves.items() if name.split()[0] == network]
        epochs = min(len(curve["points"]) for curve in seeds)
        points = np.array([curve["points"][:epochs] for curve in seeds])
        steps = seeds[0]["epoch_size"] * np.arange(1, epochs + 1)
        for panel, values in zip(panels, points.transpose(2, 0, 1), strict=True):
            panel.plot(steps, values.mean(axis=0), ".-" if epochs < 30 else "-", label=network)
            panel.fill_between(steps, values.min(axis=0), values.max(axis=0), alpha=0.25)
    panels[0].set(xlabel="training steps", ylabel="validation loss", yscale="log")
    panels[1].set(xlabel="training steps", ylabel="validation accuracy (%)")
    panels[0].legend()
    return figure


def _progress(date: str, day: dict, number: int) -> Figure:
    """Both axes are logarithmic, as the methods lie orders of magnitude apart."""
    figure = Figure((8, 3.4), layout="constrained")
    panel = figure.subplots()
    for name in _METHODS[number]:
        if solve := day.get(name):
            seconds, cost, bound = np.array(solve["history"], float).reshape(-1, 3).T
            values = 100 * (1 - bound / cost if number == 9 else cost / best_bound(day) - 1)
            held = np.append(values, values[-1] if len(values) else np.nan)
            label = name if np.isfinite(held).any() else f"{name} (none)"
            style = "--" if name.startswith("neural") else "-"  # it often lies on its twin
            times = [*seconds, solve["seconds"]]
            panel.step(times, held, style, marker=".", where="post", label=label)
    ylabel = "proven gap (%)" if number == 9 else "cost over the best bound (%)"
    panel.set(title=date, xlabel="seconds", ylabel=ylabel, xscale="log", yscale="log")
    figure.legend(loc="outside right upper", fontsize="small")
    return figure
