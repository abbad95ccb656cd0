"""Seeded random cases, small enough to enumerate, in which every rule binds now and then."""

import itertools
import random


def random_document(seed, units=3, periods=4, buses=3, extras=False):
    """A document in format 0.4. Most seeds are feasible.

    `extras` adds, each by chance, the rest of the format: profiled units, storage,
    price-sensitive loads, a second reserve, time-varying curves and limits, must-run,
    commitment status, one-point curves, negative loads, half-hour steps and a second island.
    """
    draw = Draw(seed, periods, extras)
    step = 30 if draw.extra(0.25) and periods % 2 == 0 else 60
    names = [f"b{k + 1}" for k in range(buses)]
    islands = [names[:-1], names[-1:]] if buses > 2 and draw.extra(0.25) else [names]
    if len(islands) == 2 and buses > 4:
        islands = [names[:-2], names[-2:]]
    products = ["r1", "r2"][: (draw.random() < 0.75) + draw.extra(0.4)]
    generators = {
        f"g{k + 1}": _thermal(draw, draw.choice(names), products, step) for k in range(units)
    }
    capacity = sum(_last(unit["Production cost curve (MW)"][-1]) for unit in generators.values())
    lines, outages = _network(draw, islands, capacity)
    document = {
        "Parameters": {
            "Version": "0.4",
            "Time horizon (min)": periods * step,
            "Time step (min)": step,
            "Power balance penalty ($/MW)": draw.choice([150.0, 1000.0]),
        },
        "Buses": _buses(draw, names, capacity),
        "Generators": generators,
        "Transmission lines": lines,
        "Contingencies": {f"c{k + 1}": {"Affected lines": [n]} for k, n in enumerate(outages)},
        "Reserves": {name: _reserve(draw, name, generators, capacity) for name in products},
        "Storage units": {"s1": random_storage(draw, names)} if draw.extra(0.4) else {},
        "Price-sensitive loads": {"d1": _flexible(draw, names)} if draw.extra(0.4) else {},
    }
    if draw.extra(0.4):
        generators["w1"] = random_profiled(draw, names)
    return {key: section for key, section in document.items() if section or key == "Generators"}


class Draw(random.Random):
    def __init__(self, seed, periods, extras):
        super().__init__(int(seed))
        self.periods, self.extras = periods, extras

    def extra(self, chance):
        return self.extras and self.random() < chance

    def number(self, low, high):
        return round(self.uniform(low, high), 2)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.periods)]

    def either(self, low, high):
        return self.series(low, high) if self.extra(0.3) else self.number(low, high)


def _last(value):
    return value[-1] if isinstance(value, list) else value


def _thermal(draw, bus, products, step):
    low = 0.0 if draw.random() < 0.1 else draw.number(8, 30)
    segments = 0 if low and draw.extra(0.12) else draw.randint(1, 3)
    widths = [draw.number(30, 80) / segments for _ in range(segments)]
    slopes = sorted(draw.number(10, 60) for _ in widths)
    mw = list(itertools.accumulate(widths, initial=low))
    steps = (width * slope for width, slope in zip(widths, slopes, strict=True))
    cost = list(itertools.accumulate(steps, initial=draw.number(100, 900)))
    high, floor = mw[-1], low
    if draw.extra(0.25):
        size, price = draw.series(0.8, 1.2), draw.series(0.7, 1.3)
        mw = [[point * s for s in size] for point in mw]
        cost = [[point * p for p in price] for point in cost]
        floor = max(mw[0])
    longest = 3 if step == 60 else 2
    up, down = (draw.choice([1, draw.randint(1, longest)]) for _ in range(2))
    first = draw.choice([down, down, 1, down + 1])
    delays = list(itertools.accumulate(draw.choices([1, 2], k=draw.randint(0, 2)), initial=first))
    status = draw.choice([-6, -3, -2, -1, 1, 2, 3, 6])
    unit = {
        "Bus": bus,
        "Type": "Thermal",
        "Production cost curve (MW)": mw,
        "Production cost curve ($)": cost,
        "Startup delays (h)": delays,
        "Startup costs ($)": sorted(draw.number(0, 700) for _ in delays),
        "Minimum uptime (h)": up,
        "Minimum downtime (h)": down,
        "Initial status (h)": status,
        "Initial power (MW)": low + draw.number(0, 0.6) * (high - low) if status > 0 else 0.0,
        "Reserve eligibility": [name for name in products if draw.random() < 0.75],
    }
    span = max(high - low, 10)
    for key, base in (("Ramp up", 0), ("Ramp down", 0), ("Startup", floor), ("Shutdown", floor)):
        if draw.random() < 0.6:
            share = 0 if base and draw.random() < 0.25 else draw.number(0.15, 0.9)
            unit[f"{key} limit (MW)"] = base + share * span
    if low and draw.random() < 0.08:
        unit["Shutdown limit (MW)"] = low / 2
    if draw.extra(0.12) and (status > 0 or -status >= down):
        unit["Must run?"] = draw.choice([True, [draw.random() < 0.4 for _ in range(draw.periods)]])
    elif draw.extra(0.15):
        unit["Commitment status"] = draw.choices([None, True, False], [6, 1, 1], k=draw.periods)
    return unit


