"""Reading the bipartite graph from the LP of SCIP's current node.

PySCIPOpt's `getBipartiteGraphRepresentation` supplies most raw values. It normalises nothing, its
"bias" is the row's constant and not its side, its cosine has no sign, and since SCIP 10 it marks
no variable as an implied integer. Those are read or worked out here.
"""

from typing import Any

import numpy as np
from pyscipopt import Model
from scipy.sparse import csr_array

from ucdive.arrays import Floats, Ints
from ucdive.learn.mbgcn.graph import BASES, KINDS, Bipartite, Columns, Part, Rows, bipartite


class LpReader:
    """Reads one model's LPs. Most nodes have the rows of the last, so the matrix is kept."""

    def __init__(self) -> None:
        self._key: object = None
        self._edges: list[list[float]] | None = None
        self._matrix = csr_array((0, 0))
        self._implied = np.zeros(0, bool)
        self._cost_norm = 1.0

    def read(self, model: Model, targets: Ints) -> Bipartite:
        """The graph around these LP columns. SCIP must have solved the node's LP."""
        rows = model.getLPRowsData()
        # SCIP may give a new cut the address of an old one, so the address alone will not do.
        key = model.getNRuns(), model.getNLPCols(), [(hash(row), row.getNorm()) for row in rows]
        known = self._edges if key == self._key else None
        raw_columns, edges, raw_rows, names = model.getBipartiteGraphRepresentation(
            prev_edge_features=known, suppress_warnings=True
        )
        if edges is not known:
            self._matrix = _matrix(edges, names["edge"], (len(rows), len(raw_columns)))
            self._implied = np.array(
                [c.getVar().isImpliedIntegral() for c in model.getLPColsData()]
            )
            cost = names["col"]["obj_coef"]
            self._cost_norm = float(np.linalg.norm([column[cost] for column in raw_columns]))
            self._key, self._edges = key, edges

        part = Part.around(targets, self._matrix)
        near = [rows[row] for row in part.rows.tolist()]
        sides = np.array([(r.getLhs(), r.getRhs()) for r in near]).reshape(-1, 2).T
        sides = np.where(np.abs(sides) < model.infinity(), sides, np.copysign(np.inf, sides))
        r = _table(raw_rows, part.rows, names["row"])
        lower, upper = sides - r["bias"]
        return bipartite(
            part,
            _columns(_table(raw_columns, part.columns, names["col"]), self._implied[part.columns]),
            Rows(lower, upper, r["sol_at_lhs"] > 0, r["sol_at_rhs"] > 0, r["dual_sol"], r["age"]),
            self._cost_norm,
            model.getNLPs(),
        )


def _matrix(edges: list[list[float]], names: dict[str, int], shape: tuple[int, int]) -> csr_array:
    table = np.array(edges, float).reshape(-1, len(names))
    row, column = (table[:, names[name]].astype(np.int32) for name in ("row_idx", "col_idx"))
    return csr_array((table[:, names["coef"]], (row, column)), shape=shape)


def _table(raw: list[list[Any]], chosen: Ints, names: dict[str, int]) -> dict[str, Floats]:
    table = np.array([raw[index] for index in chosen.tolist()], float).reshape(-1, len(names))
    table[np.isnan(table)] = 0  # the incumbent's values are None until there is one
    return {name: table[:, position] for name, position in names.items()}


def _columns(c: dict[str, Floats], implied: np.ndarray) -> Columns:
    kind = np.argmax([c[name] for name in KINDS], axis=0)
    return Columns(
        kind=np.where(implied & (c["continuous"] > 0), KINDS.index("implicit_integer"), kind),
        cost=c["obj_coef"],
        has_lower=c["has_lb"] > 0,
        has_upper=c["has_ub"] > 0,
        at_lower=c["sol_at_lb"] > 0,
        at_upper=c["sol_at_ub"] > 0,
        value=c["sol_val"],
        basis=np.argmax([c[name] for name in BASES], axis=0),
        reduced_cost=c["red_cost"],
        age=c["age"],
        incumbent=c["best_incumbent_val"],
        mean_incumbent=c["avg_incumbent_val"],
    )
