"""From a folder in RTS-GMLC's layout to one long case.

The tables make a case of one period, which is validated like any other. It is then stretched over
the time series without copying what is constant, so a year takes little more memory than its files.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.horizon import records_of, series_of, time_slice
from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.case.wording import listing, quoted
from ucdive.errors import InputError
from ucdive.formats.rts_gmlc import tables_folder
from ucdive.formats.rts_gmlc.generators import Entry, Fleet, read_fleet
from ucdive.formats.rts_gmlc.reserves import Product, read_products
from ucdive.formats.rts_gmlc.series import TimeSeries
from ucdive.formats.rts_gmlc.tables import Row, read_lines, read_named, read_rows
from ucdive.formats.unitcommitment.reader import parse_case

log = logging.getLogger(__name__)

# $/MWh. The layout states no penalties.
_IMBALANCE, _OVERFLOW, _SHORTFALL = 10_000, 10_000, 1_000


def read_folder(path: Path, market: str) -> Case:
    folder = tables_folder(path) or path
    buses = read_named(folder / "bus.csv", "Bus ID")
    generators = read_named(folder / "gen.csv", "GEN UID")
    stores = folder / "storage.csv"
    series = TimeSeries(folder, market, set(generators))
    fleet = read_fleet(
        generators, read_rows(stores, "GEN UID") if stores.exists() else [], series.step_minutes
    )
    products = read_products(folder, market, series.objects("Reserve"))
    for name, unit in fleet.thermal.items():
        area = buses[unit["Bus"]].text("Area") if unit["Bus"] in buses else ""
        held = [key for key, product in products.items() if product.admits(generators[name], area)]
        unit["Reserve eligibility"] = held
    has_state = _add_initial_state(folder / "initial_status.csv", fleet)
    case = parse_case(_document(folder, buses, fleet, products, series.step_minutes), str(path))
    case = _over_time(case, buses, series)
    if not has_state:
        first = with_initial_state(
            time_slice(case, 0, min(1440 // case.step_minutes, case.periods))
        )
        status, power = first.units.initial_status, first.units.initial_power
        case = replace(case, units=replace(case.units, initial_status=status, initial_power=power))
    notes = _notes(folder, fleet, series, has_state, bool(products))
    for note in notes:
        log.warning("%s: %s", path, note)
    return replace(case, notes=tuple(notes))


def _document(
    folder: Path,
    buses: Mapping[str, Row],
    fleet: Fleet,
    products: Mapping[str, Product],
    minutes: int,
) -> Entry:
    hours = minutes / 60
    lines = read_named(folder / "branch.csv", "UID", required=False)
    links = read_named(folder / "dc_branch.csv", "UID", required=False)
    return {
        "Parameters": {
            "Version": "0.4",
            "Time horizon (min)": minutes,
            "Time step (min)": minutes,
            "Power balance penalty ($/MW)": _IMBALANCE * hours,
            "Surplus penalty ($/MW)": _IMBALANCE * hours,
        },
        "Buses": {name: {"Load (MW)": row.number("MW Load", 0)} for name, row in buses.items()},
        "Generators": fleet.thermal | fleet.profiled,
        "Storage units": fleet.storage,
        "Transmission lines": {name: _line(row, hours) for name, row in lines.items()},
        "Links": {name: _link(row) for name, row in links.items()},
        "Reserves": {
            name: {
                "Type": "spinning",
                "Direction": "Down" if product.down else "Up",
                "Amount (MW)": product.amount,
                "Response time (min)": product.response_minutes,
                "Shortfall penalty ($/MW)": _SHORTFALL * hours,
            }
            for name, product in products.items()
        },
    }


def _ends(row: Row) -> Entry:
    return {"Source bus": row.text("From Bus"), "Target bus": row.text("To Bus")}


def _line(row: Row, hours: float) -> Entry:
    """A ratio of 0 marks a line, and a rating of 0 means none."""
    reactance = row.number("X") * (row.number("Tr Ratio", 0) or 1)
    if not reactance:
        row.fail("X", "must not be 0")
    ratings = {"Normal flow limit (MW)": "Cont Rating", "Emergency flow limit (MW)": "STE Rating"}
    return {
        **_ends(row),
        "Susceptance (S)": 1 / reactance,
        "Flow limit penalty ($/MW)": _OVERFLOW * hours,
        **{key: mw for key, column in ratings.items() if (mw := row.number(column, 0))},
    }


def _link(row: Row) -> Entry:
    rating = abs(row.number("MW Load"))
    return _ends(row) | {"Minimum flow (MW)": -rating, "Maximum flow (MW)": rating}


def _add_initial_state(path: Path, fleet: Fleet) -> bool:
    """Prescient's file has a column for each unit: hours on or off, and then MW."""
    names, *lines = (read_lines(path) if path.exists() else []) or [[]]
    rows = [
        Row(path, title, dict(zip(names, line, strict=False)))
        for title, line in zip(("initial status", "initial output"), [*lines, []], strict=False)
    ]
    for name, unit in fleet.thermal.items():
        hours = rows[0].number(name) if lines else -1
        least = unit["Production cost curve (MW)"][0]
        unit["Initial status (h)"] = hours
        unit["Initial power (MW)"] = rows[1].number(name, least) if hours > 0 else 0
    return bool(lines)


