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
