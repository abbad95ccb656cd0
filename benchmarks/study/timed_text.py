"""Tables II to IV as Markdown, and the paper's claims on cost and gap held against them."""

import math
from statistics import fmean, median

from benchmarks.pages import table
from benchmarks.study.solves import LONG, OURS, PUBLISHED
from benchmarks.study.tables import proven

PAPER_COSTS = {  # k$, from its Tables II and IV
    "SCIP": (19991, 24245, 24328, 23766, 23727, 24338, 24302, 20302, 24068, 17505),
    "MB-GCN": (20014, 24186, 24280, 23777, 23648, 24281, 24236, 20240, 24008, 17533),
    "PI-GCN": (19919, 24112, 24218, 23717, 23578, 24176, 24175, 20180, 23936, 17479),
    "neural": (19916, 24147, 24153, 23610, 23540, 24251, 24209, 20194, 23972, 17437),
    "neural + MB-GCN": (19938, 24088, 24105, 23621, 23462, 24194, 24143, 20131, 23913, 17464),
    "neural + PI-GCN": (19844, 24015, 24043, 23561, 23393, 24090, 24082, 20072, 23841, 17410),
}
PAPER_GAPS = {"SCIP": "2.16 to 3.93", "neural": "1.75 to 3.54"}
TIE = 1e-4  # of a cost, or of a gap as a fraction

Days = dict[str, dict[str, dict]]  # date, then method


def by_date(solves: dict) -> Days:
    days: Days = {}
    for key, solve in sorted(solves.items()):
        date, name = key.split(maxsplit=1)
        days.setdefault(date, {})[name] = solve
    return days


def best_bound(day: dict[str, dict]) -> float:
    return max((run["bound"] for run in day.values() if run["bound"] is not None), default=math.nan)


def render(solves: dict) -> str:
    days = by_date(solves)
    budgets = sorted({(s["limit"], s["cores"], s["machine"]) for s in solves.values()})
    spent = " or ".join("{:g} s on {} cores ({})".format(*budget) for budget in budgets)
    neural = [name for name, method in PUBLISHED.items() if method.neural]
    others = [name for name in PUBLISHED if name not in neural]
    return "\n\n".join(
        [
            f"Each solve had {spent}; the paper's had 600 s on a 32-core server.",
            _summary(days),
            _claims(days),
            "### Table II: cost with diving (k$)",
            _each_day(days, "cost", [*others, *OURS]),
            "### Table III: proven gap (%)",
            _each_day(days, "gap", ["SCIP", "neural", *OURS]),
            "### Table IV: cost with neural branching (k$)",
            _each_day(days, "cost", [*neural, "ucdive"]),
        ]
    )


def render_long(long: dict, solves: dict) -> str:
    short = by_date(solves)
    return "\n\n".join(_long(date, day, short.get(date, {})) for date, day in by_date(long).items())


def _long(date: str, runs: dict, short: dict) -> str:
    shown = {name: runs.get(name) for name in LONG} | {"ucdive": short.get("ucdive")}
    rows = [
        [name, _cell(run, "cost"), _cell(run, "gap"), run["branchings"], f"{run['seconds']:.1f}"]
        for name, run in shown.items()
        if run
    ]
    limit = next(iter(runs.values()))["limit"]
    return f"On {date}, SCIP also had {limit:g} s with each rule.\n\n" + table(
        ["method", "cost (k$)", "proven gap (%)", "branchings", "seconds"], rows
    )


def _cell(run: dict | None, field: str) -> str:
    if run is None:
        return "not run"
    if run[field] is None:
        return "none"
    if field == "gap":
        return f"{100 * run[field]:.3f}" if run[field] <= 1 else "over 100"
    return f"{run[field] / 1000:,.0f}"


def _each_day(days: Days, field: str, names: list[str]) -> str:
    rows = [[date, *(_cell(day.get(name), field) for name in names)] for date, day in days.items()]
    if field == "gap":
        rows.append(
            ["*the paper*", *(f"*{PAPER_GAPS[n]}*" if n in PAPER_GAPS else "" for n in names)]
        )
    return table(["day", *names], rows)


def _summary(days: Days) -> str:
    rows = []
    for name in (*PUBLISHED, *OURS):
        runs = [(day[name], best_bound(day)) for day in days.values() if name in day]
        if not runs:
            continue
        over = [(run["cost"] or math.inf) / bound - 1 for run, bound in runs]
        near = [
            min(times)
            for run, bound in runs
            if (times := [at for at, cost, _ in run["history"] if cost and cost <= 1.01 * bound])
        ]
        unused = sum(run["predictor"] == "lp" for run, _ in runs) * (name != "LP dive")
        against = [
            day[name]["cost"] / plain - 1
            for day in days.values()
            if day.get(name, {}).get("cost") and (plain := day.get("SCIP", {}).get("cost"))
        ]
        printed = zip(PAPER_COSTS.get(name, ()), PAPER_COSTS["SCIP"], strict=False)
        rows.append(
            [
                name + (f" (no prediction on {unused})" if unused else ""),
                sum(run["cost"] is not None for run, _ in runs),
                f"{len(near)}, after {median(near):.1f} s" if near else 0,
                sum(proven(run) for run, _ in runs),
                sum(run["branchings"] > 0 for run, _ in runs),
                f"{median(over):.2%}" if math.isfinite(median(over)) else "none",
                f"{fmean(run['seconds'] for run, _ in runs):.1f}",
                f"{fmean(against):+.2%}" if against else "",
                f"*{fmean(a / b - 1 for a, b in printed):+.2%}*" if name in PAPER_COSTS else "",
            ]
        )
    counts = [
        "days with a schedule",
        "within 1% of the bound (median time)",
        "proven to 0.1%",
        "days SCIP branched",
    ]
    means = ["mean seconds", "mean cost against SCIP", "*in the paper*"]
    return table(["method", *counts, "median cost over the bound", *means], rows)


def _claims(days: Days) -> str:
    def row(claim: str, name: str, rivals: tuple[str, ...], field: str, printed: str) -> list:
        better = worse = count = 0
        for day in days.values():
            # Two runs that never branch are the same run, but for the machine's speed.
            if {name, *rivals} <= day.keys() and (field == "cost" or day[name]["branchings"]):
                own, *others = (day[n][field] or math.inf for n in (name, *rivals))
                margin = TIE * (best_bound(day) if field == "cost" else 1)
                count += 1
                better += own < min(others) - margin
                worse += own > min(others) + margin
        if not count:
            return [claim, "not tested", "", "", printed]
        return [claim, better, count - better - worse, worse, printed]

    published = tuple(name for name in PAPER_COSTS if name != "neural + PI-GCN")
    rows = [
        row("PI-GCN is cheaper than plain SCIP", "PI-GCN", ("SCIP",), "cost", "*10*"),
        row("PI-GCN is cheaper than MB-GCN", "PI-GCN", ("MB-GCN",), "cost", "*10*"),
        row("neural branching leaves a smaller gap", "neural", ("SCIP",), "gap", "*10*"),
        row(
            "neural + PI-GCN is the cheapest of its six",
            "neural + PI-GCN",
            published,
            "cost",
            "*10*",
        ),
        row("PI-GCN is cheaper than kNN", "PI-GCN", ("kNN",), "cost", ""),
        row("PI-GCN is cheaper than the LP dive", "PI-GCN", ("LP dive",), "cost", ""),
    ]
    header = [
        "claim",
        "days that it holds",
        f"ties within {TIE:.2%}",
        "fails",
        "*holds in the paper*",
    ]
    return table(header, rows)
