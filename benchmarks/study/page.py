"""Filling page.md with the stored results. What has not been run is said to be so."""

import os
import re
from pathlib import Path
from string import Template

from benchmarks.study import figures, tables, timed_text
from benchmarks.study.plan import Plan
from ucdive.files import write_bytes


def run(plan: Plan) -> None:
    parts = {
        "labels": ("labels", _labels),
        "accuracy": ("labels training accuracy", _accuracy),
        "agreement": ("branching", _agreement),
        "trees": ("branching rules", _trees),
        "whole": ("branching rules", tables.whole),
        "public": ("branching rules", tables.whole),
        "solves": ("", timed_text.render),
        "sizes": ("sizes", tables.sizes),
    }
    text = {}
    for name, (stages, render) in parts.items():
        command = f"python -m benchmarks.study {stages}".strip()
        results = plan.load(name)
        text[name] = render(results) if results else f"**Not run.** `{command}` runs it."
    text["long"] = timed_text.render_long(plan.load("long"), plan.load("solves"))
    text["curves"] = _figures(plan, {7: "validation loss and accuracy"})
    text["progress"] = _figures(plan, {8: "cost", 9: "gap", 10: "cost with neural branching"})
    template = Template(Path(__file__).with_name("page.md").read_text(encoding="utf-8"))
    write_bytes(plan.page, re.sub(r"\n{3,}", "\n\n", template.substitute(text)).encode())


def _figures(plan: Plan, captions: dict[int, str]) -> str:
    drawn = {n: figures.path(plan, n) for n in captions if figures.path(plan, n).exists()}
    return "\n\n".join(
        f"![Figure {n}: {captions[n]}]({Path(os.path.relpath(path, plan.page.parent)).as_posix()})"
        for n, path in drawn.items()
    )


def _labels(results: dict) -> str:
    s = results["summary"]
    scale = f" times {s['scale']}" if s["scale"] else ""
    return (
        "There are {:,} training, {} validation and {} test days, ".format(*s["days"])
        + f"in order of date: `{s['base']}` under California's load{scale}.\n"
        f"{s['proven']:,} of the labels are proven within {s['asked_gap']:.2%} of the optimum; the "
        f"median gap is {s['median_gap']:.3%} and the worst {s['worst_gap']:.3%}.\n"
        f"A line limit binds on {s['congested']:,} days."
    )


def _accuracy(results: dict) -> str:
    def sure(name: str) -> int:
        return results[name]["at_least"]["95"]

    variables = next(iter(results.values()))["variables"]
    notes = [f"Of {variables:,} commitments (6,240 in the paper), at 95% or better:"]
    if passing := [name for name in results if sure(name) > tables.PAPER_BANDS["PI-GCN"][3]]:
        which = "Every guess" if len(passing) == len(results) else f"Each of {len(passing)} guesses"
        guessed = ", even the commonest value," if "majority" in passing else ""
        notes.append(f"- {which}{guessed} passes the 4,349 of the paper's PI-GCN.")
    if {"pi-gcn", "mb-gcn"} <= results.keys():
        holds = "holds" if sure("pi-gcn") > sure("mb-gcn") else "**does not reproduce**"
        notes.append(f"- The paper's claim that its PI-GCN beats MB-GCN {holds} at these budgets.")
    if plain := [name for name in ("lp", "rounded") if name in results]:
        best = max(map(sure, plain))
        learned = [name for name in ("knn", "mb-gcn", "pi-gcn", "bundled") if name in results]
        margins = ", ".join(f"{tables.GUESSES[name]} {sure(name) - best:+,}" for name in learned)
        notes.append(f"- Against the {best:,} of the best guess without learning: {margins}.")
    return "\n\n".join([tables.accuracy(results), notes[0], "\n".join(notes[1:])])


def _agreement(results: dict) -> str:
    seconds, hours = next(iter(results.values()))["budget"]
    return (
        f"Sampling had {seconds:g} s for each day of {hours} hours. The paper trains on 10,000 "
        f"samples and gives no agreement.\n\n{tables.agreement(results)}"
    )


def _trees(trees: dict) -> str:
    grown, common = tables.branched(trees), tables.finished(trees)
    if not grown:
        return f"SCIP did not branch on any of the {len(trees)} held-out sub-MIPs."
    neural = [tree["neural"] for tree in grown]
    spent = sum(run["deciding"] for run in neural)

    def against(rule: str) -> str:
        nodes, seconds = (
            tables.mean_of(among, "neural", field) / tables.mean_of(among, rule, field)
            for among, field in ((common, "nodes"), (grown, "seconds"))
        )
        return f"- Against {rule}, neural takes {nodes:.2f}x the nodes and {seconds:.2f}x the time."

    return (
        f"SCIP branched on {len(grown)} of {len(trees)} held-out sub-MIPs. Each rule had "
        f"{grown[0]['limit']:g} processor seconds to prove 0.1%.\nNodes and seconds are geometric "
        f"means. `pscost` is SCIP's plain pseudo-cost rule, which does no strong branching.\n\n"
        f"{tables.rules(trees)}\n\n{against('relpscost')}\n{against('pscost')}\n"
        f"- A decision costs {1000 * spent / sum(r['decisions'] for r in neural):.0f} ms, "
        f"which adds up to {spent / sum(run['seconds'] for run in neural):.0%} of its time."
    )
