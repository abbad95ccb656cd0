"""The stored results as Markdown, beside the figures that the paper prints."""

import math
from statistics import fmean, geometric_mean

from benchmarks.pages import table
from benchmarks.study.rules import GAP, RULES

PAPER_BANDS = {"MB-GCN": (4582, 4431, 4253, 4117, 3554), "PI-GCN": (4846, 4708, 4533, 4349, 3692)}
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


def proven(solve: dict) -> bool:
    return solve["gap"] is not None and solve["gap"] <= GAP


def whole(solves: dict) -> str:
    commands = {"default": "no flag", "scip": "`--solver scip`", "neural": "`--branching neural`"}
    rows = []
    for name, text in commands.items():
        if runs := [run for key, run in solves.items() if key.endswith(f" {name}")]:
            seconds = geometric_mean(run["seconds"] for run in runs)
            grown = sum(run["branchings"] > 0 for run in runs)
            rows.append([text, f"{sum(map(proven, runs))} of {len(runs)}", f"{seconds:.2f}", grown])
    limit = next(iter(solves.values()))["limit"]
    header = [f"proven to 0.1% in {limit:g} s", "seconds", "cases in which SCIP branched"]
    return table(["`ucdive solve` with", *header], rows)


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
