"""Two slow, plain solvers that work from a 0.4 document and share nothing with ucdive.

Both return the least cost, or None if the case is infeasible. They model the grid with bus
angles, once for the base case and once for every outage.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

INF = math.inf


def brute_force(document, contingencies=True):
    """Dispatch every allowed commitment, but for those that provably cost more than the best."""
    day = _Day(document, contingencies)
    periods = range(day.periods)
    patterns = list(itertools.product([0, 1], repeat=day.periods))
    choices = [
        [(on, cost) for on in patterns if (cost := _startup_costs(day, unit, on)) is not None]
        for unit in day.units
    ]
    # A period dispatched alone, free of ramps and storage levels, can only be cheaper.
    alone = {
        (t, states): _dispatch(day, [{t: state} for state in states], [t])
        for t in periods
        for states in itertools.product([0, 1], repeat=len(day.units))
    }
    candidates = []
    for choice in itertools.product(*choices):
        on, startup = [pattern for pattern, _ in choice], sum(cost for _, cost in choice)
        floor = startup + sum(alone[t, tuple(row[t] for row in on)] for t in periods)
        candidates.append((floor, startup, on))
    best = INF
    for floor, startup, on in sorted(candidates):
        if floor >= best:
            break
        best = min(best, startup + _dispatch(day, on, periods, linked=True))
    return None if best == INF else best


def textbook_mip(document, contingencies=True):
    """One binary for each unit and period, with big-M rows, for cases too large to enumerate."""
    day, program = _Day(document, contingencies), _Program()
    periods = range(day.periods)
    on = [[program.variable(0, 1, integer=True) for _ in periods] for _ in day.units]
    power, offered = _add_system(program, day, on, periods, linked=True)
    big = 1000  # above the size of any random unit
    for g, unit in enumerate(day.units):
        past = _past(day, unit)
        u = dict(enumerate(on[g])) | {-k - 1: program.variable(s, s) for k, s in enumerate(past)}
        before = program.variable(unit["Initial power (MW)"], unit["Initial power (MW)"])
        up, down, start, stop = (min(limit, big) for limit in _limits(unit))
        for t in periods:
            now, last, p = u[t], u[t - 1], power[g, t]
            if _forced(unit, t):
                program.row([(now, 1)], max(_forced(unit, t)), min(_forced(unit, t)))
            for k in range(1, day.steps(unit.get("Minimum uptime (h)", 1))):
                program.row([(now, 1), (u[t - k], -1), (u[t - k - 1], 1)], low=0)
            for k in range(1, day.steps(unit.get("Minimum downtime (h)", 1))):
                program.row([(now, 1), (u[t - k], -1), (u[t - k - 1], 1)], high=1)
            paid = program.variable(cost=1)
            for k, (delay, cost) in enumerate(_categories(day, unit)):
                rest = [(u[t - n], cost) for n in range(1, (delay if k else 1) + 1)]
                program.row([(paid, 1), (now, -cost), *rest], low=0)
            program.row([*offered[g, t], (before, -1), (last, start - up)], high=start)
            program.row([(before, 1), (p, -1), (now, stop - down)], high=stop)
            before = p
    cost = program.solve()
    return None if cost == INF else cost


class _Day:
    def __init__(self, document, contingencies):
        self.document = defaultdict(dict, document)
        parameters = document["Parameters"]
        self.minutes = parameters.get("Time step (min)", 60)
        horizon = parameters.get("Time horizon (min)") or parameters["Time horizon (h)"] * 60
        self.periods = horizon // self.minutes
        self.penalty = parameters.get("Power balance penalty ($/MW)", 1000)
        generators = document["Generators"].values()
        self.units = [unit for unit in generators if unit["Type"] == "Thermal"]
        self.profiled = [unit for unit in generators if unit["Type"] == "Profiled"]
        listed = self.document["Contingencies"].values() if contingencies else []
        self.outages = [outage["Affected lines"][0] for outage in listed]

    def steps(self, hours):
        return round(hours * 60 / self.minutes)


class _Program:
    def __init__(self):
        self.columns, self.entries, self.ranges = [], [], []

    def variable(self, low=0, high=INF, cost=0, integer=False):
        self.columns.append((low, high, cost, integer))
        return len(self.columns) - 1

    def row(self, terms, low=-INF, high=INF):
        self.entries += [(len(self.ranges), column, value) for column, value in terms]
        self.ranges.append((low, high))

    def solve(self):
        low, high, cost, integer = np.array(self.columns, dtype=float).T
        rows, columns, values = zip(*self.entries, strict=True)
        shape = (len(self.ranges), len(cost))
        matrix = sparse.csc_array((values, (rows, columns)), shape=shape, dtype=float)
        found = milp(
            cost,
            constraints=LinearConstraint(matrix, *np.array(self.ranges).T),
            bounds=Bounds(low, high),
            integrality=integer,
            options={"mip_rel_gap": 0},
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else INF


def _at(value, t):
    return value[t] if isinstance(value, list) else value


def _limits(unit):
    keys = ("Ramp up", "Ramp down", "Startup", "Shutdown")
    return [unit.get(f"{key} limit (MW)", INF) for key in keys]


def _categories(day, unit):
    delays = map(day.steps, unit.get("Startup delays (h)", [1]))
    return list(zip(delays, unit.get("Startup costs ($)", [0]), strict=True))


def _forced(unit, t):
    states = [True] if _at(unit.get("Must run?", False), t) else []
    return [int(s) for s in [*states, _at(unit.get("Commitment status"), t)] if s is not None]


def _past(day, unit):
    """The states before the horizon, latest first."""
    was_on = int(unit["Initial status (h)"] > 0)
    return [was_on] * day.steps(abs(unit["Initial status (h)"])) + [1 - was_on] * 40


def _startup_costs(day, unit, on):
    """None if the unit may not follow this pattern."""
    if any(on[t] != state for t in range(day.periods) for state in _forced(unit, t)):
        return None
    was_on = int(unit["Initial status (h)"] > 0)
    states = [was_on] * day.steps(abs(unit["Initial status (h)"])) + list(on)
    ended = [(state, len(list(run))) for state, run in itertools.groupby(states)][:-1]
    categories, total = _categories(day, unit), 0
    for state, length in ended:
        if length < day.steps(unit.get(f"Minimum {'up' if state else 'down'}time (h)", 1)):
            return None
        if not state:
            total += max([categories[0][1]] + [c for delay, c in categories if length >= delay])
    return total


def _dispatch(day, on, periods, linked=False):
    program = _Program()
    fixed = [{t: program.variable(row[t], row[t]) for t in periods} for row in on]
    power, offered = _add_system(program, day, fixed, periods, linked)
    for g, unit in enumerate(day.units if linked else []):
        up, down, start, stop = _limits(unit)
        was_on = unit["Initial status (h)"] > 0
        before = program.variable(unit["Initial power (MW)"], unit["Initial power (MW)"])
        for t in periods:
            if was_on and on[g][t]:
                program.row([*offered[g, t], (before, -1)], high=up)
                program.row([(before, 1), (power[g, t], -1)], high=down)
            elif on[g][t]:
                program.row(offered[g, t], high=start)
            elif was_on:
                program.row([(before, 1)], high=stop)
            was_on, before = on[g][t], power[g, t]
    return program.solve()


def _add_system(program, day, on, periods, linked):
    """All but the units' rules between periods. Returns output, and output plus reserve."""
    document, power, offered, levels = day.document, {}, {}, {}
    for t in periods:
        supply, held = defaultdict(list), defaultdict(list)
        for g, unit in enumerate(day.units):
            mw = [_at(point, t) for point in unit["Production cost curve (MW)"]]
            weights = [program.variable(cost=_at(c, t)) for c in unit["Production cost curve ($)"]]
            power[g, t] = p = program.variable()
            program.row([*((weight, 1) for weight in weights), (on[g][t], -1)], 0, 0)
            program.row([*zip(weights, mw, strict=True), (p, -1)], 0, 0)
            offered[g, t] = [(p, 1)]
            for name in unit.get("Reserve eligibility", []):
                held[name].append((program.variable(), 1))
                offered[g, t].append(held[name][-1])
            program.row([*offered[g, t], (on[g][t], -mw[-1])], high=0)
            supply[unit["Bus"]].append((p, 1))
        for name, reserve in document["Reserves"].items():
            price = _at(reserve.get("Shortfall penalty ($/MW)", -1), t)
            short = program.variable(0, INF if price >= 0 else 0, price)
            program.row([*held[name], (short, 1)], low=_at(reserve["Amount (MW)"], t))
        for unit in day.profiled:
            low, high = (
                _at(unit.get("Minimum power (MW)", 0), t),
                _at(unit["Maximum power (MW)"], t),
            )
            supply[unit["Bus"]].append(
                (program.variable(low, high, _at(unit["Cost ($/MW)"], t)), 1)
            )
        for load in document["Price-sensitive loads"].values():
            revenue = _at(load["Revenue ($/MW)"], t)
            served = program.variable(0, _at(load["Demand (MW)"], t), -revenue)
            supply[load["Bus"]].append((served, -1))
        for name, unit in document["Storage units"].items():
            now = {key: _at(value, t) for key, value in unit.items()}
            charge, discharge = _add_rates(program, now, linked)
            supply[unit["Bus"]] += [(charge, -1), (discharge, 1)]
            if linked:
                levels[name] = _add_level(program, day, now, t, levels.get(name), charge, discharge)
        _add_grid(program, day, t, supply)
    return power, offered


