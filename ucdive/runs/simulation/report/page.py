"""What the report of a simulation says, from top to bottom."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePath

import numpy as np

from ucdive import __version__
from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.case.wording import counted
from ucdive.check.verdict import Verdict
from ucdive.check.wording import scope
from ucdive.files import PathLike, guard_outputs, write_bytes
from ucdive.runs.simulation import real_time
from ucdive.runs.simulation.checking import Audit
from ucdive.runs.simulation.horizon import input_files
from ucdive.runs.simulation.report import charts
from ucdive.runs.simulation.report.tally import Tally
from ucdive.runs.simulation.settings import FILE
from ucdive.runs.simulation.store import Store
from ucdive.runs.simulation.summary import describe_gaps, describe_seams, describe_slack, summarise
from ucdive.runs.simulation.tables import LOAD, PRICE, SYSTEM
from ucdive.solution.layout import gates
from ucdive.solution.report.canvas import chart_style
from ucdive.solution.report.markup import ROWS, Cell, bullets, card, document, section, table, tag
from ucdive.source import Source


def write_simulation_report(
    source: Source, folder: PathLike, security: Security, path: PathLike
) -> Verdict:
    """An invalid or unfinished simulation gets a report too, which says so first."""
    stored = [Path(folder, FILE), *Path(folder).rglob("*.parquet")]
    guard_outputs([path], [*source.files, *input_files(source.path), *stored])
    audit = Audit(source, folder, security)
    tally = Tally(audit.first, audit.plan.settings.periods)
    for _, stretch in audit.windows():
        tally.add(stretch)
    parts = list(_summary(audit, tally))
    if tally.done:
        with chart_style():
            parts += [_energy(tally), _renewables(tally), _prices(audit, tally), _congestion(tally)]
        parts += [_costs(tally), _units(tally)]
    parts.append(tag("footer", f"{audit.store.folder.name}, checked by ucdive {__version__}"))
    page = document(f"Simulation of {PurePath(audit.plan.horizon.name).name}", parts)
    write_bytes(path, page.encode(errors="replace"))
    return audit.verdict


def _summary(audit: Audit, tally: Tally) -> Iterator[str]:
    case, verdict, simulation = tally.first, audit.verdict, summarise(audit.store.folder)
    hours = audit.plan.settings.window_periods * case.step_hours
    facts = [
        f"{tally.done * case.step_hours / 24:.4g} days"
        + (f" from {case.start:%Y-%m-%d}" if case.start else ""),
        f"{counted(simulation.windows, 'window')} of {hours:g} hours",
        counted(len(case.buses), "bus"),
        counted(len(case.units), "thermal unit"),
    ]
    yield tag("p", f"{', '.join(facts)}. {describe_gaps(simulation)} The whole has no proven gap.")
    load = np.nansum(tally.system[LOAD]) * case.step_hours
    curtailed = tally.curtailed.sum()
    cards = [
        card("Cost", f"${sum(tally.cost_by_kind.values()):,.0f}", "recomputed, with penalties"),
        card("Unserved load", f"{verdict.curtailment_mwh:,.1f} MWh", f"of {load:,.0f} MWh"),
        card(
            "Curtailed renewables", f"{curtailed:,.0f} MWh", f"of {tally.available.sum():,.0f} MWh"
        ),
        card("Starts", f"{tally.starts.sum():,}", "of thermal units"),
        card("Make-whole payments", f"${tally.make_whole.sum():,.0f}", "settled day by day"),
        card(
            "Validator",
            "Valid" if verdict else "Invalid",
            scope(case, audit.security),
            "good" if verdict else "bad",
        ),
    ]
    yield f'<div class="cards">{"".join(cards)}</div>'
    broken = [violation.message for violation in verdict.violations]
    if len(broken) > ROWS:
        broken[ROWS:] = ["There are more; ucdive validate --json lists them."]
    yield bullets(broken, "bad")
    yield bullets(
        [*describe_slack(verdict), *describe_seams(simulation), *audit.hints()], "caution"
    )


def _energy(tally: Tally) -> str:
    hours = tally.first.step_hours
    mwh = Counter({fuel: mw.sum() * hours for fuel, mw in tally.by_fuel.items()})
    rows: list[list[Cell]] = [[fuel, e, 100 * e / mwh.total()] for fuel, e in mwh.most_common()]
    figures = charts.energy(tally), table(["Fuel", "Energy (MWh)", "Share (%)"], rows)
    return section("Energy by fuel", "Output above the load charges storage or is lost.", *figures)


def _renewables(tally: Tally) -> str:
    fuels = np.array([fuel or "Other profiled" for fuel in tally.first.profiled.fuel])
    rows: list[list[Cell]] = []
    for fuel in dict.fromkeys(fuels[tally.available > 0].tolist()):
        available, curtailed = (
            tally.available[fuels == fuel].sum(),
            tally.curtailed[fuels == fuel].sum(),
        )
        rows.append([fuel, available, curtailed, 100 * curtailed / available])
    note = (
        "Profiled units that run on wind, sun or water, or at no cost."
        if rows
        else "There are none."
    )
    header = ["Fuel", "Available (MWh)", "Curtailed (MWh)", "Curtailed (%)"]
    return section("Curtailed renewables", note, table(header, rows))


def _prices(audit: Audit, tally: Tally) -> str:
    own = "Real time" if audit.plan.settings.real_time else "Day ahead"
    markets = {own: (tally.system[PRICE], tally.system[LOAD])}
    if Store(folder := audit.store.folder / real_time.FOLDER).stored():
        system = summarise(folder).table(SYSTEM)
        markets["Real time"] = system[PRICE].to_numpy(), system[LOAD].to_numpy()
    curves: dict[str, Floats] = {}
    rows: list[list[Cell]] = []
    for name, (price, load) in markets.items():
        if (known := np.isfinite(price)).any():
            curves[name] = price = price[known]
            mean = np.average(price, weights=np.maximum(load[known], 1e-9))
            rows.append([name, mean, price.min(), np.median(price), price.max()])
    if not rows:
        return section("Price duration curve", "No window has prices.")
    note = (
        "Each period's marginal price with commitments fixed: the mean of the buses, by load. "
        "Rare extremes run off the chart."
    )
    header = ["Market", "Mean by load ($/MWh)", "Lowest", "Median", "Highest"]
    return section("Price duration curve", note, charts.price_duration(curves), table(header, rows))


def _congestion(tally: Tally) -> str:
    case, named = tally.first, gates(tally.first)
    ranked = sorted(tally.congestion.items(), key=lambda pair: -pair[1].rent)
    rows: list[list[Cell]] = []
    for gate, entry in ranked[:ROWS]:
        kind, name = named[gate]
        ends = ["", ""]
        if kind != "interface":
            line = case.lines.names.index(name)
            ends = [case.buses.names[bus[line]] for bus in (case.lines.source, case.lines.target)]
        title = name if kind == "line" else f"{name} ({kind})"
        rows.append([title, *ends, entry.hours, entry.highest_price, entry.rent])
    note = f"Limits that bind: {len(ranked):,}. Rent is the flow times the price of its limit."
    header = ["Line", "From", "To", "Hours binding", "Highest price ($/MWh)", "Rent ($)"]
    return section("Most congested lines", note if rows else "No limit binds.", table(header, rows))


def _costs(tally: Tally) -> str:
    rows: list[list[Cell]] = [[kind, float(cost)] for kind, cost in tally.cost_by_kind.items()]
    rows.append(["Total", float(sum(tally.cost_by_kind.values()))])
    return section("Cost by kind", "Revenue counts as negative.", table(["Kind", "Cost ($)"], rows))


def _units(tally: Tally) -> str:
    others = 0, len(tally.names) - len(tally.starts)
    starts, make_whole = np.pad(tally.starts, others), np.pad(tally.make_whole, others)
    rows: list[list[Cell]] = [
        [
            tally.names[g],
            tally.fuels[g],
            tally.energy[g],
            int(starts[g]),
            tally.revenue[g],
            tally.cost[g],
            make_whole[g],
        ]
        for g in np.argsort(-tally.revenue, kind="stable")
    ]
    note = (
        "Revenue is for energy at the unit's bus and for reserve. A thermal unit is made whole for "
        "each day on which its cost is higher. Storage counts what it gives less what it takes."
    )
    header = ["Unit", "Fuel", "Energy (MWh)", "Starts", "Revenue ($)", "Cost ($)", "Make-whole ($)"]
    return section("Units", note, table(header, rows))
