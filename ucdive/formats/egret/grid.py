"""Egret's branches, DC branches, interfaces and contingencies."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Contingencies, Interfaces, Lines, Links
from ucdive.case.topology import find_topology
from ucdive.formats.egret.elements import Elements
from ucdive.formats.unitcommitment.table import Table


class Grid(NamedTuple):
    island: Ints
    lines: Lines
    links: Links
    interfaces: Interfaces
    contingencies: Contingencies


def read_grid(elements: Elements, mismatch_cost: float) -> Grid:
    buses = len(elements["bus"])
    lines, links = _lines(elements), _links(elements)
    island, is_bridge = find_topology(buses, lines.source, lines.target, lines.susceptance)
    if links and not lines:
        island = np.arange(buses)
    interfaces = _interfaces(elements)
    contingencies = _contingencies(elements, is_bridge)
    if contingencies:
        cost = elements.system.numbers("contingency_flow_violation_cost", mismatch_cost / 2, low=0)
        lines, interfaces = _with_soft_contingencies(lines, interfaces, elements.hours * cost[0])
        elements.notes.append(
            "A branch that several contingencies overload in one period pays for the worst of "
            "them, where Egret adds them up. Bounds hold for Egret's model too."
        )
    return Grid(island, lines, links, interfaces, contingencies)


def _ends(elements: Elements, table: Table) -> tuple[Ints, Ints]:
    positions = elements["bus"].positions()
    source, target = (table.references(key, positions, "bus") for key in ("from_bus", "to_bus"))
    table.refuse(source == target, "to_bus", 'must differ from "from_bus"')
    return source, target


def _penalty(elements: Elements, table: Table) -> Floats:
    """Without one, the limit is hard."""
    return elements.hours * table.series("violation_penalty", np.inf, low=0)


def _lines(elements: Elements) -> Lines:
    table = elements["branch"]
    transformer = np.array(
        [kind == "transformer" for kind in table.values("branch_type", "")], bool
    )
    reactance = table.numbers("reactance")
    table.refuse(reactance == 0, "reactance", "must not be 0")
    tap = np.where(transformer, table.numbers("transformer_tap_ratio", 1), 1)
    table.refuse(tap <= 0, "transformer_tap_ratio", "must be above 0", tap)
    base_mva = elements.system.numbers("baseMVA", 100)
    elements.system.refuse(base_mva <= 0, "baseMVA", "must be above 0", base_mva)
    rating = table.numbers("rating_long_term", np.inf, low=0)
    return Lines(
        table.names,
        *_ends(elements, table),
        susceptance=1 / (reactance * tap),
        normal_limit=np.repeat(rating[:, None], table.periods, axis=1),
        emergency_limit=table.series("rating_emergency", np.inf, low=0),
        penalty=_penalty(elements, table),
        in_service=table.switches("planned_outage", 0) == 0,
        phase_shift=np.radians(table.numbers("transformer_phase_shift", 0)) * transformer,
        base_mva=np.full(len(table), base_mva[0]),
    )


def _links(elements: Elements) -> Links:
    table = elements["dc_branch"]
    rating = table.series("rating_long_term", low=0) * (table.switches("planned_outage", 0) == 0)
    zeros = np.zeros(rating.shape)
    return Links(table.names, *_ends(elements, table), -rating, rating, zeros + 1, zeros, zeros)


def _interfaces(elements: Elements) -> Interfaces:
    table, positions = elements["interface"], elements["branch"].positions()
    weights = np.zeros((len(table), len(positions)))
    groups = zip(table.lists("lines"), table.ragged("line_orientation"), strict=True)
    for row, (names, signs) in enumerate(groups):
        if len(names) != len(signs):
            table.fail(row, "line_orientation", 'must be as long as "lines"')
        for name, sign in zip(names, signs, strict=True):
            weights[row, table.look_up(row, "lines", name, positions, "branch")] += sign
    lower, upper = (
        table.spread(table.values(key, absent), key)
        for key, absent in (("minimum_limit", -np.inf), ("maximum_limit", np.inf))
    )
    table.refuse(~(lower <= upper), "minimum_limit", 'must not exceed "maximum_limit"', lower)
    return Interfaces(table.names, weights, lower, upper, _penalty(elements, table))


def _contingencies(elements: Elements, is_bridge: Bools) -> Contingencies:
    table, positions = elements["contingency"], elements["branch"].positions()
    key, lost = "branch_contingency", np.full(len(table), -1, np.int64)
    for row, given in enumerate(table.values(key, [])):
        names = given if isinstance(given, list) else [given]
        if len(names) > 1:
            table.fail(row, key, "names several branches: ucdive models single outages only")
        if names:
            lost[row] = table.look_up(row, key, names[0], positions, "branch")
    splits = np.append(is_bridge, False)[lost]
    elements.note(table, lost < 0, "a contingency that names no branch is skipped, as in Egret")
    elements.note(table, splits, "a contingency that splits the grid is skipped")
    kept = (lost >= 0) & ~splits
    return Contingencies(tuple(compress(table.names, kept)), lost[kept])


def _with_soft_contingencies(
    lines: Lines, interfaces: Interfaces, cost: float
) -> tuple[Lines, Interfaces]:
    """Egret prices overflow after a contingency apart from that of the base case.

    A line has one penalty, which becomes that after a contingency. A hard base-case rating is
    then kept by the line's angle limits, and a soft one becomes an interface of that line.
    """
    watched = any_along(np.isfinite(lines.emergency_limit), 1)
    rated = watched & np.isfinite(lines.normal_limit[:, 0])
    soft = rated & any_along(np.isfinite(lines.penalty), 1)
    swing = lines.normal_limit[:, 0] / np.abs(lines.base_mva * lines.susceptance)
    swing = np.where(rated & ~soft, swing, np.inf)
    own_flow = 1.0 * (np.flatnonzero(soft)[:, None] == np.arange(len(lines)))
    rating = lines.normal_limit[soft]
    interfaces = Interfaces(
        (*interfaces.names, *(f"{name} rating_long_term" for name in compress(lines.names, soft))),
        np.concatenate([interfaces.weights, own_flow]),
        np.concatenate([interfaces.lower, -rating]),
        np.concatenate([interfaces.upper, rating]),
        np.concatenate([interfaces.penalty, lines.penalty[soft]]),
    )
    lines = replace(
        lines,
        normal_limit=np.where(soft[:, None], np.inf, lines.normal_limit),
        penalty=np.where(watched[:, None], cost, lines.penalty),
        min_angle=lines.phase_shift - swing,
        max_angle=lines.phase_shift + swing,
    )
    return lines, interfaces
