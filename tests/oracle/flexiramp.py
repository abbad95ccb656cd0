"""Flexiramp by the rows of Wang and Hobbs (2016), as UnitCommitment.jl 0.4 states them."""

from oracle.day import curve, during, in_service, limits
from oracle.program import INF, times


def add_flexiramp(program, day, on, outputs):
    for title, product in day.flexiramp.items():
        names = [n for n, u in day.units.items() if title in u.get("Reserve eligibility", [])]
        for name in names:
            _add_unit(program, day, name, on, outputs)
        for t in range(day.periods - 1):
            now = during(product, t)
            for way in ("flex_up", "flex_down"):
                penalty = now.get("Shortfall penalty ($/MW)", -1)
                short = program.slack(penalty, (f"{way}_shortfall", title, t))
                held = [(program.named[way, name, t], 1) for name in names]
                program.row([*held, (short, 1)], low=now["Amount (MW)"])


def _add_unit(program, day, name, on, outputs):
    unit = day.units[name]
    top = max(curve(unit, t)[-1] for t in range(day.periods))
    rise, fall, start, stop = (min(limit, top) for limit in limits(unit))
    stop = min(stop, unit.get("Shutdown limit with reserve (MW)", INF))
    one = program.constant(1)

    def at_most(left, right):
        program.row([*left, *times(-1, right)], high=0)

    for t in range(day.periods - 1):
        now, then, power = on[name, t], on[name, t + 1], (outputs[name, t].power, 1)
        low, *_, high = 2 * curve(unit, t + 1)
        stopping = stop if in_service(unit, t + 1) else top
        most_up = [(now, rise - start), (then, start - top), (one, top)]
        most_down = [(then, fall - stopping), (now, stopping - top), (one, top)]

        reach = (program.variable(), 1)  # the most that the unit could produce in the next period
        at_most([(outputs[name, t + 1].power, 1)], [reach])
        at_most([reach], [(then, high)])
        at_most([reach], [power, *most_up])
        if t + 2 < day.periods and in_service(unit, t + 2):
            at_most([reach], [(then, stop), (on[name, t + 2], top - stop)])

        for way, sign in (("flex_up", 1), ("flex_down", -1)):
            move = [(program.variable(-INF, name=(way, name, t)), sign)]
            at_most([(now, low), (then, low), (one, -low)], [power, *move])
            at_most([power, *move], [reach, (one, top), (then, -top)])
            at_most(times(-1, most_down), move)
            at_most(move, most_up)
            at_most([(then, low), (now, -top)], move)
            at_most(move, [(then, top)])
