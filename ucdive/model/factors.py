"""Shift factors and outage factors of one set of lines in service, from one factorisation.

A shift factor is the flow on a line per MW injected at a bus. An outage factor is the share of an
outaged line's flow that moves to another line. Neither is kept as a dense matrix.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, hstack

from ucdive.arrays import Bools, Floats, Ints
from ucdive.case.records import Case, Security
from ucdive.errors import InputError
from ucdive.model.laplacian import Laplacian

_BLOCK = 128  # right-hand sides per solve; small blocks stay in the cache
_STRONG = 0.01  # smaller outage factors are kept only as one bound per line
_UNMOVED_MW = 1e-9


@dataclass(frozen=True, eq=False)
class Spread:
    """Where the flow of each outaged line goes. Rows are the monitored lines."""

    scale: Floats  # (C,) 1 / (1 - the share of a transfer across a line that stays on it)
    strong: coo_array  # (monitored, C) the large outage factors, row by row
    weak: Floats  # (monitored,) the largest size among the rest
    cut: csr_array | None  # (buses, lines) shift factors under a cut-off, for `Factors.watched`


@dataclass(frozen=True, eq=False)
class Topology:
    """All that the factors depend on."""

    security: Security
    buses: int
    slack: Ints  # each island's first bus
    source: Ints
    target: Ints
    susceptance: Floats  # 0 for a line that is out of service
    monitored: Ints  # lines whose flows after an outage count
    watched: Ints  # lines whose base-case flows count
    outages: Ints  # none splits an island

    @classmethod
    def of(
        cls, case: Case, security: Security, live: Bools, monitored: Ints, watched: Ints, out: Ints
    ) -> "Topology":
        lines, slack = case.lines, np.unique(case.buses.island, return_index=True)[1]
        ends = lines.source, lines.target
        return cls(
            security,
            len(case.buses),
            slack,
            *ends,
            lines.susceptance * live,
            monitored,
            watched,
            out,
        )

    def matches(self, other: "Topology") -> bool:
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


class Factors:
    def __init__(self, topology: Topology, case: Case) -> None:
        """The case only lends its names to messages."""
        self.topology, self.security = topology, topology.security
        self.monitored, self.outages = topology.monitored, topology.outages
        self.lines = lines = case.lines
        self._source, self._bus_names = case.source, case.buses.names
        self._susceptance, self._buses = topology.susceptance, topology.buses
        self._angles = np.delete(np.arange(self._buses), topology.slack)
        ends = np.stack([lines.source, lines.target], axis=1).ravel()
        self.incidence = csr_array(
            (np.tile([1.0, -1.0], len(lines)), (np.repeat(np.arange(len(lines)), 2), ends)),
            shape=(len(lines), self._buses),
        )
        self._ends = self.incidence[:, self._angles]
        self._to_flow = csr_array(diags_array(self._susceptance) @ self._ends)
        self._cutting = self.security.ptdf_cutoff > 0 and len(topology.watched) > 0
        self._watched = (
            np.union1d(topology.watched, self.outages) if self._cutting else self.outages
        )
        self._exact: dict[int, Floats] = {}
        self._last: tuple[Floats, Floats] | None = None  # an injection and its cut flows

    def flows(self, injection: Floats) -> Floats:
        """(L, periods) base-case flows. With a cut-off, watched and outaged lines obey it."""
        flows = self.exact_flows(injection)
        if self._cutting:
            flows[self._watched] = self._cut_flows(injection[self._angles])
        return flows

    def exact_flows(self, injection: Floats) -> Floats:
        return self._to_flow @ self._solve(injection[self._angles])

    def loop_flows(self, shift_flow: Floats) -> Floats:
        """(L,) what phase shifts drive through the lines when nothing is injected."""
        own = shift_flow * (self._susceptance != 0)
        return own - self.exact_flows(self.incidence.T @ own[:, None])[:, 0] if own.any() else own

    def shift_factors(self, line: int) -> Floats:
        """(B,) in the base case."""
        return self._cut(self._exact_factors(line))

    def outage_factor(self, line: int, outage: int) -> float:
        return float(self.outage_factors(line, np.searchsorted(self.outages, [outage]))[0])

    def outage_factors(self, line: int, among: Ints | slice = slice(None)) -> Floats:
        """The share that moves to this line from each outage, or from those at some positions."""
        exact, out = self._exact_factors(line), self.outages[among]
        shares = exact[self.lines.source[out]] - exact[self.lines.target[out]]
        shares *= self.spread.scale[among]
        shares[np.abs(shares) < self.security.lodf_cutoff] = 0
        shares[out == line] = -1
        return shares

    def prepare(self, lines: Ints) -> None:
        """Work out the factors of many lines in one solve, ahead of the calls for each."""
        new = [line for line in np.unique(lines).tolist() if line not in self._exact]
        if new:
            factors = np.zeros((len(new), self._buses))
            factors[:, self._angles] = self._solve(self._to_flow[new].T.toarray()).T
            self._exact.update(zip(new, factors, strict=True))

    @cached_property
    def spread(self) -> Spread:
        """One pass over the watched lines, whose solves give both kinds of factor."""
        to_monitored, count = self._to_flow[self.monitored], len(self.monitored)
        scales, strong, cut = [np.zeros(0)], [csr_array((count, 0))], []
        weak, least = np.zeros(count), max(_STRONG, self.security.lodf_cutoff)
        for block in np.array_split(self._watched, len(self._watched) // _BLOCK + 1):
            ends = self._ends[block].T.tocoo()
            angles = self._solve(ends.toarray(order="C"))
            susceptance = self._susceptance[block]
            if self._cutting:
                factors = angles * susceptance
                cut.append(_sparse(factors, np.abs(factors) >= self.security.ptdf_cutoff))
            if not (out := np.isin(block, self.outages)).any():
                continue
            across = np.bincount(ends.col, ends.data * angles[ends.row, ends.col], len(block))
            leaves = np.where(out, 1 - susceptance * across, np.inf)
            if (np.abs(leaves) < 1e-10).any():
                raise self._cancelling(self.lines.names[block[np.abs(leaves).argmin()]])
            shares = to_monitored @ angles
            shares /= leaves
            _, own, at = np.intersect1d(self.monitored, block, return_indices=True)
            shares[own, at] = 0  # a line that is out carries nothing
            sizes = np.abs(shares)
            large = sizes >= least
            strong.append(_sparse(shares, large)[:, out])
            sizes[large] = 0
            np.maximum(weak, sizes.max(axis=1), out=weak)
            scales.append(1 / leaves[out])
        return Spread(
            np.concatenate(scales),
            hstack(strong, format="csr").tocoo(),
            weak,
            hstack(cut, format="csr") if cut else None,
        )

    def _cut_flows(self, injection: Floats) -> Floats:
        """Few buses change from one dispatch to the next, so only their part is worked out."""
        cut = self.spread.cut
        assert cut is not None
        if self._last is None or self._last[0].shape != injection.shape:
            self._last = injection.copy(), cut.T @ injection
        known, flows = self._last
        moved = np.flatnonzero((np.abs(injection - known) > _UNMOVED_MW).any(axis=1))
        flows += cut[moved].T @ (injection[moved] - known[moved])
        known[moved] = injection[moved]
        return flows

    def _exact_factors(self, line: int) -> Floats:
        if line not in self._exact:
            self.prepare(np.array([line]))
        return self._exact[line]

    def _cut(self, factors: Floats) -> Floats:
        return factors * (np.abs(factors) >= self.security.ptdf_cutoff)

    def _solve(self, injection: Floats) -> Floats:
        if not (injection.size and len(self.lines)):  # a copper plate has no angles
            return np.zeros(injection.shape)
        return self._laplacian.solve(injection)

    @cached_property
    def _laplacian(self) -> Laplacian:
        try:
            return Laplacian(self._ends.T @ self._to_flow)
        except RuntimeError:
            raise self._cancelling() from None

    def _cancelling(self, outage: str | None = None) -> InputError:
        lines, buses = self.lines, self._bus_names
        negative = [
            f"{lines.names[line]!r} from bus {buses[lines.source[line]]!r} "
            f"to {buses[lines.target[line]]!r}"
            for line in np.flatnonzero(lines.susceptance < 0)
        ]
        when = f" once line {outage!r} is out" if outage else ""
        cause = f"negative values (see {', '.join(negative[:5])}) cancel the others"
        return InputError(
            f"{self._source}: Transmission lines: 'Susceptance (S)' leaves the flows "
            f"undetermined{when}: {cause if negative else 'the values differ too much in size'}"
        )


def _sparse(values: Floats, kept: Bools) -> csr_array:
    at = np.flatnonzero(kept)
    starts = np.searchsorted(at, np.arange(len(values) + 1) * values.shape[1])
    columns = (at % values.shape[1]).astype(np.int32)
    return csr_array((values.ravel()[at], columns, starts.astype(np.int32)), shape=values.shape)
