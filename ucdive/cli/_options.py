"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


class _Fraction(click.ParamType):
    name = "fraction"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not 0 <= number <= 1:  # unlike FloatRange, this also refuses nan
            self.fail(f"{value} is not a fraction from 0 to 1 (0.001 is 0.1%)", param, ctx)
        return float(number)


FRACTION = _Fraction()


strict_option = click.option(
    "--strict",
    is_flag=True,
    help="Exit with 3 if there is any overflow, curtailment, reserve shortfall or surplus.",
)


scenarios_option = click.option(
    "--scenarios",
    is_flag=True,
    help="The cases are scenarios of one problem, and share their commitment.",
)


def _line_names(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
    return text if text in (None, "all") else [name.strip() for name in str(text).split(",")]


outages_option = click.option(
    "--outages",
    metavar="all|LINE,LINE",
    callback=_line_names,
    help="The lines whose loss must be withstood, in place of the case's contingencies.",
)


_SOLVER_OPTIONS = (
    click.option(
        "--model",
        default="auto",
        metavar="pi-gcn|mb-gcn|lp|none|FILE",
        help="What predicts the commitments. lp needs no learning; none is the plain solver.  "
        "[default: pi-gcn, but lp on cases unlike those it was trained on]",
    ),
    click.option(
        "--solver",
        type=click.Choice(["auto", "scip", "highs"]),
        default="auto",
        show_default=True,
        help="The engine of every MIP. auto takes each where it is faster.",
    ),
    click.option(
        "--gap", type=FRACTION, default=0.001, show_default=True, help="Stop at this proven gap."
    ),
    click.option(
        "--time-limit",
        type=float,
        default=600,
        show_default=True,
        metavar="SECONDS",
        help="For the whole solve, or for each of several cases or windows.",
    ),
    click.option("--jobs", type=click.IntRange(min=1), help="Cores to use.  [default: all]"),
    click.option(
        "--formulation",
        type=click.Choice(["tight", "state-transition"]),
        default="tight",
        show_default=True,
        help="state-transition is the paper's model: the same optimum, found more slowly.",
    ),
    click.option(
        "--search",
        type=click.Choice(["prove", "paper"]),
        default="prove",
        show_default=True,
        help="paper is Algorithm 1 as published: no release and no bound.",
    ),
    click.option(
        "--branching",
        default="relpscost",
        show_default=True,
        metavar="relpscost|neural|FILE",
        help="The branching rule. A learned one also puts every MIP in SCIP.",
    ),
)


def solver_options(command: Command) -> Command:
    """Passes the fields of `Options`, but for `security`."""
    for option in reversed(_SOLVER_OPTIONS):
        command = option(command)
    return command


def security_options(command: Command) -> Command:
    """Passes `contingencies`, `ptdf_cutoff` and `lodf_cutoff`."""
    for name, factors in (("lodf", "outage"), ("ptdf", "shift")):
        command = click.option(
            f"--{name}-cutoff",
            type=FRACTION,
            default=0.0,
            help=f"Treat smaller {factors} factors as zero.  [default: 0, exact]",
        )(command)
    return click.option(
        "--no-contingencies",
        "contingencies",
        flag_value=False,
        default=True,
        help="Leave out the N-1 limits.",
    )(command)


def after_options(command: Command) -> Command:
    """Passes `after` and `after_hour`."""
    command = click.option(
        "--after-hour",
        type=float,
        metavar="HOUR",
        help="Hours into that solution at which this case begins.  [default: its end]",
    )(command)
    return click.option(
        "--after",
        metavar="SOLUTION",
        help="Take the initial state from the solution of the day before.",
    )(command)
