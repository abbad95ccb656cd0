"""The look that all charts share, and their way into the page as SVG."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

INK, GREY, PALE = "#1d2733", "#5f6b7a", "#e9ecf0"
BLUE, SKY, ORANGE, GREEN, PURPLE, RED = (
    "#1f5f99",
    "#7db4dd",
    "#e69f00",
    "#2a9d78",
    "#9a6fb0",
    "#c8372d",
)

_STYLE = {
    # Names stay text: the browser draws them, and "$" starts no formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "ucdive",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "text.color": INK,
    "axes.labelcolor": GREY,
    "axes.edgecolor": "#b8c0ca",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
}


@contextmanager
def chart_style() -> Iterator[None]:
    """Ignore the user's matplotlibrc, which might turn on TeX or link images."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"Glyph \d+|Matplotlib currently does not")
        yield


def new_axes(height: float, unit: str | None = None) -> Axes:
    """With a `unit`, the vertical axis holds amounts."""
    axes = Figure(figsize=(10, height), layout="constrained").subplots()
    return amount_axis(axes, unit) if unit else axes


def amount_axis(axes: Axes, unit: str) -> Axes:
    axes.set_ylabel(unit)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda v, _: f"{round(v, 6) + 0.0:,.12g}"))
    return axes


def period_axis(axes: Axes, periods: int, step_minutes: int) -> None:
    axes.set_xlim(0.5, periods + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True, min_n_ticks=1, steps=[1, 2, 3, 6]))
    axes.set_xlabel(f"Period ({step_minutes} minutes each)")


def add_legend(axes: Axes) -> None:
    columns = min(len(axes.get_legend_handles_labels()[0]), 5)
    axes.figure.legend(loc="outside upper left", ncols=columns)


def label(name: str, width: int = 24) -> str:
    """A name on one short line."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= width else f"{name[: width - 9]}…{name[-8:]}"


def to_svg(axes: Axes, description: str) -> str:
    buffer = io.StringIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    axes.figure.savefig(buffer, format="svg", metadata=metadata)
    svg = buffer.getvalue()
    # Every chart numbers its groups from 1, and a page may hold each id only once.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") + len("<svg") :])
    return f'<svg role="img" aria-label="{escape(description)}"{svg}'
