"""The limits on a case's DC flows, each linear in the buses' net injections.

A limit is named by a key of four numbers: its gate, the line that is out or -1, the period, and
the sign of the flow that it restricts. Gates number the lines, then the interfaces, and then the
lines once more for their angle limits. Only lines have limits after an outage.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case, Security
from ucdive.model.factors import Factors, Topology


class Grid:
    def __init__(self, case: Case, security: Security, known: Sequence[Factors] = ()) -> None:
        """Factors that are `known` from an earlier case are used again where they fit."""
        self.lines = lines = case.lines
        self.security = security
        outages = case.contingencies.line if security.contingencies else np.zeros(0, int)
        self.outages: Ints = np.unique(outages)
        limited = np.isfinite(lines.normal_limit).any(axis=1)
        after = any_along(np.isfinite(lines.emergency_limit), 1)
        if len(self.outages):
            limited |= after
        self.monitored: Ints = np.flatnonzero(limited & (lines.susceptance != 0))
        if not after[self.monitored].any():
            self.outages = self.outages[:0]

        # The gates that are not lines, as (lower and upper, gates, T) and weights on the lines.
        angles = np.where(lines.in_service, lines.angle_flows[..., None], [[[-np.inf]], [[np.inf]]])
        ends = np.hstack([[case.interfaces.lower, case.interfaces.upper], angles])
        real = np.flatnonzero(np.isfinite(ends).any(axis=(0, 2)))
        self.other_gates: Ints = len(lines) + real
        self.other_limits: Floats = ends[:, real]
        weights = vstack([csr_array(case.interfaces.weights), eye_array(len(lines))], format="csr")
        self.other_weights: csr_array = weights[real]

        self.topology: Ints = np.zeros(case.periods, int)  # of each period
        self.topologies: list[Factors] = []
        watched = np.union1d(self.monitored, self.other_weights.indices)
        while (open_ := self.topology == len(self.topologies)).any():
            period = int(open_.argmax())
            live = lines.in_service[:, period]
            self.topology += open_ & any_along(lines.in_service != live[:, None], 0)
            out = np.intersect1d(
                self.outages, outages[case.contingency_applies[: len(outages), period]]
            )
            topology = Topology.of(case, security, live, self.monitored, watched, out)
            same = (factors for factors in known if factors.topology.matches(topology))
            self.topologies.append(next(same, None) or Factors(topology, case))
        # (topologies, L) the flows that phase shifts drive around loops, without any injection.
        self._loops = np.array([each.loop_flows(lines.shift_flow) for each in self.topologies])

    @property
    def limited(self) -> bool:
        return bool(len(self.monitored) or len(self.other_gates))

    def flows(self, injection: Floats) -> Floats:
        """(L, T) base-case flows."""
        flows = self._loops[self.topology].T.copy()
        for factors, periods in self.by_topology():
            flows[:, periods] += factors.flows(injection[:, periods])
        return flows

    def by_topology(self) -> Iterator[tuple[Factors, Ints | slice]]:
        """Each set of lines in service, with its periods."""
        for number, factors in enumerate(self.topologies):
            alone = len(self.topologies) == 1
            yield factors, slice(None) if alone else np.flatnonzero(self.topology == number)

    def factors(self, gate: int, outage: int, period: int = 0) -> Floats:
        """(B,) flow through a gate per MW injected, after an outage or, for -1, without one."""
        factors = self.topologies[self.topology[period]]
        parts = [
            weight * factors.shift_factors(line)
            for line, weight in self._parts(gate, outage, period)
        ]
        return np.sum(parts, axis=0) if parts else np.zeros(factors.topology.buses)

    def outage_factors(self, line: int, period: int = 0) -> Floats:
        """The share that moves to this line from each outage that applies in the period."""
        return self.topologies[self.topology[period]].outage_factors(line)

    def prepare(self, keys: Ints) -> None:
        """Work out together the factors that these limits need."""
        for number, factors in enumerate(self.topologies):
            lines = keys[self.topology[keys[:, 2]] == number, :2].ravel()
            factors.prepare(lines[(lines >= 0) & (lines < len(self.lines))])

    def offsets(self, keys: Ints) -> Floats:
        """The flow that each limit sees without any injection, in the direction that it limits."""
        if not self._loops.any():
            return np.zeros(len(keys))
        named = np.column_stack([keys[:, :2], self.topology[keys[:, 2]]])
        _, first, kind = np.unique(named, axis=0, return_index=True, return_inverse=True)
        flows = [
            sum(
                weight * self._loops[self.topology[key[2]], line]
                for line, weight in self._parts(*key)
            )
            for key in keys[first, :3].tolist()
        ]
        return keys[:, 3] * np.array(flows, float)[kind]

    def caps(self, keys: Ints) -> Floats:
        """The most that `sign * factors @ injection` may be without overflow."""
        return self._ratings(keys) - self.offsets(keys)

    def exist(self, keys: Ints) -> Bools:
        """Which of any keys name a limit that the case has."""
        gate, outage, period, sign = keys.T
        real = (period >= 0) & (period < len(self.topology)) & (np.abs(sign) == 1)
        applies = outage == -1
        for number, factors in enumerate(self.topologies):
            here = self.topology[period * real] == number
            applies |= here & np.isin(outage, factors.topology.outages)
        real &= (np.isin(gate, self.monitored) & applies) | (
            np.isin(gate, self.other_gates) & (outage == -1)
        )
        real[real] = np.isfinite(self._ratings(keys[real]))
        return real

    def _ratings(self, keys: Ints) -> Floats:
        ratings, is_line = np.empty(len(keys)), keys[:, 0] < len(self.lines)
        line, outage, period, _ = keys[is_line].T
        normal, emergency = self.lines.normal_limit, self.lines.emergency_limit
        ratings[is_line] = np.where(outage < 0, normal[line, period], emergency[line, period])
        gate, _, period, sign = keys[~is_line].T
        at = np.searchsorted(self.other_gates, gate)
        ratings[~is_line] = sign * self.other_limits[(sign + 1) // 2, at, period]
        return ratings

    def _parts(self, gate: int, outage: int, period: int) -> list[tuple[int, float]]:
        """The flow that a limit restricts, as lines' base-case flows and their weights."""
        if gate >= len(self.lines):
            row = self.other_weights[np.searchsorted(self.other_gates, [gate])]
            return list(zip(row.indices.tolist(), row.data.tolist(), strict=True))
        if outage < 0:
            return [(gate, 1.0)]
        share = self.topologies[self.topology[period]].outage_factor(gate, outage)
        return [(gate, 1.0), (outage, share)]
