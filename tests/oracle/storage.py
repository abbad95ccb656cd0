"""A storage unit's rates and levels."""

from oracle.day import during
from oracle.program import INF, times


def add_rates(program, name, unit, t, integer):
    rates, states = [], []
    for word, mode in (("charge", "is_charging"), ("discharge", "is_discharging")):
        cost = unit[f"{word.capitalize()} cost ($/MW)"]
        rate = program.variable(cost=cost, name=(word, name, t))
        state = program.variable(0, 1, integer=integer, name=(mode, name, t))
        program.row([(rate, 1), (state, -unit.get(f"Minimum {word} rate (MW)", 0))], low=0)
        program.row([(rate, 1), (state, -unit[f"Maximum {word} rate (MW)"])], high=0)
        rates.append(rate)
        states.append((state, 1))
    if not unit.get("Allow simultaneous charging and discharging", True):
        program.row(states, high=1)
    return rates


def add_levels(program, day, name):
    """Returns the terms of how far the level falls over the horizon."""
    unit = day.document["Storage units"][name]
    cyclic = unit.get("Cyclic?", False)
    first = program.variable() if cyclic else program.constant(unit.get("Initial level (MWh)", 0))
    before = first
    for t in range(day.periods):
        now = during(unit, t)
        low, high = now.get("Minimum level (MWh)", 0), now["Maximum level (MWh)"]
        cost, inflow = now.get("Level cost ($/MWh)", 0), now.get("Inflow (MW)", 0)
        level = program.variable(low, high, cost, name=("level", name, t))
        cost = now.get("Spill cost ($/MW)", 0)
        spill = program.variable(0, max(inflow, 0), cost, name=("spill", name, t))
        gain = [
            (program.named["charge", name, t], now.get("Charge efficiency", 1)),
            (program.named["discharge", name, t], -1 / now.get("Discharge efficiency", 1)),
            (program.constant(inflow), 1),
            (spill, -1),
        ]
        kept = (before, 1 - now.get("Loss factor", 0))
        program.row([kept, *times(day.hours * now.get("Time weight", 1), gain), (level, -1)], 0, 0)
        before = level
    low = unit.get("Last period minimum level (MWh)", 0)
    program.row([(level, 1)], low, unit.get("Last period maximum level (MWh)", INF))
    if cyclic:
        program.row([(first, 1), (level, -1)], 0, 0)
    return [(first, 1), (level, -1)]
