"""How much sooner a what-if is solved from an earlier result than from nothing.

    python -m benchmarks.what_if [CASE] [--repeats N]

Each study is solved both ways in turn, in this process, as in a notebook. Finished runs are kept in
results/what_if.jsonl, so the same command resumes. The medians go to the benchmark page.
"""

import json
import time
from pathlib import Path
from statistics import geometric_mean, median

import click

import ucdive
from benchmarks.pages import fill, table

EXAMPLE = Path(ucdive.__file__).with_name("examples") / "pegase1354.json.gz"
PAGE = Path(__file__).parents[1] / "docs" / "background" / "benchmarks.md"
RESULTS = Path(__file__).with_name("results") / "what_if.jsonl"


def studies(base: ucdive.Result) -> dict[str, ucdive.Case]:
    """Each one changes something that the base schedule relies on."""
    case = base.case
    peak = int(case.buses.load.sum(axis=0).argmax()) + 1
    around_peak = range(max(peak - 2, 1), min(peak + 3, case.periods) + 1)
    busiest = base.table("Thermal production (MW)").values.sum(axis=1).argsort()[::-1]
    units = [case.units.names[unit] for unit in busiest[:10]]
    flows = base.frame("Line flow (MW)").abs().max()
    line = (flows / case.frame("lines")["normal_limit"]).idxmax()
    return {
        "load up 2%": case.with_scaled_load(1.02),
        "load down 3% around the peak": case.with_scaled_load(0.97, periods=around_peak),
        "busiest unit out around the peak": case.with_outage(unit=units[0], periods=around_peak),
        "ten busiest units 10% dearer": case.with_offer(units, factor=1.1),
        "fullest line rated 10% below its flow": case.with_rating(line, 0.9 * flows[line]),
    }


@click.command()
@click.argument("path", type=Path, default=EXAMPLE)
@click.option("--repeats", default=3, show_default=True)
@click.option("--time-limit", default=120.0, show_default=True)
@click.option("--results", type=Path, default=RESULTS)
def main(path: Path, repeats: int, time_limit: float, results: Path) -> None:
    stored = results.read_text().splitlines() if results.exists() else []
    runs = [run for run in map(json.loads, stored) if run["case"] == path.name]
    base = ucdive.solve(path, time_limit=time_limit)
    rows, gains = [], []
    for study, case in studies(base).items():
        for repeat in range(repeats):
            for started in (False, True):
                key = {"case": path.name, "study": study, "repeat": repeat, "started": started}
                if any(key.items() <= run.items() for run in runs):
                    continue
                began = time.perf_counter()
                result = ucdive.solve(case, start=base if started else None, time_limit=time_limit)
                seconds = time.perf_counter() - began
                runs.append(key | {"seconds": seconds, "status": result.status})
                with results.open("a") as file:
                    print(json.dumps(runs[-1]), file=file)
        own = [run for run in runs if run["study"] == study]
        cold, warm = (median(r["seconds"] for r in own if r["started"] == s) for s in (False, True))
        proven = sum(run["status"] == "optimal" for run in own)
        gains.append(cold / warm)
        rows.append([study, *(f"{x:.2f}" for x in (cold, warm, gains[-1])), f"{proven}/{len(own)}"])
    header = ["what-if", "from nothing (s)", "with start (s)", "speed-up", "proven"]
    text = f"{table(header, rows)}\n\nThe geometric mean is {geometric_mean(gains):.2f}."
    print(text)
    if path == EXAMPLE:
        fill(PAGE, {"what-if": text})


if __name__ == "__main__":
    main()