def _add_rates(program, unit, integer):
    rates, states = [], []
    for word in ("charge", "discharge"):
        rate = program.variable(cost=unit[f"{word.capitalize()} cost ($/MW)"])
        state = program.variable(0, 1, integer=integer)
        program.row([(rate, 1), (state, -unit.get(f"Minimum {word} rate (MW)", 0))], low=0)
        program.row([(rate, 1), (state, -unit[f"Maximum {word} rate (MW)"])], high=0)
        rates.append(rate)
        states.append((state, 1))
    if not unit.get("Allow simultaneous charging and discharging", True):
        program.row(states, high=1)
    return rates


def _add_level(program, day, unit, t, before, charge, discharge):
    if before is None:
        before = program.variable(*[unit.get("Initial level (MWh)", 0)] * 2)
    level = program.variable(unit.get("Minimum level (MWh)", 0), unit["Maximum level (MWh)"])
    hours = day.minutes / 60
    terms = [
        (before, 1 - unit.get("Loss factor", 0)),
        (charge, hours * unit.get("Charge efficiency", 1)),
        (discharge, -hours / unit.get("Discharge efficiency", 1)),
        (level, -1),
    ]
    program.row(terms, 0, 0)
    if t == day.periods - 1:
        low = unit.get("Last period minimum level (MWh)", 0)
        program.row([(level, 1)], low, unit.get("Last period maximum level (MWh)", INF))
    return level