def _over_time(case: Case, buses: Mapping[str, Row], series: TimeSeries) -> Case:
    def stretched(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, (len(values), series.periods, *values.shape[2:]))

    def filled(constant: Floats, category: str, names: tuple[str, ...], parameter: str) -> Floats:
        table = stretched(constant).copy()
        for row, name in enumerate(names):
            if (values := series.take(category, name, parameter)) is not None:
                table[row] = values
        return table

    units, reserves = case.profiled, case.reserves
    high = filled(units.max_power, "Generator", units.names, "PMax MW")
    low = filled(units.min_power, "Generator", units.names, "PMin MW")
    amount = filled(reserves.amount, "Reserve", reserves.names, "Requirement")
    if (negative := np.argwhere(amount < 0)).size:
        name, time = quoted(reserves.names[negative[0, 0]]), series.time(negative[0, 1])
        raise InputError(f"{case.source}: the requirement of {name} is negative at {time}")
    varying = {
        "buses": {"load": _load(case, buses, series)},
        "profiled": {"min_power": np.minimum(low, high, out=low), "max_power": high},
        "reserves": {"amount": amount},
    }
    records = {
        name: replace(
            record,
            **{key: stretched(row) for key, row in series_of(record).items()}
            | varying.get(name, {}),
        )
        for name, record in records_of(case).items()
    }
    return replace(
        case,
        periods=series.periods,
        start=series.start,
        balance_penalty=case.balance_penalty.repeat(series.periods),
        surplus_penalty=case.surplus_penalty.repeat(series.periods),
        **records,
    )


def _load(case: Case, buses: Mapping[str, Row], series: TimeSeries) -> Floats:
    """An area's series is shared among its buses as their loads in `bus.csv` are."""
    stated = case.buses.load[:, 0]
    load = case.buses.load.repeat(series.periods, axis=1)
    areas = np.array([row.text("Area") for row in buses.values()])
    for area in dict.fromkeys(areas.tolist()):
        here = areas == area
        if not stated[here].sum():
            continue
        found = (series.take(category, area, "MW Load") for category in ("Area", "Region"))
        total = next((values for values in found if values is not None), None)
        if total is None:
            raise InputError(f"{case.source}: no series gives the load of area {quoted(area)}")
        load[here] = np.outer(stated[here] / stated[here].sum(), total)
    return load


def _notes(
    folder: Path, fleet: Fleet, series: TimeSeries, has_state: bool, has_reserves: bool
) -> list[str]:
    notes = [f"left out {listing(names)}: {reason}" for reason, names in fleet.left_out.items()]
    if unused := series.unused():
        notes.append(f"left out the series {listing(unused)}")
    notes.append("left out forced outages, maintenance, emissions, losses and hydro reservoirs")
    if has_reserves:
        notes.append("only thermal units hold reserve")
        if not (folder / "reserves.csv").exists():
            notes[-1] += "; without reserves.csv, the products are those of the published RTS-GMLC"
    if not has_state:
        notes.append("without initial_status.csv, the cheapest units are taken to be running")
    return notes
