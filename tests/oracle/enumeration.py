"""Trying every commitment. Of the thermal units' rules it knows those of format 0.4."""

import itertools

from oracle.day import Day, limits
from oracle.program import INF, Program
from oracle.system import add_system


def brute_force(document, contingencies=True):
    """Dispatch every allowed commitment, but for those that provably cost more than the best."""
    day = Day(document, contingencies)
    periods = range(day.periods)
    patterns = list(itertools.product([0, 1], repeat=day.periods))
    choices = [
        [(on, cost) for on in patterns if (cost := _startup_costs(day, unit, on)) is not None]
        for unit in day.units.values()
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


def _startup_costs(day, unit, on):
    """None if the unit may not follow this pattern."""
    if any(on[t] != state for t in range(day.periods) for state in day.forced(unit, t)):
        return None
    was_on = int(unit["Initial status (h)"] > 0)
    states = [was_on] * day.steps(abs(unit["Initial status (h)"])) + list(on)
    ended = [(state, len(list(run))) for state, run in itertools.groupby(states)][:-1]
    categories, total = day.categories(unit), 0
    for state, length in ended:
        if length < day.least(unit, "up" if state else "down"):
            return None
        if not state:
            total += max([categories[0][1]] + [c for delay, c in categories if length >= delay])
    return total


def _dispatch(day, patterns, periods, linked=False):
    program, on = Program(), dict(zip(day.units, patterns, strict=True))
    fixed = {(name, t): program.constant(on[name][t]) for name in on for t in periods}
    outputs = add_system(program, day, fixed, periods, linked)
    for name, unit in day.units.items() if linked else []:
        up, down, start, stop = limits(unit)
        was_on = unit["Initial status (h)"] > 0
        before = program.constant(unit["Initial power (MW)"])
        for t in periods:
            power, raised, _ = outputs[name, t]
            if was_on and on[name][t]:
                program.row([*raised, (before, -1)], high=up)
                program.row([(before, 1), (power, -1)], high=down)
            elif on[name][t]:
                program.row(raised, high=start)
            elif was_on:
                program.row([(before, 1)], high=stop)
            was_on, before = on[name][t], power
    return program.solve()
