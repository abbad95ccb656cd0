"""Does learning pay? Whole-process time to the same proven gap, for pi-gcn, lp and knn.

Run it on a quiet machine: UCDIVE_DATA=... python benchmarks/learning.py [TABLE...]
It takes about ten minutes and writes its tables into docs/background/learning-results.md.
Each run is kept in work/learning/, so the same command goes on after an interruption.
Delete that folder to measure again.
"""

import json
import logging
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import click
from day_sets import WORK, instance, prepare, trained
from measure import hardware
from pages import fill, table
from train_bundled import SETS

from ucdive.files import write_bytes
from ucdive.formats.folder import list_days
from ucdive.learn.data.generate import spread_evenly
from ucdive.learn.knn.training import train_knn
from ucdive.learn.pigcn.training import train_pi_gcn

RUNS = WORK / "learning"
NAMED = {days.name: days for days in SETS}
LEFT_OUT = ("case2869pegase", "case3012wp", "case3375wp")
PAGE = Path(__file__).parents[1] / "docs" / "background" / "learning-results.md"
TABLES = ("real", "generated", "left-out", "fine-tune")


def real_days(*grids: str) -> dict[str, Path]:
    dates = ("2017-02-01", "2017-08-01")
    return {f"{grid} {day}": instance(f"matpower/{grid}/{day}") for grid in grids for day in dates}


def run(title: str, case: Path, model: str, gap: float, limit: float, repeat: int) -> dict:
    """What `ucdive solve --json` says, with the seconds that its whole process took."""
    kept = RUNS / f"{title} {Path(model).stem} {gap:g} {limit:g} {repeat}.json"
    if not kept.exists():
        command = [sys.executable, "-m", "ucdive", "solve", str(case), "--json", "--model", model]
        command += [
            "--gap",
            str(gap),
            "--time-limit",
            str(limit),
            "-o",
            str(RUNS / "solution.json"),
        ]
        start = time.perf_counter()
        process = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if process.returncode not in (0, 1) or not process.stdout:
            sys.exit(f"{' '.join(command)} failed:\n{process.stderr}")
        write_bytes(kept, json.dumps(json.loads(process.stdout) | {"seconds": seconds}).encode())
    return json.loads(kept.read_text())


def cell(result: dict, name: str) -> str:
    if result["objective"] is None:
        return f"{result['seconds']:.1f} s, no schedule"
    gap = "no bound" if result["gap"] is None else f"{result['gap']:.3%}"
    other = "" if result["model"] == name else f" (used {result['model']})"
    return f"{result['seconds']:.2f} s, {result['objective']:,.0f}, {gap}{other}"


def compare(
    cases: dict[str, Path], models: dict[str, str], gap: float, limit: float, repeats: int
) -> str:
    """Time, cost and proven gap of the median run. A ratio needs both runs to prove the gap."""
    rows, ratios = [], []
    for title, case in cases.items():
        rounds = [
            {name: run(title, case, model, gap, limit, repeat) for name, model in models.items()}
            for repeat in range(repeats)
        ]
        median = {
            name: sorted((r[name] for r in rounds), key=lambda r: r["seconds"])[repeats // 2]
            for name in models
        }
        ratio = "-"
        if median["lp"]["status"] == median["pi-gcn"]["status"] == "optimal":
            ratios.append(median["lp"]["seconds"] / median["pi-gcn"]["seconds"])
            ratio = f"{ratios[-1]:.2f}"
        rows.append([title, *(cell(result, name) for name, result in median.items()), ratio])
        click.echo("; ".join(rows[-1]))
    if len(ratios) > 1:
        mean = statistics.geometric_mean(ratios)
        rows.append([f"geometric mean of {len(ratios)}", *[""] * len(models), f"{mean:.2f}"])
    return table([f"to {gap:.2%}, within {limit:g} s", *models, "lp / pi-gcn"], rows)


def nearest_days(grid: str) -> dict[str, str]:
    return {"knn": trained(f"knn-{grid}", lambda path: train_knn([prepare(NAMED[grid])], path))}


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(TABLES))
@click.option("--gap", default=0.001, show_default=True)
@click.option("--time-limit", default=20.0, show_default=True, help="But 60 for the fine-tune.")
@click.option("--repeats", type=click.IntRange(1), default=1, show_default=True)
@click.option("--generated", type=click.IntRange(1, 20), default=8, help="Held-out days to time.")
def main(
    tables: tuple[str, ...], gap: float, time_limit: float, repeats: int, generated: int
) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    RUNS.mkdir(parents=True, exist_ok=True)
    for name in tables or TABLES:
        models, limit = {"pi-gcn": "pi-gcn", "lp": "lp"}, time_limit
        if name == "real":
            cases = real_days("case1354pegase")
            models |= nearest_days("case1354pegase")
        elif name == "generated":
            days = [d for d in list_days(prepare(NAMED["case1354pegase"])) if d.split == "test"]
            cases = {str(days[k].date): days[k].path for k in spread_evenly(len(days), generated)}
            models |= nearest_days("case1354pegase")
        elif name == "left-out":
            # Nearest days need solved days of the grid, which its user lacks on the first day.
            cases = real_days(*LEFT_OUT)
        else:
            cases, limit = real_days("case1888rte"), 60
            tune = partial(train_pi_gcn, [prepare(NAMED["case1888rte"])], epochs=10, start="pi-gcn")
            models |= {"pi-gcn": trained("tuned-case1888rte", tune)} | nearest_days("case1888rte")
        # The fine-tune is judged by its cost at the time limit, so no gap may end it early.
        asked = 0 if name == "fine-tune" else gap
        fill(PAGE, {name: compare(cases, models, asked, limit, repeats)})
    fill(PAGE, {"machine": f"Measured on {hardware()}."})


if __name__ == "__main__":
    main()
