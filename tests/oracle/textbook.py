"""One binary for each unit and period, with big-M rows, for every part of the format."""

from oracle.day import Day, at, in_service, limits
from oracle.flexiramp import add_flexiramp
from oracle.program import BIG, INF, Program, times
from oracle.system import add_system


def textbook_mip(document, contingencies=True, commitment=None):
    """`commitment` fixes each unit's states, by its name."""
    return two_stage_mip([document], contingencies, commitment)


def two_stage_mip(documents, contingencies=True, commitment=None):
    """The least expected cost of scenarios that share their commitment."""
    cost = _build(documents, contingencies, commitment).solve()
    return None if cost == INF else cost


def textbook_schedule(document):
    """The least cost, and its decisions by (field of a schedule, name, ..., period)."""
    program = _build([document], True, None)
    if (cost := program.solve()) == INF:
        return None, None
    return cost, {name: program.values[column] for name, column in program.named.items()}


def _build(documents, contingencies, commitment):
    days, program, on = [Day(document, contingencies) for document in documents], Program(), {}
    for name in days[0].units:
        on |= _add_commitment(program, days[0], name)
    for name, states in (commitment or {}).items():
        for t, state in enumerate(states):
            program.row([(on[name, t], 1)], state, state)
    weights = [day.parameters.get("Scenario weight", 1) for day in days]
    for day, weight in zip(days, weights, strict=True):
        program.weight = weight / sum(weights)
        outputs = add_system(program, day, on, range(day.periods), linked=True)
        for name in day.units:
            _add_ramps(program, day, name, on, outputs)
        add_flexiramp(program, day, on, outputs)
    return program


def _add_commitment(program, day, name):
    """Returns the unit's states by (name, period), those before the horizon included."""
    unit = day.units[name]
    u = {t: program.variable(0, 1, integer=True, name=("on", name, t)) for t in range(day.periods)}
    u |= {-k - 1: program.constant(state) for k, state in enumerate(day.past(unit))}
    for t in range(day.periods):
        now, last = u[t], u[t - 1]
        if forced := day.forced(unit, t):
            program.row([(now, 1)], max(forced), min(forced))
        for k in range(1, day.least(unit, "up")):
            if all(in_service(unit, since) for since in range(max(t - k, 0), t + 1)):
                program.row([(now, 1), (u[t - k], -1), (u[t - k - 1], 1)], low=0)
        for k in range(1, day.least(unit, "down")):
            program.row([(now, 1), (u[t - k], -1), (u[t - k - 1], 1)], high=1)
        paid = program.variable(cost=1)
        for k, (delay, cost) in enumerate(day.categories(unit)):
            rest = [(u[t - n], cost) for n in range(1, (delay if k else 1) + 1)]
            program.row([(paid, 1), (now, -cost), *rest], low=0)
        changes = {"Startup surcharge ($)": (now, last), "Shutdown cost ($)": (last, now)}
        for key, (one, zero) in changes.items():
            if cost := at(unit.get(key, 0), t):
                change = program.variable(cost=cost)
                program.row([(change, 1), (one, -1), (zero, 1)], low=0)
                program.row([(change, 1), (one, -1)], high=0)
                program.row([(change, 1), (zero, 1)], high=1)
    return {(name, t): column for t, column in u.items()}


def _add_ramps(program, day, name, on, outputs):
    unit = day.units[name]
    up, down, start, stop = (min(limit, BIG) for limit in limits(unit))
    known = unit.get("Initial power known?", True) or unit["Initial status (h)"] < 0
    before = program.constant(unit.get("Initial power (MW)", 0))
    offered = [(before, 1)]
    for t in range(day.periods):
        now, last, (power, raised, lowered) = on[name, t], on[name, t - 1], outputs[name, t]
        if (t or known) and in_service(unit, t):
            program.row([*raised, (before, -1), (last, start - up)], high=start)
            program.row([(before, 1), *times(-1, lowered), (now, stop - down)], high=stop)
            program.when(last, now, offered, unit.get("Shutdown limit with reserve (MW)", INF))
            program.when(last, now, [(before, -1)], -unit.get("Shutdown minimum (MW)", -INF))
            program.when(now, last, [(power, -1)], -unit.get("Startup minimum (MW)", -INF))
        before, offered = power, raised
