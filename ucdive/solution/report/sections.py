"""The sections that every report has."""

import numpy as np

from ucdive.case.records import Case, Security
from ucdive.case.wording import counted
from ucdive.solution.accounts import costs, switches
from ucdive.solution.layout import gates
from ucdive.solution.report import charts
from ucdive.solution.report.loading import most_loaded
from ucdive.solution.report.markup import ROWS, Cell, section, table
from ucdive.solution.report.supply import has_fuels, supply
from ucdive.solution.schedule import BindingLimits, Prices, Schedule
from ucdive.solution.stored import Claims

_CHART_UNITS = 60


def dispatch(case: Case, schedule: Schedule) -> str:
    chart = charts.dispatch(case, schedule)
    if not has_fuels(case):
        return section("Dispatch", "Output by source, against load.", chart)
    layers = sorted(supply(case, schedule), key=lambda layer: -layer.mw.sum())
    total = sum(layer.mw.sum() for layer in layers)
    rows: list[list[Cell]] = [
        [name, mw.sum() * case.step_hours, 100 * mw.sum() / total, mw.max()]
        for name, _, mw in layers
    ]
    header = ["Fuel", "Energy (MWh)", "Share (%)", "Peak (MW)"]
    return section("Dispatch", "Output by fuel, against load.", chart, table(header, rows))


def commitment(case: Case, schedule: Schedule) -> str:
    on = schedule.on
    if not len(on):
        return section("Commitment", "The case has no thermal units.")
    changes = np.logical_or(*switches(case.units, on)).any(axis=1)
    shown, which = np.arange(len(on)), "All units"
    if len(shown) > _CHART_UNITS // 2 and changes.any():
        shown = np.flatnonzero(changes)
        which = f"The {counted(len(shown), 'unit')} with a start or a stop"
    if len(shown) > _CHART_UNITS:
        shown = shown[np.argsort(-case.units.max_power[shown].max(axis=1))[:_CHART_UNITS]]
        which = f"The {_CHART_UNITS} largest of {which.lower()}"
    note = f"{which}; grey is off."
    if len(shown) < len(on):
        always, never = (~changes & on[:, 0]).sum(), (~changes & ~on[:, 0]).sum()
        note += f" On throughout: {always:,}. Off throughout: {never:,}."
    shown = shown[np.lexsort((on[shown].argmax(axis=1), -on[shown].sum(axis=1)))]
    return section("Commitment", note, charts.commitment(case, schedule, shown))


def market(case: Case, prices: Prices | None) -> str:
    if prices is None or not np.isfinite(prices.lmp).all():
        return section("Prices", "The solution file holds no prices.")
    lmp, limits = prices.lmp, _binding(case, prices.binding)
    note = (
        f"Marginal prices with commitments fixed, from {lmp.min():,.2f} to {lmp.max():,.2f} "
        f"$/MWh. Pairs of a limit and an outage that bind: {len(limits):,}."
    )
    if len(limits) > ROWS:
        note += f" The table shows the {ROWS} dearest."
    header = ["Binding limit", "From", "To", "Outage", "Periods", "Highest price ($/MWh)"]
    tables = _dearest_buses(case, prices), table(header, limits[:ROWS])
    return section("Prices", note, charts.prices(case, prices), *tables)


def _dearest_buses(case: Case, prices: Prices) -> str:
    """Nothing where all buses have one price."""
    lmp, load = prices.lmp, case.buses.load.sum(axis=1) * case.step_hours
    if np.ptp(lmp, axis=0).max() < 1e-3:
        return ""
    rows: list[list[Cell]] = [
        [case.buses.names[b], load[b], lmp[b].mean(), lmp[b].max(), int(lmp[b].argmax()) + 1]
        for b in np.argsort(-lmp.mean(axis=1), kind="stable")[:ROWS]
    ]
    header = ["Dearest bus", "Load (MWh)", "Mean price ($/MWh)", "Highest ($/MWh)", "In period"]
    return table(header, rows)


def _binding(case: Case, binding: BindingLimits) -> list[list[Cell]]:
    """One row for each limit and outage, the dearest over the horizon first."""
    pairs: dict[tuple[int, int], list[float]] = {}
    for gate, outage, price in zip(binding.line, binding.outage, binding.price, strict=True):
        pairs.setdefault((gate, outage), []).append(abs(float(price)))
    named, lines = gates(case), case.lines
    rows: list[list[Cell]] = []
    for (gate, outage), paid in sorted(pairs.items(), key=lambda pair: -sum(pair[1])):
        kind, name = named[gate]
        ends = ("", "") if kind == "interface" else _ends(case, lines.names.index(name))
        state = lines.names[outage] if outage >= 0 else "(base case)"
        title = name if kind == "line" else f"{name} ({kind})"
        rows.append([title, *ends, state, len(paid), max(paid)])
    return rows


def _ends(case: Case, line: int) -> tuple[str, str]:
    return case.buses.names[case.lines.source[line]], case.buses.names[case.lines.target[line]]


def loaded_lines(case: Case, schedule: Schedule, security: Security) -> str:
    lines = most_loaded(case, schedule, security, ROWS)
    if not lines:
        return section("Most loaded lines", "No line has a limit to check.")
    rows: list[list[Cell]] = []
    for line in lines:
        share, flow, _, period, outage = line.worst
        state = "(base case)" if outage is None else outage
        ratings = [
            limits[line.line, period - 1]
            for limits in (case.lines.normal_limit, case.lines.emergency_limit)
        ]
        rows.append(
            [line.name, *_ends(case, line.line), *ratings, state, period, flow, 100 * share]
        )
    header = ["Line", "From", "To", "Normal limit", "Emergency limit", "Outage", "Period", "Flow"]
    return section(
        "Most loaded lines",
        "Each line's highest flow over all periods, recomputed from the schedule, in MW.",
        charts.line_loading(lines),
        table([*header, "Loading (%)"], rows),
    )


def progress(claims: Claims) -> str:
    title = "Cost and bound against time"
    history = [step for step in claims.history if (step.cost, step.bound) != (None, None)]
    if not history:
        return section(title, "The solution file holds no history.")
    note = "The optimum lies between the two lines."
    return section(title, note, charts.progress(history, claims.seconds or 0))


def cost_by_kind(case: Case, schedule: Schedule) -> str:
    parts = cost_parts(case, schedule)
    rows = [*parts.items(), ("Total", sum(parts.values()))]
    return section("Cost by kind", "Revenue counts as negative.", table(["Kind", "Cost ($)"], rows))


def cost_parts(case: Case, schedule: Schedule) -> dict[str, float]:
    """Dollars by kind, without the kinds that the case lacks."""
    paid = costs(case, schedule)
    parts = {
        "Thermal production": paid.production,
        "Start-ups": paid.startup,
        "Profiled production": paid.profiled,
        "Storage": paid.charge + paid.discharge,
        "Price-sensitive loads": paid.served,
        "Curtailed load": paid.curtail,
        "Reserve shortfall": paid.shortfall,
        "Line overflow": paid.overflow,
    }
    rare = {
        "Shutdowns": paid.shutdown,
        "Reserves held": paid.reserve,
        "Links": paid.links,
        "Storage levels": paid.level,
        "Spill": paid.spill,
        "Surplus": paid.surplus,
        "Flexiramp shortfall": paid.flexiramp_shortfall,
        "Interface overflow": paid.interface_overflow,
    }
    parts |= {name: dollars for name, dollars in rare.items() if dollars.any()}
    return {name: float(dollars.sum()) for name, dollars in parts.items() if dollars.size}
