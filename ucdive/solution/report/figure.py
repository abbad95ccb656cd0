"""A result as a matplotlib figure."""

import io

import numpy as np
from matplotlib.figure import Figure

from ucdive.errors import InputError
from ucdive.solution.record import SolveRecord
from ucdive.solution.report.canvas import amount_axis, chart_style
from ucdive.solution.report.charts import draw_dispatch, draw_prices


class ResultFigure(Figure):
    """A notebook draws a plain figure only once pyplot is loaded. This one draws itself."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def plot_result(result: SolveRecord) -> Figure:
    """The dispatch, and under it the prices if the result has them."""
    case, schedule, prices = result.case, result.schedule, result.prices
    if schedule is None:
        raise InputError(f"{case.source}: there is no schedule to plot ({result.status})")
    if prices is not None and not np.isfinite(prices.lmp).all():
        prices = None
    with chart_style():
        figure = ResultFigure(figsize=(10, 6.4 if prices else 3.4), layout="constrained")
        panels = figure.subfigures(2 if prices else 1, squeeze=False)[:, 0]
        draw_dispatch(amount_axis(panels[0].subplots(), "MW"), case, schedule)
        if prices:
            draw_prices(amount_axis(panels[1].subplots(), "$/MWh"), case, prices)
    return figure
