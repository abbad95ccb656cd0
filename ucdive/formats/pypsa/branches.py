"""Lines and transformers, with the impedances of PyPSA's `calculate_dependent_values`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Lines
from ucdive.case.topology import find_topology
from ucdive.formats.pypsa.network import Component, Network
from ucdive.formats.pypsa.parts import labels

_BASE_MVA = 100.0  # PyPSA's impedances are per unit on 1 MVA


class Branches(NamedTuple):
    lines: Lines  # PyPSA's lines, then its transformers
    island: Ints  # (buses,)


def branches(network: Network) -> Branches:
    buses, lines = network["buses"], network["lines"]
    transformers = typed_transformers(network)
    both = (lines, transformers)
    positions = buses.positions()
    source, target = (
        np.concatenate([assets.references(key, positions) for assets in both])
        for key in ("bus0", "bus1")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        of_lines = _line_impedance(network) / buses.numbers("v_nom", 1)[source[: len(lines)]] ** 2
        of_transformers = np.stack([transformers.numbers(key) for key in "rx"])
        of_transformers *= transformers.numbers("tap_ratio", 1) / transformers.numbers("s_nom")
    resistance, reactance = np.concatenate([of_lines, of_transformers], axis=1)

    def refuse(wrong: np.ndarray, problem: str) -> None:
        for assets, part in zip(both, np.split(wrong, [len(lines)]), strict=True):
            assets.refuse(part, problem)

    refuse(source == target, "bus0 and bus1 are the same")
    carrier = buses.texts("carrier", "AC")
    joined = find_topology(len(buses), source, target, np.ones(len(source)))
    first_bus = np.unique(joined.island, return_index=True)[1]
    is_ac = carrier[first_bus[joined.island[source]]] == "AC"
    impedance = np.where(is_ac, reactance, resistance)
    # No impedance changes the flow of a branch that is the only path between its ends.
    unset = (impedance == 0) | np.isnan(impedance)
    refuse(unset & ~joined.is_bridge & is_ac, "x is 0 in a loop; give it a reactance")
    refuse(unset & ~joined.is_bridge, "r is 0 in a loop whose carrier is not AC; give it one")
    susceptance = np.where(unset, 1, 1 / (_BASE_MVA * np.where(unset, 1, impedance)))

    limit = np.concatenate([assets.rated("s_nom", "s_max_pu", 1) for assets in both])
    refuse(limit < 0, "s_nom and s_max_pu must not be negative")
    shift = transformers.finite("phase_shift")
    transformers.refuse(
        shift != shift[:, :1],
        "ucdive does not model a phase_shift that varies in time; give one value",
    )
    line_carrier = lines.texts("carrier")
    line_carrier = np.where(line_carrier == "", carrier[source[: len(lines)]], line_carrier)
    angle = np.concatenate([assets.numbers("v_ang_max", np.inf) for assets in both])
    capped = np.append(line_carrier == "AC", np.ones(len(transformers), bool))
    angle = np.where(capped & is_ac & ~unset, np.radians(angle), np.inf)
    record = Lines(
        names=(*lines.names, *labels(transformers, lines.names)),
        source=source,
        target=target,
        susceptance=susceptance,
        normal_limit=limit,
        emergency_limit=limit,
        penalty=np.full(limit.shape, np.inf),
        phase_shift=np.append(np.zeros(len(lines)), np.radians(shift[:, 0])),
        min_angle=-angle,
        max_angle=angle,
        base_mva=np.full(len(source), _BASE_MVA),
    )
    if not record:  # without lines, PyPSA's buses are apart and not a copper plate
        return Branches(record, np.arange(len(buses)))
    return Branches(record, find_topology(len(buses), source, target, susceptance).island)


def _line_impedance(network: Network) -> Floats:
    """(2, lines) resistance and reactance in ohms. A standard type overrides the line's own."""
    lines, types = network["lines"], network["line_types"]
    typed = lines.texts("type") != ""
    rows = lines.select(typed).references("type", types.positions(), types.kind)
    length = lines.numbers("length")[typed] / lines.numbers("num_parallel", 1)[typed]
    ohms = np.stack([lines.numbers(key) for key in "rx"])
    ohms[:, typed] = [types.numbers(f"{key}_per_length")[rows] * length for key in "rx"]
    return ohms


def typed_transformers(network: Network) -> Component:
    """The active transformers, with what their standard types override."""
    assets, types = network["transformers"], network["transformer_types"]
    typed = assets.texts("type") != ""
    chosen = assets.select(typed)
    rows = chosen.references("type", types.positions(), types.kind)

    def of_type(key: str) -> Floats:
        return types.numbers(key)[rows]

    parallel = chosen.numbers("num_parallel", 1)
    steps = chosen.numbers("tap_position") - of_type("tap_neutral")
    overridden = {
        "r": of_type("vscr") / 100 / parallel,
        "x": np.sqrt(of_type("vsc") ** 2 - of_type("vscr") ** 2) / 100 / parallel,
        "s_nom": of_type("s_nom"),
        "phase_shift": of_type("phase_shift"),
        "tap_ratio": 1 + steps * of_type("tap_step") / 100,
    }
    static = dict(assets.static)
    for key, values in overridden.items():
        static[key] = assets.numbers(key, np.nan)
        static[key][typed] = values
    return replace(assets, static=static)
