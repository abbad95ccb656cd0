"""Seeded scenarios of the random cases."""

import copy

from cases import Draw
from oracle.day import at
from oracle.grid import is_bridge
from wide_cases import LINES


def scenario_documents(base, seed, count=3, varied=False):
    """They differ in weight and load. `varied` ones differ in all else that they may, by chance."""
    periods = len(next(iter(base["Buses"].values()))["Load (MW)"])
    documents = []
    for number in range(count):
        draw, document = Draw(1000 * seed + number, periods, varied), copy.deepcopy(base)
        document["Parameters"]["Scenario weight"] = draw.number(0.2, 3)
        level = draw.series(0.7, 1.3)
        for bus in document["Buses"].values():
            bus["Load (MW)"] = [at(bus["Load (MW)"], t) * level[t] for t in range(periods)]
        _vary_units(draw, document)
        _vary_grid(draw, document)
        documents.append(document)
    return documents


def _vary_units(draw, document):
    for unit in document["Generators"].values():
        if unit["Type"] == "Thermal" and draw.extra(0.3):
            first, *others = unit["Production cost curve ($)"]
            if not isinstance(first, list) and not any(isinstance(c, list) for c in others):
                unit["Production cost curve ($)"] = [first, *(2 * c - first for c in others)]
            for key in ("Ramp up limit (MW)", "Startup limit (MW)", "Shutdown limit (MW)"):
                if key in unit:
                    unit[key] *= draw.number(1, 1.5)
    if draw.extra(0.3) and "Energy limits" not in document:
        document.pop("Storage units", None)
    for section in ("Generators", "Buses"):
        if draw.extra(0.3):
            document[section] = dict(reversed(document[section].items()))


def _vary_grid(draw, document):
    lines, outages = document.get(LINES, {}), document.get("Contingencies", {})
    for line in lines.values():
        if draw.extra(0.2):
            line["Susceptance (S)"] *= 2
        if draw.extra(0.2):
            line["Normal flow limit (MW)"] = draw.number(10, 40)
    if outages and draw.extra(0.4):
        del outages[draw.choice(list(outages))]
    spare = [name for name in lines if not is_bridge(lines, name)]
    simple = "Interfaces" not in document and not any("In service?" in x for x in lines.values())
    if spare and simple and draw.extra(0.3):
        del lines[draw.choice(spare)]
        document.pop("Contingencies", None)
