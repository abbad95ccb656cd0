"""The report of a two-stage solution: the spread of cost, the commitment, and each scenario."""

import math
from collections.abc import Iterator, Sequence
from pathlib import PurePath

import numpy as np

from ucdive import __version__
from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.case.wording import counted
from ucdive.check.grid import prepare_flows
from ucdive.check.verdict import Verdict
from ucdive.check.wording import other_settings, penalties, scope
from ucdive.files import PathLike, write_bytes
from ucdive.scenarios.check import check_scenarios
from ucdive.scenarios.file import StoredScenarios
from ucdive.scenarios.spread import Spread
from ucdive.solution.report import canvas, sections
from ucdive.solution.report.markup import ROWS, Cell, bullets, card, document, section, table, tag
from ucdive.solution.report.page import dollars, draw_sections, gap_card
from ucdive.solution.schedule import Schedule
from ucdive.solution.stored import StoredSolution

_LABELLED = 25  # scenarios, beyond which their names would overlap under the bars


def write_report(stored: StoredScenarios, security: Security, path: PathLike) -> Verdict:
    """An invalid solution gets a report too, which says so first."""
    scenarios, schedules = stored.scenarios, stored.schedules
    _held = prepare_flows(scenarios.cases[0], security)  # for the checks and the loaded lines
    whole, verdicts = check_scenarios(stored, security)
    body = list(_summary(stored, whole, verdicts, security))
    if not math.isnan(whole.cost):
        with canvas.chart_style():
            body += [
                _costs(stored, verdicts),
                _prices(stored),
                sections.commitment(scenarios.cases[0], schedules[0]),
                sections.progress(stored.claims),
                section("Each scenario", "Open one for its dispatch, prices, flows and costs."),
            ]
            for name, part, schedule in zip(scenarios.names, stored.parts, schedules, strict=True):
                inside = "".join(_details(part, schedule, security))
                body.append(f"<details>{tag('summary', name)}{inside}</details>")
    body.append(tag("footer", f"{PurePath(stored.source).name}, checked by ucdive {__version__}"))
    page = document(f"Commitment for {counted(len(scenarios), 'scenario')}", body)
    write_bytes(path, page.encode(errors="replace"))
    return whole


def _summary(
    stored: StoredScenarios, whole: Verdict, verdicts: Sequence[Verdict], security: Security
) -> Iterator[str]:
    cards = []
    if not math.isnan(whole.cost):
        spread = Spread.of([v.cost for v in verdicts], stored.scenarios.probabilities)
        ends = f"from {dollars(spread.least)} to {dollars(spread.most)}"
        cards += [
            card("Expected cost", dollars(whole.cost), "recomputed, with penalties"),
            card("Standard deviation", dollars(spread.deviation), ends),
        ]
    word, look = ("Valid", "good") if whole else ("Invalid", "bad")
    checked = scope(stored.scenarios.cases[0], security)
    cards += [gap_card(stored.claims, whole), card("Validator", word, checked, look)]
    yield f'<div class="cards">{"".join(cards)}</div>'
    broken = [violation.message for violation in whole.violations]
    if len(broken) > ROWS:
        broken[ROWS:] = ["There are more; ucdive validate --json lists them."]
    yield bullets(broken, "bad")
    notes = [f"Warning: {warning}." for warning in whole.warnings]
    if hint := other_settings(stored.claims.security, security):
        notes.append(f"{hint} Its bound holds for those settings.")
    yield bullets(notes, "caution")


def _costs(stored: StoredScenarios, verdicts: Sequence[Verdict]) -> str:
    names, chances = stored.scenarios.names, stored.scenarios.probabilities
    costs = np.array([verdict.cost for verdict in verdicts])
    order, expected = np.argsort(costs, kind="stable"), float(chances @ costs)
    axes = canvas.new_axes(2.8, "$")
    bars = np.arange(len(order))
    axes.bar(bars, costs[order] - expected, bottom=expected, color=canvas.BLUE, label="Scenario")
    axes.axhline(expected, color=canvas.ORANGE, label="Expected cost")
    shown = bars[:: math.ceil(len(bars) / _LABELLED)]
    axes.set_xticks(shown, [canvas.label(names[k], 14) for k in order[shown]], rotation=45)
    axes.use_sticky_edges = False
    canvas.add_legend(axes)
    rows: list[list[Cell]] = [
        [name, 100 * chance, v.cost, v.curtailment_mwh, v.overflow_mwh, v.shortfall_mwh]
        for name, chance, v in zip(names, chances, verdicts, strict=True)
    ]
    header = ["Scenario", "Probability (%)", "Cost ($)"]
    header += [f"{kind} (MWh)" for kind in ("Curtailment", "Overflow", "Reserve shortfall")]
    return section(
        "Spread of cost",
        "What the one commitment costs if each scenario comes true.",
        canvas.to_svg(axes, "Each scenario's cost, against the expected cost"),
        table(header, rows),
    )


def _prices(stored: StoredScenarios) -> str:
    title, case, means = "Prices across the scenarios", stored.scenarios.cases[0], list[Floats]()
    for part in stored.parts:
        if (prices := part.prices()) is None or not np.isfinite(prices.lmp).all():
            return section(title, "The solution file holds no prices.")
        weights = np.maximum(part.case.buses.load, 0) + 1e-9
        means.append(np.average(prices.lmp, axis=0, weights=weights))
    axes, edges = canvas.new_axes(2.6, "$/MWh"), np.arange(case.periods + 1) + 0.5
    low, high = np.min(means, axis=0), np.max(means, axis=0)
    axes.stairs(high, edges, baseline=low, fill=True, color=canvas.SKY, label="All scenarios")
    expected = stored.scenarios.probabilities @ means
    axes.stairs(expected, edges, baseline=None, color=canvas.BLUE, linewidth=1.8, label="Expected")
    canvas.period_axis(axes, case.periods, case.step_minutes)
    canvas.add_legend(axes)
    chart = canvas.to_svg(axes, "The range of the mean bus price over the scenarios")
    return section(title, "Each scenario's mean bus price, weighted by load.", chart)


def _details(part: StoredSolution, schedule: Schedule, security: Security) -> list[str]:
    """A single case's report, but for the search's progress, which belongs to the whole."""
    drawn = draw_sections(part, schedule, security, prepare_flows(part.case, security))
    drawn.remove(sections.progress(part.claims))
    return [bullets(penalties(part.case, schedule), "caution"), *drawn]
