"""DC power flows, before and after outages, from one sparse factorisation.

A large grid has some hundred million pairs of a line and an outage. Their factors do not depend
on the schedule, so one pass over the lines notes the few that are not tiny. With these, a
schedule's flows bound what any outage can add to each line. Only where that bound reaches the
limit are the line's factors found again, all of them, and its flows after outages worked out.
"""

from collections.abc import Callable, Iterator
from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucdive.arrays import Floats, Ints, Tensor
from ucdive.case.records import Case, Security
from ucdive.check.elimination import Elimination
from ucdive.errors import InputError

_BLOCK = 64  # right-hand sides per solve; wider blocks fall out of the cache
_TINY = 0.003  # an outage factor that the screen does not note
KEPT_BYTES = 400_000_000  # blocks beyond this are found anew for each schedule


class _Factors(NamedTuple):
    """What the pass learns from one block of lines."""

    shift: sparse.csr_array  # (buses, block) the shift factors, if they are cut off
    diverted: Floats  # (block,) the share of a transfer between a line's ends that avoids the line
    outage: Tensor  # the outage factors that are not tiny: the line that is out,
    line: Tensor  # the watched line,
    size: Tensor  # and the factor's size, rounded up to single precision

    @property
    def nbytes(self) -> int:
        arrays = (self.shift.data, self.shift.indices, self.outage, self.line, self.size)
        return sum(array.nbytes for array in arrays)


