"""Islands, and the lines whose loss would make more of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.grid import Lines


class Topology(NamedTuple):
    island: Ints  # (B,) numbered in the order of their first buses
    is_bridge: Bools  # (L,) the line is the only path between its ends


def find_topology(buses: int, source: Ints, target: Ints, susceptance: Floats) -> Topology:
    """Tarjan's depth-first search, which SciPy lacks. A line without susceptance joins nothing.

    A case with no lines at all is a copper plate: one island.
    """
    is_bridge = np.zeros(len(source), dtype=bool)
    if len(source) == 0:
        return Topology(np.zeros(buses, dtype=np.int64), is_bridge)
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(buses)]
    live = np.flatnonzero(susceptance)
    for line, a, b in np.column_stack((live, source[live], target[live])).tolist():
        neighbours[a].append((b, line))
        neighbours[b].append((a, line))

    island = [-1] * buses
    depth = [0] * buses
    reach = [0] * buses  # the least depth that a bus's subtree has another line to
    islands = 0
    for root in range(buses):
        if island[root] >= 0:
            continue
        island[root] = islands
        path = [(root, -1, iter(neighbours[root]))]
        while path:
            bus, entry, remaining = path[-1]
            for other, line in remaining:
                if island[other] < 0:
                    island[other] = islands
                    depth[other] = reach[other] = len(path)
                    path.append((other, line, iter(neighbours[other])))
                    break
                if line != entry:  # by line, not by bus: a parallel line is a way back
                    reach[bus] = min(reach[bus], depth[other])
            else:
                path.pop()
                if path:
                    parent = path[-1][0]
                    reach[parent] = min(reach[parent], reach[bus])
                    is_bridge[entry] = reach[bus] == depth[bus]
        islands += 1
    return Topology(np.array(island, dtype=np.int64), is_bridge)


def service_patterns(buses: int, lines: Lines) -> Iterator[tuple[Ints, Topology]]:
    """For each set of lines that is out at some time: those periods, and the grid left."""
    switched = np.flatnonzero(~lines.in_service.all(axis=1))
    if not len(switched):
        return
    _, first, pattern = np.unique(
        lines.in_service[switched], axis=1, return_index=True, return_inverse=True
    )
    for number, period in enumerate(first.tolist()):
        if not (live := lines.in_service[:, period]).all():
            left = find_topology(buses, lines.source, lines.target, lines.susceptance * live)
            yield np.flatnonzero(pattern == number), left
