"""The stored results as Markdown, beside the figures that the paper prints."""

import math
from collections.abc import Iterable
from statistics import fmean, geometric_mean

from study_stages.branching import RULES
from study_stages.solves import OURS, PUBLISHED

PAPER_BANDS = {"MB-GCN": (4582, 4431, 4253, 4117, 3554), "PI-GCN": (4846, 4708, 4533, 4349, 3692)}
PAPER_COSTS = {  # k$, from its Tables II and IV
    "SCIP": (19991, 24245, 24328, 23766, 23727, 24338, 24302, 20302, 24068, 17505),
    "MB-GCN": (20014, 24186, 24280, 23777, 23648, 24281, 24236, 20240, 24008, 17533),
    "PI-GCN": (19919, 24112, 24218, 23717, 23578, 24176, 24175, 20180, 23936, 17479),
    "neural": (19916, 24147, 24153, 23610, 23540, 24251, 24209, 20194, 23972, 17437),
    "neural + MB-GCN": (19938, 24088, 24105, 23621, 23462, 24194, 24143, 20131, 23913, 17464),
    "neural + PI-GCN": (19844, 24015, 24043, 23561, 23393, 24090, 24082, 20072, 23841, 17410),
}
PAPER_GAPS = {"SCIP": "2.16 to 3.93", "neural": "1.75 to 3.54"}
PAPER_SIZES = {  # MB-GCN's nodes, edges and GB, and PI-GCN's GB
    1354: (137_621, 7_452_282, 7.04, 0.36),
    1888: (155_303, 13_030_995, 12.36, 0.57),
    2383: (209_535, 42_758_766, 40.02, 1.21),
    3012: (216_110, 52_104_887, 48.77, 1.52),
}
GUESSES = {
    "majority": "each variable's commonest value",
    "knn": "nearest days (kNN)",
    "lp": "`--model lp`, no learning",
    "rounded": "MB-GCN's LP, rounded, no learning",
    "mb-gcn": "MB-GCN",
    "pi-gcn": "PI-GCN as published",
    "bundled": "PI-GCN as bundled",
}


def table(header: Iterable, rows: Iterable[Iterable]) -> str:
    def line(cells: Iterable) -> str:
        return f"| {' | '.join(f'{c:,}' if isinstance(c, int) else str(c) for c in cells)} |"

    header = list(header)
    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def accuracy(results: dict) -> str:
    rows = [
        [text, row["days"], *row["at_least"].values(), f"{100 - 100 * row['mean']:.2f}%"]
        if (row := results.get(name))
        else [text, "not run", *[""] * 6]
        for name, text in GUESSES.items()
    ]
    rows += [[f"*the paper's {name}*", 1000, *bands, ""] for name, bands in PAPER_BANDS.items()]
    bands = ("≥ 80%", "≥ 85%", "≥ 90%", "≥ 95%", "100%")
    return table(["guess", "of our days, trained on", *bands, "wrong"], rows)


def paper_ratio(name: str) -> str:
    if name not in PAPER_COSTS:
        return ""
    pairs = zip(PAPER_COSTS[name], PAPER_COSTS["SCIP"], strict=True)
    return f"{100 * fmean(cost / plain - 1 for cost, plain in pairs):+.2f}%"


def by_day(solves: dict, field: str, names: list[str], factor: float, digits: int) -> str:
    def cell(date: str, name: str) -> str:
        if (solve := solves.get(f"{date} {name}")) is None:
            return "not run"
        return "none" if solve[field] is None else f"{factor * solve[field]:,.{digits}f}"

    dates = sorted({key.split()[0] for key in solves})
    rows = [[date, *(cell(date, name) for name in names)] for date in dates]
    if field == "gap":
        rows.append(["*the paper*", *(PAPER_GAPS.get(name, "") for name in names)])
    return table(["day", *names], rows)


def summary(solves: dict) -> str:
    rows = []
    for name in (*PUBLISHED, *OURS):
        runs = {key[:10]: solve for key, solve in solves.items() if key[11:] == name}
        found = {date: run for date, run in runs.items() if run["cost"] is not None}
        plain = {date: solves.get(f"{date} SCIP", {}).get("cost") for date in found}
        ratios = [found[date]["cost"] / cost - 1 for date, cost in plain.items() if cost]
        proven = sum(run["gap"] is not None and run["gap"] <= 0.001 for run in runs.values())
        unused = sum(run["predictor"] == "lp" for run in runs.values()) * (name != "LP dive")
        rows.append(
            [
                name + (f" (no prediction on {unused})" if unused else ""),
                f"{len(found)} of {len(runs)}",
                proven,
                f"{fmean(run['seconds'] for run in runs.values()):.1f}" if runs else "",
                f"{100 * fmean(ratios):+.2f}% ({len(ratios)} days)" if ratios else "",
                paper_ratio(name),
            ]
        )
    header = ["method", "schedules", "proven to 0.1%", "mean seconds", "cost against SCIP"]
    return table([*header, "*in the paper*"], rows)


def agreement(results: dict) -> str:
    guesses = ("neural", "most fractional", "random")
    rows = [
        [name, row["train"], row["test"], f"{row['candidates']:.0f}"]
        + [" / ".join(f"{100 * share:.0f}" for share in row[guess]) for guess in guesses]
        for name, row in results.items()
    ]
    return table(
        ["days made from", "training samples", "test samples", "candidates", *guesses], rows
    )


def branched(trees: dict) -> list[dict]:
    return [tree for tree in trees.values() if tree["neural"]["decisions"]]


def finished(trees: dict) -> list[dict]:
    return [tree for tree in branched(trees) if all(tree[rule]["solved"] for rule in RULES)]


def mean_of(trees: list[dict], rule: str, field: str) -> float:
    return geometric_mean(tree[rule][field] for tree in trees) if trees else math.nan


def rules(trees: dict) -> str:
    grown, common = branched(trees), finished(trees)
    gapped = [t for t in grown if t not in common and all(t[r]["gap"] is not None for r in RULES)]
    rows = [
        [
            rule,
            f"{sum(tree[rule]['solved'] for tree in grown)} of {len(grown)}",
            f"{mean_of(common, rule, 'nodes'):.0f}",
            f"{mean_of(grown, rule, 'seconds'):.2f}",
            f"{100 * fmean(tree[rule]['gap'] for tree in gapped):.2f}%" if gapped else "",
        ]
        for rule in RULES
    ]
    header = ["rule", "solved", f"nodes, on the {len(common)} that all solve", "processor seconds"]
    return table([*header, f"gap left, on {len(gapped)} others"], rows)


def sizes(results: dict) -> str:
    def size(nodes: int, edges: int, peak: float) -> str:
        return f"{nodes:,} / {edges:,} / {peak / 1e9:.2f}"

    rows = []
    for name, row in results.items():
        printed = PAPER_SIZES.get(row["buses"])
        rows.append(
            [
                name,
                size(row["buses"], row["lines"], row["paper"]),
                f"{row['transfer'] / 1e9:.2f}",
                f"*{printed[3]}*" if printed else "",
                size(*row["part"]),
                size(*row["whole"]),
                row["all_line_edges"],
                f"*{size(*printed[:2], 1e9 * printed[2])}*" if printed else "",
            ]
        )
    pi = ["PI-GCN as published", "as bundled, GB", "*paper, GB*"]
    mb = ["MB-GCN as trained", "on the whole LP", "edges of all limits", "*paper*"]
    return table(["grid", *pi, *mb], rows)