def _buses(draw, names, capacity):
    total = [capacity * share for share in draw.series(0.25, 0.85)]
    weights = [draw.number(0.3, 1) for _ in names]
    loads = [[round(mw * weight / sum(weights), 2) for mw in total] for weight in weights]
    if len(names) > 2 and draw.extra(0.25):
        loads[0] = draw.series(-6, 2)
    return {name: {"Load (MW)": load} for name, load in zip(names, loads, strict=True)}


def _network(draw, islands, capacity):
    """A ring with chords on each island, so that no outage splits one."""
    ends = []
    for buses in islands:
        if len(buses) > 1:
            ends += zip(buses, buses[1:] + buses[:1], strict=True)
            ends += [draw.sample(buses, 2) for _ in range(draw.randint(0, len(buses) // 2))]
    lines = {}
    for k, pair in enumerate(ends):
        source, target = draw.sample(list(pair), 2)
        line = {"Source bus": source, "Target bus": target, "Susceptance (S)": draw.number(5, 30)}
        if draw.random() < 0.6:
            line["Normal flow limit (MW)"] = draw.either(0.08 * capacity, 0.3 * capacity)
        if draw.random() < 0.6:
            line["Emergency flow limit (MW)"] = draw.either(0.12 * capacity, 0.4 * capacity)
        if draw.random() < 0.4:
            line["Flow limit penalty ($/MW)"] = draw.either(10, 200)
        lines[f"l{k + 1}"] = line
    return lines, [name for name in lines if draw.random() < 0.7]


def _reserve(draw, name, generators, capacity):
    reserve = {"Type": "spinning", "Amount (MW)": draw.series(0, 0.1 * capacity)}
    providers = sum(name in unit["Reserve eligibility"] for unit in generators.values())
    if providers < 2 or draw.random() < 0.5:
        reserve["Shortfall penalty ($/MW)"] = draw.number(5, 120)
    return reserve


def random_profiled(draw, buses):
    return {
        "Bus": draw.choice(buses),
        "Type": "Profiled",
        "Cost ($/MW)": draw.either(-5, 40),
        "Minimum power (MW)": draw.choice([0.0, draw.either(0, 4)]),
        "Maximum power (MW)": draw.series(4, 35),
    }


def _flexible(draw, buses):
    return {
        "Bus": draw.choice(buses),
        "Revenue ($/MW)": draw.either(15, 80),
        "Demand (MW)": draw.either(5, 25),
    }


def random_storage(draw, buses):
    unit = {
        "Bus": draw.choice(buses),
        "Minimum level (MWh)": draw.either(0, 4),
        "Maximum level (MWh)": draw.either(20, 40),
        "Allow simultaneous charging and discharging": draw.random() < 0.5,
        "Charge cost ($/MW)": draw.either(0, 3),
        "Discharge cost ($/MW)": draw.either(0, 3),
        "Charge efficiency": draw.either(0.7, 1),
        "Discharge efficiency": draw.either(0.7, 1),
        "Loss factor": draw.either(0, 0.05),
        "Maximum charge rate (MW)": draw.either(10, 20),
        "Maximum discharge rate (MW)": draw.either(10, 20),
        "Initial level (MWh)": draw.number(6, 18),
    }
    for key, low, high in (
        ("Minimum charge rate (MW)", 2, 9),
        ("Minimum discharge rate (MW)", 2, 9),
        ("Last period minimum level (MWh)", 4, 12),
        ("Last period maximum level (MWh)", 12, 20),
    ):
        if draw.random() < 0.4:
            unit[key] = draw.number(low, high)
    return unit
