"""Does learning pay? Whole-process time to the same proven gap, for pi-gcn, lp and knn.

Run it on a quiet machine: UCDIVE_DATA=... python benchmarks/learning.py [TABLE...]
Each run is kept in work/learning/, so the same command goes on after an interruption.
Delete that folder to measure again.
"""

import json
import logging
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import click
from day_sets import WORK, instance, prepare, trained
from train_bundled import SETS

from ucdive.days.folder import list_days
from ucdive.files import write_bytes
from ucdive.train.knn import train_knn
from ucdive.train.pigcn import train_pi_gcn

RUNS = WORK / "learning"
NAMED = {days.name: days for days in SETS}
LEFT_OUT = ("case2869pegase", "case3012wp", "case3375wp")
TABLES = ("case1354pegase", "left-out", "fine-tune")


def real_days(*grids: str) -> dict[str, Path]:
    dates = ("2017-02-01", "2017-08-01")
    return {f"{grid} {day}": instance(f"matpower/{grid}/{day}") for grid in grids for day in dates}


def run(title: str, case: Path, model: str, gap: float, limit: float, repeat: int) -> dict:
    """What `ucdive solve --json` says, with the seconds that its whole process took."""
    kept = RUNS / f"{title} {Path(model).stem} {gap:g} {limit:g} {repeat}.json"
    if not kept.exists():
        command = [sys.executable, "-m", "ucdive", "solve", str(case), "--json", "--model", model]
        command += ["--gap", str(gap), "--time-limit", str(limit)]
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


def table(
    cases: dict[str, Path], models: dict[str, str], gap: float, limit: float, repeats: int
) -> None:
    """Time, cost and proven gap of the median run. A ratio needs both runs to prove the gap."""
    click.echo(f"\n| gap {gap:.2%}, limit {limit:g} s | {' | '.join(models)} | lp / pi-gcn |")
    click.echo("|---" * (len(models) + 2) + "|")
    ratios = []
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
        cells = " | ".join(cell(result, name) for name, result in median.items())
        click.echo(f"| {title} | {cells} | {ratio} |")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        click.echo(f"\nGeometric mean of lp / pi-gcn over {len(ratios)} days: {mean:.2f}")


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(TABLES))
@click.option("--gap", default=0.001, show_default=True)
@click.option("--time-limit", default=120.0, show_default=True, help="But 60 for the fine-tune.")
@click.option("--repeats", type=click.IntRange(1), default=1, show_default=True)
@click.option("--generated", type=click.IntRange(0, 20), default=20, help="Held-out days to time.")
@click.option("--tune-days", type=click.IntRange(3, 100), default=100, show_default=True)
def main(
    tables: tuple[str, ...],
    gap: float,
    time_limit: float,
    repeats: int,
    generated: int,
    tune_days: int,
) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    RUNS.mkdir(parents=True, exist_ok=True)
    tables = tables or TABLES
    models = {"pi-gcn": "pi-gcn", "lp": "lp"}
    if "case1354pegase" in tables:
        folder = prepare(NAMED["case1354pegase"])
        knn = {"knn": trained("knn-case1354pegase", lambda path: train_knn([folder], path))}
        held_out = [day for day in list_days(folder) if day.split == "test"][:generated]
        table(real_days("case1354pegase"), models | knn, gap, time_limit, repeats)
        days = {f"generated {day.date}": day.path for day in held_out}
        table(days, models | knn, gap, time_limit, repeats)
    if "left-out" in tables:
        # Nearest days need solved days of the grid, which its user lacks on the first day.
        table(real_days(*LEFT_OUT), models, gap, time_limit, repeats)
    if "fine-tune" in tables:
        name = f"case1888rte-{tune_days}"
        folder = prepare(replace(NAMED["case1888rte"], name=name, days=tune_days, hours=36))
        tuned = {
            "pi-gcn": trained(name, lambda path: train_pi_gcn([folder], path, start="pi-gcn")),
            "knn": trained(f"knn-{name}", lambda path: train_knn([folder], path)),
        }
        table(real_days("case1888rte"), models | tuned, gap, 60, repeats)


if __name__ == "__main__":
    main()