class PowerFlow:
    """A grid with at least one line. Each island's first bus is its slack."""

    def __init__(self, case: Case, security: Security) -> None:
        lines, count = case.lines, len(case.lines)
        self._security, self._size = security, len(case.buses)
        slack = np.unique(case.buses.island, return_index=True)[1]
        free = np.delete(np.arange(len(case.buses)), slack)
        ends = (np.tile(np.arange(count), 2), np.concatenate([lines.source, lines.target]))
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], count), ends), shape=(count, len(case.buses))
        )
        weighted = sparse.diags_array(lines.susceptance) @ incidence
        try:
            self._laplacian = Elimination(sparse.csc_array((incidence.T @ weighted)[free][:, free]))
        except RuntimeError as error:
            raise InputError(
                f"{case.source}: the susceptances cancel out, so the line flows are undefined"
            ) from error
        self._sources = free[self._laplacian.rows]
        self._buses = free[self._laplacian.columns]
        self._transfer = incidence[:, self._sources]
        self._across = incidence[:, self._buses]
        self._susceptance = lines.susceptance

        self._watched = watched_lines(case, security)
        self._outages = np.unique(case.contingencies.line)[: count if len(self._watched) else 0]
        self._monitor = sparse.csr_array(weighted)[self._watched][:, self._buses]
        self._blocks = list(_blocks(np.arange(count) if security.ptdf_cutoff else self._outages))
        self._kept: dict[int, _Factors] = {}
        self._full = False
        self.nbytes = 0
        self._lock = Lock()

    def prepare(self, stopped: Callable[[], bool] = lambda: False) -> None:
        """Make the pass ahead of time. Another thread may check a schedule meanwhile."""
        for index in range(len(self._blocks)):
            if stopped() or self._full:
                return
            self._factors(index)

    def base(self, injection: Floats) -> Floats:
        """(L, T) MW from source to target before any outage."""
        if not self._security.ptdf_cutoff:
            return self._exact(injection[self._sources])
        injection = np.ascontiguousarray(injection[self._buses])
        return np.vstack([self._factors(k).shift.T @ injection for k in range(len(self._blocks))])

    def loop_flow(self, driven: Floats) -> Floats:
        """(L,) MW that circulate when phase shifts add `driven` to what the angles give."""
        return driven - self._exact(self._transfer.T @ driven[:, None])[:, 0]

    def shift_factors(self, line: int) -> Floats:
        """(B,) MW on a line for each MW into a bus."""
        factors = np.zeros(self._size)
        factors[self._buses] = self._angles(np.array([line]))[:, 0] * self._susceptance[line]
        return _cut(factors, self._security.ptdf_cutoff)

    def outage_factor(self, line: int, outage: int) -> float:
        """The share of the lost line's flow that another takes over."""
        pair = np.array([line, outage])
        taken, own = self._susceptance[pair] * (self._across[pair] @ self._angles(pair[1:]))[:, 0]
        return float(_cut(taken / (1 - own), self._security.lodf_cutoff))

    def worst_outages(self, flow: Floats, floor: Floats) -> tuple[Floats, Ints]:
        """The largest size of each flow after any outage, and the line that is out.

        All arrays are (L, T). Where no outage lifts a flow above `floor`, and on lines without
        an emergency limit, the answer is `floor` and -1.
        """
        peak, cause = floor.astype(float), np.full(flow.shape, -1)
        if not len(self._watched):
            return peak, cause
        margin = (floor - np.abs(flow)).min(axis=1)
        largest = np.abs(flow).max(axis=1)
        reach, diverted = self._screen(largest)
        outages, across = self._outages, self._across[self._outages]
        for block in _blocks(self._watched[~(reach <= margin[self._watched])]):
            # The Laplacian is symmetric, so a line's own angles give its factor for every outage.
            factors = (across @ self._angles(block)).T * self._susceptance[block, None]
            factors = _cut(factors / diverted[outages], self._security.lodf_cutoff)
            for line, factor in zip(block, factors, strict=True):
                near = (np.abs(factor) * largest[outages] > margin[line]) & (outages != line)
                if near.any():
                    after = np.abs(flow[line] + factor[near, None] * flow[outages[near]])
                    worst = after.max(axis=0)
                    above = worst > floor[line]
                    peak[line, above] = worst[above]
                    cause[line, above] = outages[near][after[:, above].argmax(axis=0)]
        return peak, cause

    def _screen(self, largest: Floats) -> tuple[Floats, Floats]:
        """The most that an outage adds to each watched line, and every line's `diverted`."""
        reach = np.full(len(self._watched), _TINY * largest[self._outages].max())
        diverted = np.ones(len(largest))
        for index, block in enumerate(self._blocks):
            factors = self._factors(index)
            np.maximum.at(reach, factors.line, factors.size * largest[factors.outage])
            diverted[block] = factors.diverted
        return reach, diverted

    def _factors(self, index: int) -> _Factors:
        if index in self._kept:
            return self._kept[index]
        with self._lock:
            if index in self._kept:
                return self._kept[index]
            factors = self._find_factors(self._blocks[index])
            self._full = self.nbytes + factors.nbytes > KEPT_BYTES
            if not self._full:
                self._kept[index] = factors
                self.nbytes += factors.nbytes
            return factors

    def _find_factors(self, block: Ints) -> _Factors:
        angles, susceptance = self._angles(block), self._susceptance[block]
        diverted = 1 - susceptance * np.diagonal(self._across[block] @ angles)
        taken = np.abs(self._monitor @ angles)
        least = np.where(np.isin(block, self._outages), _TINY * np.abs(diverted), np.inf)
        line, column = np.divmod(np.flatnonzero(taken > least), len(block))
        others = self._watched[line] != block[column]
        line, column = line[others], column[others]
        size = (1 + 1e-6) * taken[line, column] / np.abs(diverted[column])
        shift = sparse.csr_array((0, 0))
        if cutoff := self._security.ptdf_cutoff:
            shift = _without_small(angles * susceptance, cutoff)
        outage = block[column].astype(np.int32)
        return _Factors(shift, diverted, outage, line.astype(np.int32), size.astype(np.float32))

    def _exact(self, injection: Floats) -> Floats:
        angles = self._laplacian.solve(np.ascontiguousarray(injection, float))
        return self._susceptance[:, None] * (self._across @ angles)

    def _angles(self, lines: Ints) -> Floats:
        """(buses, lines) when 1 MW goes from each line's source to its target."""
        return self._laplacian.solve(self._transfer[lines].T.toarray(order="C"))


def watched_lines(case: Case, security: Security) -> Ints:
    """The lines whose flows after outages count."""
    listed = security.contingencies and len(case.contingencies) > 0
    return np.flatnonzero(np.isfinite(case.lines.emergency_limit).any(axis=1) & listed)


def _cut(factors: Floats, cutoff: float) -> Floats:
    return np.where(np.abs(factors) < cutoff, 0, factors) if cutoff else factors


def _without_small(dense: Floats, cutoff: float) -> sparse.csr_array:
    places = np.flatnonzero(np.abs(dense) >= cutoff)
    row, column = np.divmod(places.astype(np.int32), dense.shape[1])
    starts = np.searchsorted(row, np.arange(len(dense) + 1)).astype(np.int32)
    return sparse.csr_array((dense.ravel()[places], column, starts), shape=dense.shape)


def _blocks(indices: Ints) -> Iterator[Ints]:
    return (indices[start : start + _BLOCK] for start in range(0, len(indices), _BLOCK))
