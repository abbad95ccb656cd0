"""DC line flows, before and after an outage, from one sparse factorisation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, vstack
from scipy.sparse.linalg import SuperLU, splu

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Security
from ucdive.errors import InputError

_BLOCK = 64  # right-hand sides per solve; small blocks stay in the cache
_STRONG = 0.02  # smaller outage factors are kept only as one bound per line


@dataclass(frozen=True, eq=False)
class _Outages:
    """Enough to bound each line's flow after any outage, without a line-by-line matrix."""

    scale: Floats  # (C,) 1 / (1 - the share of a transfer across a line that stays on it)
    strong: csr_array  # (monitored, C) sizes of the large outage factors
    weak: Floats  # (monitored,) the largest of the rest


class Grid:
    def __init__(self, case: Case, security: Security) -> None:
        self.lines = lines = case.lines
        self.security = security
        self._source, self._bus_names = case.source, case.buses.names
        outages = case.contingencies.line if security.contingencies else np.zeros(0, int)
        self.outages: Ints = np.unique(outages)
        limited = np.isfinite(lines.normal_limit).any(axis=1)
        if len(self.outages):
            limited |= np.isfinite(lines.emergency_limit).any(axis=1)
        self.monitored: Ints = np.flatnonzero(limited & (lines.susceptance != 0))

        self._buses = len(case.buses)
        slack = np.unique(case.buses.island, return_index=True)[1]
        self._angles = np.delete(np.arange(self._buses), slack)
        ends = np.stack([lines.source, lines.target], axis=1).ravel()
        self._incidence = csr_array(
            (np.tile([1.0, -1.0], len(lines)), (np.repeat(np.arange(len(lines)), 2), ends)),
            shape=(len(lines), self._buses),
        )[:, self._angles]
        self._to_flow = csr_array(diags_array(lines.susceptance) @ self._incidence)
        self._exact: dict[int, Floats] = {}

    def flows(self, injection: Floats) -> Floats:
        """(L, T) base-case flows. With a cut-off, monitored and outaged lines obey it."""
        if not len(self.lines):
            return np.zeros((0, injection.shape[1]))
        flows = self._to_flow @ self._solve(injection[self._angles])
        if self.security.ptdf_cutoff > 0 and len(self.monitored):
            lines, factors = self._cut_factors
            flows[lines] = factors @ injection[self._angles]
        return flows

    def factors(self, line: int, outage: int) -> Floats:
        """(B,) flow on a line per MW injected, after an outage or, for -1, in the base case."""
        factors = self._cut(self._exact_factors(line))
        if outage >= 0:
            share = self.outage_factors(line)[np.searchsorted(self.outages, outage)]
            factors = factors + share * self._cut(self._exact_factors(outage))
        return factors

    def outage_factors(self, line: int) -> Floats:
        """(C,) the share of each outaged line's flow that moves to this line."""
        exact, out = self._exact_factors(line), self.outages
        shares = (
            exact[self.lines.source[out]] - exact[self.lines.target[out]]
        ) * self._spread.scale
        shares[np.abs(shares) < self.security.lodf_cutoff] = 0
        shares[out == line] = -1
        return shares

    def largest_shift(self, peak: Floats) -> Floats:
        """(monitored,) a bound on what one outage can add, given each outaged line's peak flow."""
        spread = self._spread
        strong = spread.strong
        shift = spread.weak * peak.max()
        filled = np.flatnonzero(np.diff(strong.indptr))
        if len(filled):
            moved = np.maximum.reduceat(strong.data * peak[strong.indices], strong.indptr[filled])
            shift[filled] = np.maximum(shift[filled], moved)
        return shift

    def _exact_factors(self, line: int) -> Floats:
        if line not in self._exact:
            ends = np.zeros(self._buses)
            ends[self.lines.source[line]] += self.lines.susceptance[line]
            ends[self.lines.target[line]] -= self.lines.susceptance[line]
            self._exact[line] = np.zeros(self._buses)
            self._exact[line][self._angles] = self._solve(ends[self._angles])
        return self._exact[line]

    def _cut(self, factors: Floats) -> Floats:
        return factors * (np.abs(factors) >= self.security.ptdf_cutoff)

    def _solve(self, injection: Floats) -> Floats:
        return self._factorised.solve(injection) if len(self._angles) else injection

    @cached_property
    def _factorised(self) -> SuperLU:
        try:
            return splu(
                csc_array(self._incidence.T @ self._to_flow),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.01,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise self._cancelling() from None

    @cached_property
    def _cut_factors(self) -> tuple[Ints, csr_array]:
        lines = np.union1d(self.monitored, self.outages)
        blocks = [
            csr_array(self._cut(self._solve(self._to_flow[block].toarray().T).T))
            for block in np.array_split(lines, len(lines) // _BLOCK + 1)
        ]
        return lines, vstack(blocks, format="csr")

    @cached_property
    def _spread(self) -> _Outages:
        to_monitored = self._to_flow[self.monitored]
        scales, blocks, weak = [], [], np.zeros(len(self.monitored))
        for block in np.array_split(self.outages, len(self.outages) // _BLOCK + 1):
            transfer = self._incidence[block].toarray().T
            angles = self._solve(transfer)
            leaves = 1 - self.lines.susceptance[block] * np.einsum("bc,bc->c", transfer, angles)
            if (np.abs(leaves) < 1e-10).any():
                raise self._cancelling(self.lines.names[block[np.abs(leaves).argmin()]])
            sizes = np.abs(to_monitored @ angles / leaves)
            sizes[self.monitored[:, None] == block] = 0  # a line that is out carries nothing
            strong = sizes * (sizes >= _STRONG)
            np.maximum(weak, (sizes - strong).max(axis=1), out=weak)
            scales.append(1 / leaves)
            blocks.append(csr_array(strong))
        return _Outages(np.concatenate(scales), hstack(blocks, format="csr"), weak)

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
