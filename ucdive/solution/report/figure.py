"""A result as a matplotlib figure."""

from matplotlib.figure import Figure

from ucdive.errors import InputError
from ucdive.solution.record import SolveRecord
from ucdive.solution.report.canvas import chart_style, new_axes
from ucdive.solution.report.charts import draw_dispatch


def plot_result(result: SolveRecord) -> Figure:
    if result.schedule is None:
        raise InputError(f"{result.case.source}: there is no schedule to plot ({result.status})")
    with chart_style():
        axes = new_axes(3.2, "MW")
        draw_dispatch(axes, result.case, result.schedule)
    return axes.figure
