"""`ucdive evaluate`"""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ucdive.cli._options import FRACTION

if TYPE_CHECKING:
    from ucdive.runs.evaluate import Accuracy, Run


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--model", default="pi-gcn", metavar="pi-gcn|lp|FILE", show_default=True)
@click.option("--gap", type=FRACTION, default=0.001, show_default=True)
@click.option("--time-limit", type=float, default=600, help="Seconds for each day.  [default: 600]")
@click.option("--jobs", type=click.IntRange(1), help="Cores for each solve.  [default: all]")
@click.option("--no-solve", is_flag=True, help="Report accuracy only.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of tables.")
def command(
    folder: str,
    model: str,
    gap: float,
    time_limit: float,
    jobs: int | None,
    no_solve: bool,
    as_json: bool,
) -> None:
    """Report a model's accuracy, cost, proven gap and time on the test days of DIR.

    Exits with 1 if a day ends without a schedule.
    """
    from ucdive.options import Options
    from ucdive.runs.evaluate import accuracies, runs

    if model == "none":
        raise click.BadParameter("`none` predicts nothing to evaluate", param_hint="--model")
    options = Options(model=model, gap=gap, time_limit=time_limit, jobs=jobs)
    rows = accuracies(folder, model)
    days = [] if no_solve else runs(folder, options)
    if as_json:
        report = {"accuracy": [asdict(row) for row in rows], "days": [asdict(day) for day in days]}
        click.echo(json.dumps({"version": 1, "model": model} | report))
    else:
        click.echo(_accuracy_table(rows))
        if days:
            click.echo("\n" + _run_table(days))
    if any(day.objective is None for day in days):
        raise SystemExit(1)


def _accuracy_table(rows: Sequence["Accuracy"]) -> str:
    bands = [f"{'=' if band == 100 else '>='}{band}%" for band in rows[0].at_least]
    body = [[r.guess, f"{r.mean:.2%}", *(f"{n:,}" for n in r.at_least.values())] for r in rows]
    title = (
        f"Variables, of {rows[0].variables:,}, by the share of test days on which they are right"
    )
    return title + "\n" + _table([["guess", "mean", *bands], *body])


def _run_table(days: Sequence["Run"]) -> str:
    def shown(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    body = [
        [
            *(day.day, day.model, day.status),
            *(shown(cost, ",.0f") for cost in (day.objective, day.label_cost)),
            shown(day.gap, ".3%"),
            shown(day.seconds, ".2f"),
        ]
        for day in days
    ]
    return _table([["day", "model", "status", "cost", "label's cost", "gap", "seconds"], *body])


def _table(rows: list[list[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
