"""DC power flows, before and after outages, from one sparse factorisation."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ucdive.arrays import Floats, Ints
from ucdive.case.records import Case, Security
from ucdive.errors import InputError

_BLOCK = 64  # right-hand sides per solve; wider blocks fall out of the cache
_ENTRIES = 1 << 20  # post-outage flows held at once


class PowerFlow:
    """A grid with at least one line. Each island's first bus is its slack."""

    def __init__(self, case: Case, security: Security) -> None:
        lines, count = case.lines, len(case.lines)
        self._security = security
        self._outages = np.unique(case.contingencies.line)
        slack = np.unique(case.buses.island, return_index=True)[1]
        self._free = np.delete(np.arange(len(case.buses)), slack)
        ends = (np.tile(np.arange(count), 2), np.concatenate([lines.source, lines.target]))
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], count), ends), shape=(count, len(case.buses))
        )
        self._incidence = incidence[:, self._free]
        self._angle_to_flow = sparse.csr_array(
            sparse.diags_array(lines.susceptance) @ self._incidence
        )
        laplacian = sparse.csc_array(self._incidence.T @ self._angle_to_flow)
        try:
            self._factors = splu(
                laplacian, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise InputError(
                f"{case.source}: the susceptances cancel out, so the line flows are undefined"
            ) from error

    def base(self, injection: Floats) -> Floats:
        """(L, T) MW from source to target with every line in service."""
        injection = injection[self._free]
        if not self._security.ptdf_cutoff:
            return self._angle_to_flow @ self._factors.solve(injection)
        flow = np.empty((self._incidence.shape[0], injection.shape[1]))
        for block in _blocks(np.arange(len(flow)), _BLOCK):
            # The Laplacian is symmetric, so these columns are the lines' shift factors.
            shift = self._factors.solve(self._angle_to_flow[block].toarray().T)
            shift[np.abs(shift) < self._security.ptdf_cutoff] = 0
            flow[block] = shift.T @ injection
        return flow

    def worst_outages(self, flow: Floats, floor: Floats) -> tuple[Floats, Ints]:
        """The largest size of each flow after any outage, and the line that is out.

        All arrays are (L, T). Where no outage lifts a flow above `floor`, the answer is `floor`
        and -1. An infinite floor costs nothing.
        """
        peak, cause = floor.astype(float), np.full(flow.shape, -1)
        watched = np.flatnonzero(np.isfinite(floor).any(axis=1))
        if not (len(watched) and self._security.contingencies):
            return peak, cause
        margin = (floor - np.abs(flow))[watched].min(axis=1)
        largest = np.abs(flow).max(axis=1)
        monitor = self._angle_to_flow[watched]
        for block in _blocks(self._outages, _BLOCK):
            factor = self._outage_factors(monitor, block)
            rows, columns = np.nonzero(np.abs(factor) * largest[block] > margin[:, None])
            others = np.flatnonzero(watched[rows] != block[columns])
            for pairs in _blocks(others, max(_ENTRIES // flow.shape[1], 1)):
                row, column = rows[pairs], columns[pairs]
                line, out = watched[row], block[column]
                size = np.abs(flow[line] + factor[row, column, None] * flow[out])
                pair, period = np.nonzero(size > peak[line])
                np.maximum.at(peak, (line[pair], period), size[pair, period])
                worst = size[pair, period] == peak[line[pair], period]
                cause[line[pair[worst]], period[worst]] = out[pair[worst]]
        return peak, cause

    def _outage_factors(self, monitor: sparse.csr_array, outages: Ints) -> Floats:
        """The share of each outaged line's flow (columns) that each monitored line takes over."""
        angles = np.ascontiguousarray(self._factors.solve(self._incidence[outages].toarray().T))
        factor = monitor @ angles
        factor /= 1 - np.diagonal(self._angle_to_flow[outages] @ angles)
        if self._security.lodf_cutoff:
            factor[np.abs(factor) < self._security.lodf_cutoff] = 0
        return factor


def _blocks(indices: Ints, size: int) -> Iterator[Ints]:
    return (indices[start : start + size] for start in range(0, len(indices), size))
