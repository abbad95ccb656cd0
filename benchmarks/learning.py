"""Does learning pay? Whole-process time to the same proven gap, on the test days.

    UCDIVE_DATA=... python benchmarks/learning.py [SET...]

Finished runs are kept in results/learning.jsonl, so the command resumes. Run nothing beside it.
"""

import json
import logging
import sys
from functools import partial
from pathlib import Path

import click
from day_sets import WORK, DaySet, day_before, prepare, trained
from learning_page import CONTESTS, REPEATS, RESULTS, Contest, best_rival, write_page
from measure import Run, read_runs, timed, write_runs
from train_bundled import ablation

from ucdive.formats.folder import Day
from ucdive.learn.knn.training import train_knn
from ucdive.learn.pigcn.training import train_pi_gcn

TUNING_EPOCHS = 10


def fine_tuned(days: DaySet, graph_layers: bool = True) -> str:
    def tune(path: Path) -> None:
        parent = "pi-gcn" if graph_layers else ablation()
        train_pi_gcn([prepare(days)], path, TUNING_EPOCHS, start=parent)

    return trained(f"{'own' if graph_layers else 'no-graph'}-{days.name}", tune)


def nearest_days(days: DaySet) -> str:
    return trained(f"knn-{days.name}", lambda path: train_knn([prepare(days)], path))


def solve(case: Path, contest: Contest, output: Path, *words: str) -> Run:
    command = [sys.executable, "-m", "ucdive", "solve", str(case), "--json", "-o", str(output)]
    command += ["--gap", str(contest.gap), "--time-limit", str(contest.limit), *words]
    ran = timed(command, kill_after=contest.limit + 30)
    if not ran.stdout:
        sys.exit(f"{' '.join(command)} failed")
    said, used = json.loads(ran.stdout), (round(ran.seconds, 2), round(ran.megabytes))
    outcome = (value and round(value) for value in (said["objective"], said["bound"]))
    return Run("", "", contest.limit, said["status"], *used, *outcome, said["model"])


def yesterday(contest: Contest, day: Day) -> str:
    case = day_before(contest.days, day)
    if not (solution := case.with_name(f"{day.date}.solution.json")).exists():
        solve(case, contest, solution, "--model", "lp")
    return str(solution)


def words_for(method: str, contest: Contest, day: Day) -> list[str]:
    if method == "yesterday":
        return ["--model", "lp", "--start", yesterday(contest, day)]
    files = {"own": fine_tuned, "no-graph": partial(fine_tuned, graph_layers=False)}
    files["knn"] = nearest_days
    return ["--model", files[method](contest.days) if method in files else method]


@click.command(help=__doc__)
@click.argument("sets", nargs=-1, type=click.Choice(sorted({c.days.name for c in CONTESTS})))
@click.option("--repeats", type=click.IntRange(1, REPEATS), default=REPEATS, show_default=True)
def main(sets: tuple[str, ...], repeats: int) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    runs = read_runs(RESULTS)
    for contest in (c for c in CONTESTS if c.days.name in sets or not sets):
        for repeat in range(repeats):
            # Every method runs once. The learned ones and their fastest rival run again.
            rivals = [best_rival(contest, runs)] if repeat else [*contest.rivals, *contest.once]
            for number, day in enumerate(contest.days.split("test")[-10:]):
                for method in [*rivals, *contest.learned][:: (-1) ** (number + repeat)]:
                    case, name = f"{contest.days.name} {day.date}", f"{method} {repeat}"
                    if (case, name) not in runs:
                        words = words_for(method, contest, day)
                        run = runs[case, name] = solve(day.path, contest, WORK / "out.json", *words)
                        run.case, run.method = case, name
                        click.echo(f"{case} {name}: {run.status} in {run.seconds} s")
                        write_runs(RESULTS, runs)
    write_page(runs)


if __name__ == "__main__":
    main()
