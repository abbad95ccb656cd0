"""A schedule's output in layers to stack: by fuel where the case names fuels."""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats
from ucdive.case.records import Case
from ucdive.solution.report.canvas import BLUE, GREEN, GREY, PURPLE, RED, SKY, label
from ucdive.solution.schedule import Schedule

_NOISE_MW = 1e-3
_MOST_FUELS = 12
_UNIT_COLOURS = (BLUE, SKY, "#46c0c6", "#6c7fd1", "#a9b8cc", "#8c7a5b")
_SPARE_COLOURS = (*_UNIT_COLOURS, "#d98cb3", "#b5bd4c", "#2f6f6a", "#e8b88a", "#5b4a8c", "#8fd1a8")
# The customary colours, by words that a fuel's name may hold. Each serves one layer.
_FUEL_COLOURS = {
    "#d1699b": ("nuclear", "uranium"),
    "#7a5230": ("lignite", "brown"),
    "#454b54": ("coal",),
    "#7f9a3c": ("bio", "waste", "wood"),
    "#e07b39": ("gas", "ccgt", "ocgt", "ng"),
    "#9c8468": ("oil", "diesel"),
    PURPLE: ("storage", "battery", "pump", "phs"),
    "#3b8fc4": ("hydro", "water", "river", "ror"),
    "#f2cb3d": ("solar", "pv"),
    GREEN: ("wind", "onwind", "offwind"),
}


class Layer(NamedTuple):
    name: str
    colour: str
    mw: Floats  # (T,)


def supply(case: Case, schedule: Schedule) -> list[Layer]:
    """From the bottom of the stack up, without those that give nothing."""
    layers = (
        fuel_layers(fuel_output(case, schedule)) if has_fuels(case) else _by_kind(case, schedule)
    )
    layers.append(Layer("Curtailed load", RED, schedule.curtail.sum(axis=0)))
    return [layer for layer in layers if layer.mw.max() > _NOISE_MW]


def has_fuels(case: Case) -> bool:
    return any(case.units.fuel + case.profiled.fuel + case.storage.fuel)


def link_losses(case: Case, schedule: Schedule) -> Floats:
    """(links, T) MW that a link takes in but gives to no bus."""
    return case.links.loss - schedule.link_flow * sum(factor for _, factor in case.links.ports)


def other_demand(case: Case, schedule: Schedule) -> Floats:
    """(T,) MW that go elsewhere than to the buses' loads."""
    lost = link_losses(case, schedule)
    consumed = np.maximum(-schedule.profiled, 0)
    sinks = (schedule.served, schedule.charge, consumed, schedule.surplus, lost)
    return np.vstack(sinks).sum(axis=0)


def _by_kind(case: Case, schedule: Schedule) -> list[Layer]:
    power = schedule.power
    if len(case.units) <= len(_UNIT_COLOURS):
        names = (f"Unit {label(name, 16)}" for name in case.units.names)
        thermal = list(map(Layer, names, _UNIT_COLOURS, power))
    else:
        steady = schedule.on.all(axis=1)
        thermal = [
            Layer("Thermal, always on", BLUE, power[steady].sum(axis=0)),
            Layer("Thermal, cycling", SKY, power[~steady].sum(axis=0)),
        ]
    return [
        *thermal,
        Layer("Profiled", GREEN, np.maximum(schedule.profiled, 0).sum(axis=0)),
        Layer("Storage", PURPLE, schedule.discharge.sum(axis=0)),
    ]


def fuel_output(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """(T,) MW from each fuel that gives any."""
    totals: dict[str, Floats] = {}
    for fuels, output, unnamed in (
        (case.units.fuel, schedule.power, "Other thermal"),
        (case.profiled.fuel, np.maximum(schedule.profiled, 0), "Other profiled"),
        (case.storage.fuel, schedule.discharge, "Storage"),
    ):
        for fuel, mw in zip(fuels, output, strict=True):
            if mw.max() > _NOISE_MW:
                totals[fuel or unnamed] = totals.get(fuel or unnamed, 0) + mw
    return totals


def fuel_layers(totals: dict[str, Floats]) -> list[Layer]:
    """The steadiest fuel lies lowest, so that the others' shapes stay readable."""
    ranked = sorted(totals, key=lambda fuel: -totals[fuel].sum())
    unused, spare = dict(_FUEL_COLOURS), cycle(_SPARE_COLOURS)
    layers = []
    for fuel in ranked[:_MOST_FUELS]:
        words = fuel.lower().replace("_", " ").replace("-", " ").split()
        fitting = (c for c, stems in unused.items() if any(w.startswith(stems) for w in words))
        colour = next(fitting, None) or next(spare)
        unused.pop(colour, None)
        layers.append(Layer(fuel, colour, totals[fuel]))
    layers.sort(key=lambda layer: layer.mw.std() / np.abs(layer.mw).mean())
    if rest := ranked[_MOST_FUELS:]:
        layers.append(Layer("Other fuels", GREY, np.sum([totals[fuel] for fuel in rest], axis=0)))
    return layers
