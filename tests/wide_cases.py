"""Seeded random cases with the parts of the model that go beyond format 0.4."""

from cases import Draw, random_document, random_profiled, random_storage
from oracle.day import at
from oracle.grid import PENALTY, is_bridge

LINES = "Transmission lines"


def wide_document(seed, parts=None, units=3, periods=4, buses=4):
    """`random_document` with its extras and these of `PARTS`; by default, a few by chance."""
    document = random_document(seed, units, periods, buses, extras=True)
    if parts is None:
        parts = Draw(seed, periods, True).sample(list(PARTS), 5)
    for k, (part, add) in enumerate(PARTS.items()):
        if part in parts:
            add(Draw(100 * seed + k, periods, True), document)
    return document


def _thermal(document):
    return {n: unit for n, unit in document["Generators"].items() if unit["Type"] == "Thermal"}


def _size(unit):
    return at(unit["Production cost curve (MW)"][-1], 0)


def _capacity(document):
    return sum(map(_size, _thermal(document).values()))


def _some(draw, elements, chance=0.5):
    """At least one, if there are any."""
    elements = list(elements)
    return [element for element in elements if draw.random() < chance] or elements[:1]


def _maybe(draw, entry, values):
    entry.update({key: value for key, value in values.items() if draw.random() < 0.5})


def _storage(draw, document):
    units = document.setdefault("Storage units", {})
    return units.setdefault("s1", random_storage(draw, list(document["Buses"])))


def _links(draw, document):
    """Now and then the links are all that joins the buses."""
    if draw.random() < 0.25:
        document[LINES], document["Contingencies"] = {}, {}
    buses, links = list(document["Buses"]), document.setdefault("Links", {})
    for k, source in enumerate(buses[-2:] if document.get(LINES) else buses):
        target, *others = draw.sample([bus for bus in buses if bus != source], len(buses) - 1)
        link = {"Source bus": source, "Target bus": target}
        link["Maximum flow (MW)"] = draw.either(10, 40)
        if draw.random() < 0.5:
            link["Minimum flow (MW)"] = draw.either(-30, -5)
        else:
            _maybe(draw, link, {"Efficiency": draw.either(0.8, 1), "Fixed loss (MW)": 0.5})
            if others and draw.random() < 0.3:
                link["Other buses"] = {others[0]: draw.either(-0.2, 0.2)}
        _maybe(draw, link, {"Cost ($/MW)": draw.either(-1, 4)})
        links[f"k{k + 1}"] = link


def _phase_shifts(draw, document):
    document["Parameters"]["Base MVA"] = draw.choice([100, 50])
    for line in _some(draw, document.get(LINES, {}).values()):
        line["Phase shift (rad)"] = draw.number(-4, 4) / 100


def _angle_limits(draw, document):
    for line in _some(draw, document.get(LINES, {}).values()):
        for end, sign in _some(draw, [("Minimum", -1), ("Maximum", 1)], 0.7):
            radians = draw.number(8, 25) / (100 * line["Susceptance (S)"])
            line[f"{end} angle difference (rad)"] = sign * radians


def _interfaces(draw, document):
    lines = list(document.get(LINES, {}))
    for name in ("i1", "i2") if lines else ():
        weights = {line: draw.choice([1, -1, 0.5]) for line in _some(draw, lines, 0.4)}
        interface = {"Branches": weights, PENALTY: draw.choice([-1, 30, draw.either(5, 200)])}
        for end, sign in _some(draw, [("lower", -1), ("upper", 1)], 0.7):
            interface[f"Net flow {end} limit (MW)"] = draw.either(5 * sign, 25 * sign)
        document.setdefault("Interfaces", {})[name] = interface


def _hard_limits(draw, document):
    for line in _some(draw, document.get(LINES, {}).values(), 0.7):
        line[PENALTY] = draw.choice([-1, -1, draw.choices([-1, 40], k=draw.periods)])


def _lines_out(draw, document):
    lines = document.get(LINES, {})
    for t in range(draw.periods):
        left = dict(lines)
        for name in draw.sample(list(lines), len(lines)):
            if draw.random() < 0.2 and not is_bridge(left, name):
                left.pop(name).setdefault("In service?", [True] * draw.periods)[t] = False


def _forced_outages(draw, document):
    for unit in _some(draw, _thermal(document).values()):
        first = draw.randrange(draw.periods)
        out = range(first, first + draw.randint(1, 2))
        unit["In service?"] = [t not in out for t in range(draw.periods)]


def _unknown_output(draw, document):
    for unit in _some(draw, _thermal(document).values(), 0.8):
        unit |= {"Initial power known?": False, "Initial power (MW)": 0}


def _switching_costs(draw, document):
    for unit in _some(draw, _thermal(document).values(), 0.8):
        unit["Shutdown cost ($)"] = draw.either(0, 600)
        _maybe(draw, unit, {"Startup surcharge ($)": draw.series(0, 400)})


def _switching_limits(draw, document):
    keys = ("Startup minimum (MW)", "Shutdown minimum (MW)", "Shutdown limit with reserve (MW)")
    for unit in _thermal(document).values():
        _maybe(draw, unit, {key: draw.number(0.3, 0.8) * _size(unit) for key in keys})


