"""The sections about parts that a case may lack. Each is empty without its part."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ucdive.arrays import Floats
from ucdive.case.records import Case, Flexiramp, Reserves
from ucdive.case.wording import spans
from ucdive.solution.accounts import energy_use
from ucdive.solution.report import charts
from ucdive.solution.report.markup import ROWS, Cell, section, table
from ucdive.solution.report.supply import link_losses
from ucdive.solution.schedule import Prices, Schedule

_AT_LIMIT_MW = 0.01


def reserves(case: Case, schedule: Schedule, prices: Prices | None) -> str:
    products, ramps = case.reserves, case.flexiramp
    rows: list[list[Cell]] = []

    def add(record: Reserves | Flexiramp, kind: ArrayLike, *series: Floats, stop: int) -> None:
        held, shortfall, price = (values[:, :stop] for values in series)
        means = [values.mean(axis=1) for values in (record.amount[:, :stop], held, price)]
        kinds = np.broadcast_to(kind, len(record)).tolist()
        missed = shortfall.sum(axis=1) * case.step_hours
        rows.extend(_rows((record.names, kinds, *means, missed), np.arange(len(record))))

    kind = np.select([products.down, products.offline], ["down", "non-spinning"], "spinning")
    held = products.serves.T @ schedule.reserve.sum(axis=1)
    price = prices.reserve if prices else np.nan * held
    add(products, kind, held, schedule.shortfall, price, stop=case.periods)
    for way in ("up", "down") if ramps and case.periods > 1 else ():
        held = ramps.eligible @ getattr(schedule, f"flex_{way}")
        price = getattr(prices, f"flex_{way}") if prices else np.nan * held
        shortfall = getattr(schedule, f"flex_{way}_shortfall")
        add(ramps, f"{way}-flexiramp", held, shortfall, price, stop=case.periods - 1)
    header = ["Product", "Kind", "Required (MW)", "Held (MW)", "Price ($/MWh)", "Shortfall (MWh)"]
    note = "Means over the periods, and the total shortfall."
    if products.parents.any():
        note += " What is held includes the products nested within."
    rows.sort(key=lambda row: -float(row[-1]))
    return _section("Reserves", note, header, rows, "with most shortfall")


def storage(case: Case, schedule: Schedule) -> str:
    units = case.storage
    if not units:
        return ""
    rates = {"Charged": schedule.charge, "Discharged": schedule.discharge}
    if units.inflow.any():
        rates |= {"Inflow": units.inflow, "Spilled": schedule.spill}
    totals = [rate.sum(axis=1) * case.step_hours for rate in rates.values()]
    order = np.argsort(-totals[1], kind="stable")
    names = [
        name + " (cyclic)" * bool(c) for name, c in zip(units.names, units.cyclic, strict=True)
    ]
    columns = (names, _buses(case, units.bus), *totals, schedule.level[:, -1])
    header = ["Unit", "Bus", *(f"{title} (MWh)" for title in (*rates, "Final level"))]
    chart = charts.series(case, units.names, schedule.level, order, "MWh", "Storage levels")
    note = "The level at the end of each period, and totals over the horizon."
    return _section("Storage", note, header, _rows(columns, order), "that discharge most", chart)


def links(case: Case, schedule: Schedule) -> str:
    links, flow = case.links, schedule.link_flow
    if not links:
        return ""
    carried = np.abs(flow).sum(axis=1) * case.step_hours
    lost = link_losses(case, schedule).sum(axis=1)
    # A one-way link that stands idle is not held back by its minimum.
    full = _periods_at_limit(
        flow, np.where(links.min_flow, links.min_flow, -np.inf), links.max_flow
    )
    ends = _buses(case, links.source), _buses(case, links.target)
    order = np.argsort(-carried, kind="stable")
    rows = _rows((links.names, *ends, carried, lost * case.step_hours, full), order)
    header = ["Link", "From", "To", "Carried (MWh)", "Lost (MWh)", "Periods at a limit"]
    chart = charts.series(case, links.names, flow, order, "MW", "Flows on links")
    return _section("Links", "Flow from source to target.", header, rows, "busiest", chart)


def interfaces(case: Case, schedule: Schedule, flow: Floats) -> str:
    limits = case.interfaces
    if not limits:
        return ""
    net = limits.weights @ flow
    full = _periods_at_limit(net, limits.lower, limits.upper)
    ranges = limits.lower.min(axis=1), net.min(axis=1), net.max(axis=1), limits.upper.max(axis=1)
    overflow = schedule.interface_overflow.sum(axis=1) * case.step_hours
    order = np.argsort(-full, kind="stable")
    rows = _rows((limits.names, *ranges, full, overflow), order)
    header = ["Interface", "Lower limit", "Least flow", "Most flow", "Upper limit"]
    header += ["Periods at a limit", "Overflow (MWh)"]
    chart = charts.series(case, limits.names, net, order, "MW", "Net flows on interfaces")
    note = "Net flow in the base case, in MW. The table gives each limit at its widest."
    return _section("Interfaces", note, header, rows, "most often at a limit", chart)


def angles(case: Case, flow: Floats) -> str:
    lines = case.lines
    low, high = lines.angle_flows[:, :, None]
    full = _periods_at_limit(np.where(lines.in_service, flow, np.nan), low, high)
    shown = np.flatnonzero((full > 0) | (lines.shift_flow != 0))
    ends = _buses(case, lines.source), _buses(case, lines.target)
    degrees = np.degrees([lines.phase_shift, lines.min_angle, lines.max_angle])
    order = shown[np.argsort(-full[shown], kind="stable")]
    header = ["Line", "From", "To", "Phase shift", "Least angle", "Most angle"]
    return _section(
        "Phase shifts and angle limits",
        "Lines that shift the phase or reach an angle limit, in degrees.",
        [*header, "Periods at a limit"],
        _rows((lines.names, *ends, *degrees, full), order),
        "most often at a limit",
    )


def energy_limits(case: Case, schedule: Schedule, prices: Prices | None) -> str:
    limits = case.energy_limits
    total = limits.used + energy_use(case, schedule).sum(axis=1)
    price = prices.energy_limit[:, 0] if prices else np.full(len(limits), np.nan)
    order = np.argsort(-np.abs(price), kind="stable")
    return _section(
        "Energy limits",
        "Each in its own measure. The price is what one more unit of the limit would save.",
        ["Limit", "Minimum", "Total", "Maximum", "Price ($)"],
        _rows((limits.names, limits.lower, total, limits.upper, price), order),
        "dearest",
    )


def outages(case: Case) -> str:
    rows: list[list[Cell]] = [
        [record.names[k], kind, spans(np.flatnonzero(~record.in_service[k]).tolist())]
        for kind, record in (("unit", case.units), ("line", case.lines))
        for k in np.flatnonzero(~record.in_service.all(axis=1))
    ]
    note = "Units and lines that the case takes out."
    return _section("Out of service", note, ["Name", "Kind", "When"], rows, "first")


def _section(
    title: str, note: str, header: list[str], rows: list[list[Cell]], which: str, chart: str = ""
) -> str:
    if len(rows) > ROWS:
        note += f" Of {len(rows):,}, the table shows the {ROWS} {which}."
    return section(title, note, chart, table(header, rows[:ROWS])) if rows else ""


def _rows(columns: Sequence[Sequence[Cell] | np.ndarray], order: np.ndarray) -> list[list[Cell]]:
    return [[column[k] for column in columns] for k in order]


def _buses(case: Case, buses: np.ndarray) -> list[str]:
    return [case.buses.names[bus] for bus in buses]


def _periods_at_limit(flow: Floats, low: Floats, high: Floats) -> np.ndarray:
    return ((flow < low + _AT_LIMIT_MW) | (flow > high - _AT_LIMIT_MW)).sum(axis=1)