def _add_grid(program, day, t, supply):
    lines = day.document["Transmission lines"]
    loads = {name: _at(bus["Load (MW)"], t) for name, bus in day.document["Buses"].items()}
    price = _at(day.penalty, t)
    for name, load in loads.items():
        supply[name].append((program.variable(0, max(load, 0) if price >= 0 else 0, price), 1))
    if not lines:
        program.row(itertools.chain(*supply.values()), *[sum(loads.values())] * 2)
        return
    overflow = {
        name: program.variable(cost=_at(line.get("Flow limit penalty ($/MW)", 5000), t))
        for name, line in lines.items()
    }
    for outage in [None, *day.outages]:
        angle = {name: program.variable(-INF) for name in loads}
        balance = {name: list(supply[name]) for name in loads}
        for name, line in lines.items():
            if name == outage:
                continue
            source, target, b = line["Source bus"], line["Target bus"], line["Susceptance (S)"]
            forward = [(angle[source], b), (angle[target], -b)]
            backward = [(angle[source], -b), (angle[target], b)]
            balance[source] += backward
            balance[target] += forward
            key = f"{'Normal' if outage is None else 'Emergency'} flow limit (MW)"
            for flow in (forward, backward) if key in line else ():
                program.row([*flow, (overflow[name], -1)], high=_at(line[key], t))
        for name, load in loads.items():
            program.row(balance[name], load, load)