def _surplus(draw, document):
    document["Parameters"]["Surplus penalty ($/MW)"] = draw.either(0, 30)
    t = draw.randrange(draw.periods)
    for bus in document["Buses"].values():
        bus["Load (MW)"][t] *= 0.15


def _negative_prices(draw, document):
    """A subsidised wind farm, and a profiled unit that consumes."""
    buses = list(document["Buses"])
    wind = {"Cost ($/MW)": draw.either(-40, -5), "Maximum power (MW)": draw.series(20, 150)}
    pump = {"Minimum power (MW)": draw.either(-25, -8), "Maximum power (MW)": draw.either(-3, 5)}
    document["Generators"]["w2"] = random_profiled(draw, buses) | wind
    document["Generators"]["pump"] = random_profiled(draw, buses) | pump
    _storage(draw, document)


def _reserve_products(draw, document):
    kinds = {
        "any": {"Type": "Non-spinning"},
        "spin": {"Type": "Spinning", "Parent": "any"},
        "zone": {"Type": "Spinning", "Parent": draw.choice([["spin"], ["spin", "any"]])},
        "down": {"Type": "Spinning", "Direction": "Down"},
        "fast down": {"Type": "Spinning", "Direction": "Down", "Parent": "down"},
    }
    kinds["zone"]["Zone"] = _some(draw, document["Buses"])
    for name, product in kinds.items():
        share = 0.2 if name == "any" else 0.08
        product["Amount (MW)"] = draw.series(0, share * _capacity(document))
        if draw.random() < 0.9:
            product["Shortfall penalty ($/MW)"] = draw.number(5, 120)
        if name != "any":
            _maybe(draw, product, {"Response time (min)": draw.choice([10, 20])})
    document.setdefault("Reserves", {}).update(kinds)
    for unit in _thermal(document).values():
        listed = _some(draw, [name for name in kinds if name != "zone"], 0.75)
        unit["Reserve eligibility"] += listed
        offers = {
            "Non-spinning reserve capacity (MW)": draw.number(5, 30),
            "Reserve limits (MW)": {name: draw.number(0, 12) for name in _some(draw, listed)},
            "Reserve costs ($/MW)": {name: draw.number(0, 9) for name in _some(draw, listed)},
        }
        _maybe(draw, unit, offers)


def _flexiramp(draw, document):
    names = ["flex", "more flex"][: draw.choice([1, 1, 2])]
    for name in names:
        product = {"Type": "flexiramp", "Amount (MW)": draw.series(0, 0.15 * _capacity(document))}
        if draw.random() < 0.8:
            product["Shortfall penalty ($/MW)"] = draw.number(5, 120)
        document.setdefault("Reserves", {})[name] = product
    for unit in _some(draw, _thermal(document).values(), 0.8):
        unit["Reserve eligibility"].append(draw.choice(names))


def _inflow(draw, document):
    unit = _storage(draw, document)
    unit["Inflow (MW)"] = draw.series(-2, 30)
    extras = {
        "Spill cost ($/MW)": draw.either(0, 20),
        "Level cost ($/MWh)": draw.either(-1, 2),
        "Time weight": draw.either(0.5, 2),
    }
    _maybe(draw, unit, extras)


def _cyclic_storage(draw, document):
    _storage(draw, document)["Cyclic?"] = True


def _energy_limits(draw, document):
    hours = document["Parameters"]["Time horizon (min)"] / 60
    rates = {name: draw.number(-0.1, 1) for name in document["Generators"]}
    most = hours * sum(abs(rates[name]) * _size(unit) for name, unit in _thermal(document).items())
    emissions = {"Generators": rates, "Maximum": draw.number(0.3, 0.55) * most}
    if document.get("Storage units"):
        _maybe(draw, emissions, {"Storage units": {"s1": draw.number(0.2, 1)}})
    _maybe(draw, emissions, {"Already used": 5, "Time weight": draw.series(0, 2)})
    name, unit = draw.choice(list(_thermal(document).items()))
    contract = {"Generators": [name], "Minimum": draw.number(0.1, 0.45) * hours * _size(unit)}
    document["Energy limits"] = dict(_some(draw, [("CO2", emissions), ("take", contract)], 0.7))


def _long_periods(draw, document):
    parameters = document["Parameters"]
    step = draw.choice([120, 180])
    scale = step // parameters["Time step (min)"]
    parameters |= {"Time step (min)": step, "Time horizon (min)": step * draw.periods}
    for unit in _thermal(document).values():
        for key in ("Minimum uptime (h)", "Minimum downtime (h)", "Initial status (h)"):
            unit[key] *= scale
        unit["Startup delays (h)"] = [scale * delay for delay in unit["Startup delays (h)"]]
    _storage(draw, document)


PARTS = {
    "long periods": _long_periods,
    "links": _links,
    "phase shifts": _phase_shifts,
    "angle limits": _angle_limits,
    "interfaces": _interfaces,
    "hard limits": _hard_limits,
    "lines out": _lines_out,
    "forced outages": _forced_outages,
    "unknown output": _unknown_output,
    "switching costs": _switching_costs,
    "switching limits": _switching_limits,
    "surplus": _surplus,
    "negative prices": _negative_prices,
    "reserve products": _reserve_products,
    "flexiramp": _flexiramp,
    "inflow": _inflow,
    "cyclic storage": _cyclic_storage,
    "energy limits": _energy_limits,
}
