"""The tables of the simulation benchmark's page."""

from pathlib import Path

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


def _egret(stage: dict) -> str:
    def cost(run: dict) -> object:
        return "none" if run["objective"] is None else round(run["objective"])

    def seconds(run: dict) -> str:
        return f"{run['seconds']:.1f}" + ("" if run["status"] == "optimal" else " (cut off)")

    rows = [
        [date, f"{day['in_the_year']:.1f}", seconds(own), seconds(peer), cost(own), cost(peer)]
        for date, day in sorted(stage.items())
        for own, peer in [(day["ucdive"], day["egret"])]
    ]
    rolling = sum(day["in_the_year"] for day in stage.values())
    alone, peer = (
        sum(day[name]["seconds"] for day in stage.values()) for name in ("ucdive", "egret")
    )
    rows.append(["Total", f"{rolling:.1f}", f"{alone:.1f}", f"{peer:.1f}", "", ""])
    header = ["Day", "In the year (s)", "Alone (s)", "Egret (s)", "Cost alone", "Egret's cost"]
    ratios = (
        f"{peer / rolling:.1f} times as long as the windows in the year, and {peer / alone:.1f}"
    )
    return f"{table(header, rows)}\n\nEgret ran {ratios} times as long as `ucdive solve`."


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
    writers = {"hardware": str, "year": _year, "egret": _egret, "pegase": _pegase, "july": _july}
    fill(page, {name: write(results[name]) for name, write in writers.items() if results.get(name)})
