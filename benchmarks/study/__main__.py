"""Rerun the study of Qin and Yu: UCDIVE_DATA=... python -m benchmarks.study [STAGE]...

The stages are labels, training, accuracy, branching, rules, sizes, tables, figures and page, and
all run by default. Each keeps what it has finished, so after an interruption the same command goes
on. The default budgets take about three hours on two cores. rules and tables need a quiet machine.
"""

import logging
import os
import shutil
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the ucdive command does

import click

from benchmarks.study import branching, figures, labels, page, rules, sizes, solves, training
from benchmarks.study.plan import Plan, full, smoke
from ucdive.errors import InputError
from ucdive.learn.predictors import WEIGHTS

STAGES = {
    "labels": labels.run,
    "training": training.run,
    "accuracy": training.accuracy,
    "branching": branching.run,
    "rules": rules.run,
    "sizes": sizes.run,
    "tables": solves.run,
    "figures": figures.run,
    "page": page.run,
}
COUNT, SECONDS = click.IntRange(1), click.FloatRange(0, min_open=True)
BUDGETS = {
    "label_seconds": (SECONDS, "Limit for each label."),
    "seeds": (COUNT, "Trainings of each diver."),
    "graph_days": (COUNT, "Training days of MB-GCN."),
    "mb_epochs": (COUNT, "Epochs of MB-GCN, of 10 days each."),
    "pi_epochs": (click.IntRange(0), "Epochs of the paper's PI-GCN, of all days; 0 skips it."),
    "samples": (COUNT, "Strong-branching decisions a day."),
    "sample_seconds": (SECONDS, "Limit for each day's decisions."),
    "branch_epochs": (COUNT, "Epochs of the brancher, of 100 steps each."),
    "tree_seconds": (SECONDS, "Limit for each rule on a held-out sub-MIP or day."),
    "case_seconds": (SECONDS, "Limit for each rule on a public case."),
    "test_days": (COUNT, "Days of Tables II to IV."),
    "seconds": (SECONDS, "Limit for each of their cells."),
    "long_seconds": (SECONDS, "Limit for SCIP with each rule on the day of Figures 8 to 10."),
}


def budget_options(command):
    for name, (kind, text) in reversed(BUDGETS.items()):
        text = f"{text}  [default: {getattr(Plan(), name)}; full: {getattr(full(Plan()), name)}]"
        command = click.option(f"--{name.replace('_', '-')}", type=kind, help=text)(command)
    return command


@click.command(help=__doc__)
@click.argument("stages", nargs=-1, type=click.Choice(list(STAGES)), metavar="[STAGE]...")
@click.option("--full", "size", flag_value="full", help="The paper's protocol: days of work.")
@click.option("--smoke", "size", flag_value="smoke", help="Every stage on a small grid.")
@budget_options
@click.option("--jobs", type=COUNT, help="[default: one for each core]")
@click.option("--bundle", is_flag=True, help="Then make MB-GCN and the brancher the bundled ones.")
def main(stages: tuple[str, ...], size: str | None, bundle: bool, **given: float | None) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("ucdive").setLevel(logging.INFO)
    if bundle and size == "smoke":
        raise click.UsageError("the models of a smoke run are not worth bundling")
    plan = {"full": full, "smoke": smoke}.get(size, replace)(Plan())
    plan = replace(plan, **{name: value for name, value in given.items() if value is not None})
    for folder in (plan.work / "models", plan.results):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        for name, stage in STAGES.items():
            if name in stages or not stages:
                click.echo(f"== {name}", err=True)
                stage(plan)
    except InputError as error:
        raise click.ClickException(f"{error} (have the earlier stages run?)") from error
    for name in ("mb-gcn", "brancher") if bundle else ():
        if plan.model(name).exists():
            shutil.copyfile(plan.model(name), WEIGHTS / f"{name}.h5")
            click.echo(f"bundled {plan.model(name).name}", err=True)


if __name__ == "__main__":
    main()
