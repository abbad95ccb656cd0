"""All but the thermal units' rules between periods."""

from collections import defaultdict
from typing import NamedTuple

from oracle.day import at, curve, during, in_service, limits
from oracle.grid import add_grid
from oracle.program import INF
from oracle.storage import add_levels, add_rates


class Output(NamedTuple):
    power: int
    raised: list  # terms of output plus up reserve
    lowered: list  # terms of output less down reserve


def add_system(program, day, on, periods, linked):
    """`on` and the returned outputs are by unit and period. Unless the periods are `linked`,
    storage has no levels or modes, and energy no limits."""
    outputs = {}
    for t in periods:
        # Terms of what each bus gets, and the most that can be fed in there.
        supply, most, held = defaultdict(list), defaultdict(float), defaultdict(list)
        for name, unit in day.units.items():
            outputs[name, t] = _add_unit(program, day, name, on[name, t], t, held)
            supply[unit["Bus"]].append((outputs[name, t].power, 1))
            most[unit["Bus"]] += curve(unit, t)[-1]
        _add_requirements(program, day, t, held)
        for name, unit in day.profiled.items():
            now = during(unit, t)
            low, high = now.get("Minimum power (MW)", 0), now["Maximum power (MW)"]
            power = program.variable(low, high, now["Cost ($/MW)"], name=("profiled", name, t))
            supply[unit["Bus"]].append((power, 1))
            most[unit["Bus"]] += max(high, 0)
        for name, load in day.section("Price-sensitive loads", t):
            cost = -load["Revenue ($/MW)"]
            served = program.variable(0, load["Demand (MW)"], cost, name=("served", name, t))
            supply[load["Bus"]].append((served, -1))
        for name, unit in day.section("Storage units", t):
            charge, discharge = add_rates(program, name, unit, t, linked)
            supply[unit["Bus"]] += [(charge, -1), (discharge, 1)]
            most[unit["Bus"]] += unit["Maximum discharge rate (MW)"]
        add_grid(program, day, t, supply, most)
    if linked:
        drawn = {name: add_levels(program, day, name) for name in day.document["Storage units"]}
        _add_energy_limits(program, day, drawn)
    return outputs


def _add_unit(program, day, name, on, t, held):
    unit = day.units[name]
    mw = curve(unit, t)
    weights = [program.variable(cost=at(c, t)) for c in unit["Production cost curve ($)"]]
    power = program.variable(name=("power", name, t))
    program.row([*((weight, 1) for weight in weights), (on, -1)], 0, 0)
    program.row([*zip(weights, mw, strict=True), (power, -1)], 0, 0)
    raised, lowered, offline = [(power, 1)], [(power, 1)], []
    for title, product in day.reserves.items():
        if title not in unit.get("Reserve eligibility", []) and unit["Bus"] not in product.get(
            "Zone", []
        ):
            continue
        down = product.get("Direction", "Up") == "Down"
        cap = unit.get("Reserve limits (MW)", {}).get(title, INF)
        if "Response time (min)" in product:
            cap = min(cap, limits(unit)[down] * product["Response time (min)"] / day.minutes)
        cost = unit.get("Reserve costs ($/MW)", {}).get(title, 0)
        reserve = program.variable(0, cap, cost, name=("reserve", title, name, t))
        for served in _ancestors(day, title):
            held[served].append((reserve, 1))
        if down:
            lowered.append((reserve, -1))
        else:
            (raised if product["Type"].lower() == "spinning" else offline).append((reserve, 1))
    program.row([*raised, (on, -mw[-1])], high=0)
    if lowered[1:]:
        program.row([*lowered, (on, -mw[0])], low=0)
    if offline:
        capacity = unit.get("Non-spinning reserve capacity (MW)", 0) * in_service(unit, t)
        program.row([*offline, (on, capacity)], high=capacity)
    return Output(power, raised, lowered)


def _ancestors(day, name):
    parents = day.reserves[name].get("Parent", [])
    parents = [parents] if isinstance(parents, str) else parents
    return sorted({name}.union(*(_ancestors(day, parent) for parent in parents)))


def _add_requirements(program, day, t, held):
    for name, product in day.reserves.items():
        now = during(product, t)
        short = program.slack(now.get("Shortfall penalty ($/MW)", -1), ("shortfall", name, t))
        program.row([*held[name], (short, 1)], low=now["Amount (MW)"])


def _add_energy_limits(program, day, drawn):
    for limit in day.document["Energy limits"].values():
        rates, terms = limit.get("Generators", {}), []
        for name, rate in (dict.fromkeys(rates, 1) if isinstance(rates, list) else rates).items():
            field = "power" if name in day.units else "profiled"
            for t in range(day.periods):
                hours = day.hours * at(limit.get("Time weight", 1), t)
                terms.append((program.named[field, name, t], rate * hours))
        for name, rate in limit.get("Storage units", {}).items():
            terms += [(column, rate * sign) for column, sign in drawn[name]]
        used = limit.get("Already used", 0)
        program.row(terms, limit.get("Minimum", -INF) - used, limit.get("Maximum", INF) - used)
