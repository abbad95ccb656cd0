"""The tables of the simulation benchmark's page."""

from pathlib import Path
from statistics import fmean

from pages import fill, table

# From the results that RTS-GMLC publishes for its PLEXOS model with all lines. They give each
# unit's total cost; the page says how it is divided here.
PLEXOS = {
    "cost": {
        "Thermal production": 26_484_310,
        "Start-ups": 259_555,
        "Shutdowns": 259_555,
        "Not accounted for": 8_989,
    },
    "energy": {
        "Coal": 570_252,
        "NG": 445_453,
        "Nuclear": 134_188,
        "Oil": 422,
        "Hydro": 219_104,
        "Solar": 255_255,
        "Wind": 169_275,
    },
    "starts": 37,
}


def _year(stage: dict) -> str:
    run = stage["run"]
    rows = {
        "Windows": f"{run['windows']} of {run['planned_windows']}",
        "Time": f"{run['seconds'] / 60:.1f} minutes",
        "Peak memory of all processes": f"{run['megabytes']:,} MB",
        "Windows that missed the gap": run["missed_gap"],
        "Cost": f"`${run['cost']:,.0f}`",
        "Windows solved again at the seam": run["repaired_windows"],
        "Cost of the seam": f"`${run['seam_cost']:,.0f}`",
        "Load curtailed": f"{run['curtailment_mwh']:,.1f} MWh",
        "`ucdive validate`": "valid" if run["valid"] else "invalid",
    }
    return table(["", "Measured"], rows.items())


def _months(stage: dict) -> str:
    def cells(run: dict | None) -> list[object]:
        if run is None:
            return ["not run", "", ""]
        cost, bound = run["objective"], run["bound"]
        gap = "none" if cost is None or bound is None else f"{1 - bound / cost:.1%}"
        return [f"{run['seconds']:.1f}", "none" if cost is None else round(cost), gap]

    rows = [[date, *cells(day["ucdive"]), *cells(day.get("egret"))] for date, day in stage.items()]
    header = ["Day", "ucdive (s)", "Cost", "Gap", "Egret (s)", "Cost", "Gap"]
    own = [day["ucdive"] for day in stage.values()]
    mean, proven = fmean(run["seconds"] for run in own), [r["status"] == "optimal" for r in own]
    more = "" if all(proven) else ", and more to prove them all"
    summary = (
        f"ucdive proves the gap on {sum(proven)} of the {len(own)} days, in at most "
        f"{max(run['megabytes'] for run in own):,} MB. At their mean of {mean:.1f} s, 366 windows\n"
        f"would take {366 * mean / 3600:.1f} hours{more}."
    )
    return f"{table(header, rows)}\n\n{summary}"


def _pegase(stage: dict) -> str:
    days = stage["run"] | {
        "Total": [sum(times) for times in zip(*stage["run"].values(), strict=True)]
    }
    rows = [
        [day, f"{warm:.1f}", f"{cold:.1f}", f"{cold / warm:.1f}"]
        for day, (warm, cold) in days.items()
    ]
    return table(["Day", "As a window (s)", "From nothing (s)", "Ratio"], rows)


def _july(stage: dict) -> str:
    runs = [PLEXOS, *stage.values()]
    rows: list[list[object]] = [["Total cost", *(sum(run["cost"].values()) for run in runs)]]
    for part, unit in (("cost", ""), ("energy", " (MWh)")):
        names = dict.fromkeys(name for run in runs for name, value in run[part].items() if value)
        rows += [[name + unit, *(run[part].get(name, 0) for run in runs)] for name in names]
    rows.append(["Starts", *(run["starts"] for run in runs)])
    rows.append(["Worst gap of a window", "", *(f"{run['worst_gap']:.2%}" for run in runs[1:])])
    return table(["", "PLEXOS", *stage], rows)


def write_page(results: dict, page: Path) -> None:
    writers = {"hardware": str, "year": _year, "months": _months, "pegase": _pegase, "july": _july}
    fill(page, {name: write(results[name]) for name, write in writers.items() if results.get(name)})
