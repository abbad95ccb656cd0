"""The smooth Lagrangian's Hessian, as a product with a vector and as its diagonal blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from ucdive.arrays import Floats, Ints
from ucdive.search.ascent import tuning
from ucdive.search.ascent.smoothing import Answer
from ucdive.search.relaxation.limits import Limits


@dataclass(frozen=True, eq=False)
class Block:
    rows: Ints
    matrix: Floats


class Hessian:
    """Its rows are `sparse @ x >= side`, then each island's balances, then the flow limits.

    The last two are dense in the columns but short in the buses' injections, so they are kept so.
    """

    def __init__(self, limits: Limits, sparse: csr_array, ids: Ints, answer: Answer) -> None:
        problem, self._units = limits.problem, answer.units
        assert problem.structure
        buses, periods = problem.fixed_injection.shape
        islands, self.first_dense = len(problem.structure.balance_rows), sparse.shape[0]
        kinds, kind = np.unique(ids // periods, return_inverse=True)
        members = np.arange(islands)[:, None] == problem.structure.island
        factors = -limits.factors_at(kinds * periods, np.arange(buses))
        self._factors = np.vstack([members, factors], dtype=np.float32)
        self._kind = np.append(np.repeat(np.arange(islands), periods), islands + kind)
        self._period = np.append(np.tile(np.arange(periods), islands), ids % periods)
        self._overflow = np.append(np.full(islands * periods, -1), limits.overflow(ids))

        soft = np.flatnonzero(self._overflow >= 0)
        shape = (len(self._kind), len(answer.x))
        relief = csr_array((np.ones(len(soft)), (soft, self._overflow[soft])), shape=shape)
        relief += vstack([csr_array((islands * periods, shape[1])), limits.lift(ids)])
        own = vstack([sparse, relief], format="csr")
        self._count, self._bend, self._balances = own.shape[0], answer.bend, islands * periods
        # Most columns only inject at one bus, and are summed up by bus.
        apart = np.bincount(problem.injection.indices, minlength=shape[1]) > 1
        apart[own.indices] = True
        others = np.flatnonzero(apart & (answer.bend > 0))
        columns = np.append(answer.units.columns, others)
        self._others = answer.bend[others].astype(np.float32)
        squares = problem.injection.power(2)
        self._at_bus = (squares @ (answer.bend * ~apart)).astype(np.float32)
        self._matrix = vstack([own, problem.injection], format="csr")[:, columns].astype(np.float32)
        self._variance = np.append(answer.units.variance(), self._others)
        self.ridge = np.zeros(self._count)
        self.sparse_block, self.period_blocks = self._sparse_block(), self._period_blocks(periods)

    def __call__(self, step: Floats) -> Floats:
        prices = np.zeros((self._period.max() + 1, len(self._factors)), np.float32)
        prices[self._period, self._kind] = step[self.first_dense :]
        at_buses = (prices @ self._factors).ravel()
        pull = np.concatenate([step, at_buses], dtype=np.float32) @ self._matrix
        shape, split = self._units.columns.shape, self._units.columns.size
        moved = self._units.moved(pull[:split].reshape(shape))
        change = self._matrix @ np.append(moved, self._others * pull[split:])
        injected = (change[self._count :] + self._at_bus * at_buses).reshape(len(prices), -1)
        product = change[: self._count] + self.ridge * step
        product[self.first_dense :] += (injected @ self._factors.T)[self._period, self._kind]
        return product

    def _sparse_block(self) -> csr_array:
        rows = self._matrix[: self.first_dense].astype(float)
        block = rows @ diags_array(self._variance.astype(float)) @ rows.T
        self.ridge[: self.first_dense] = tuning.RIDGE * block.diagonal() + 1e-6
        return csr_array(block + diags_array(self.ridge[: self.first_dense]))

    def _period_blocks(self, periods: int) -> list[Block]:
        at_bus = self._matrix[self._count :].power(2) @ self._variance + self._at_bus
        at_bus = at_bus.reshape(periods, -1)
        count = min(tuning.BUSES, at_bus.shape[1])
        chosen, rest = np.argpartition(-at_bus, count - 1, axis=1)[:, :count], at_bus.copy()
        np.put_along_axis(rest, chosen, 0, axis=1)
        diagonal, blocks = (rest @ self._factors.T**2)[self._period, self._kind], []
        for period, buses in enumerate(chosen):
            here = np.flatnonzero(self._period == period)
            dense, overflow = (
                self._factors[np.ix_(self._kind[here], buses)].astype(float),
                self._overflow[here],
            )
            matrix = (dense * at_bus[period, buses]) @ dense.T + np.diag(diagonal[here])
            matrix += (overflow[:, None] == overflow) * (overflow >= 0) * self._bend[overflow]
            rows = self.first_dense + here
            # A balance is like no other row, and a ridge would only slow it down.
            is_balance = here < self._balances
            self.ridge[rows] = (
                tuning.RIDGE * np.where(is_balance, 0.01, 1) * matrix.diagonal() + 1e-6
            )
            blocks.append(Block(rows, matrix + np.diag(self.ridge[rows])))
        return blocks
