"""The case, narrowed by what a user added to its exported model.

Every solution of the file obeys these additions, so the narrowed case's bound still holds for it.
The more of them the case takes over, the likelier its schedule is to fit the file.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ucdive.arrays import Bools, Floats, Ints, any_along
from ucdive.case.records import Case, Security
from ucdive.check.validator import check_schedule
from ucdive.check.verdict import Verdict
from ucdive.julia.bundle.containment import Containment, Inequalities, column_bounds
from ucdive.julia.bundle.store import Bundle
from ucdive.model.builder import assemble, gather
from ucdive.model.covers import Covers
from ucdive.model.envelope import envelope
from ucdive.model.formulation import Formulation
from ucdive.model.idling import keep_idle_units_on
from ucdive.model.problem import Problem
from ucdive.model.tight import build_tight
from ucdive.search.relaxation.limits import Limits
from ucdive.search.relaxation.market_prices import native_prices
from ucdive.search.relaxation.point import Point
from ucdive.solution.schedule import Prices, Schedule

# Besides the thermal units' own, the columns that the search can put any row's price on.
_OTHERS = ("prod_profiled", "loads", "charge_rate", "discharge_rate", "storage_level", "link_flow")


@dataclass(frozen=True, eq=False)
class CaseWithRows:
    """The tight formulation with further rows, which the search prices like energy limits."""

    case: Case
    formulation: Formulation
    problem: Problem

    def schedule(self, x: Floats) -> Schedule:
        return self.formulation.schedule(x)

    def check(self, x: Floats, security: Security) -> Verdict:
        """The further rows are checked afterwards, with the rest of the file."""
        return check_schedule(self.case, self.schedule(x), security)

    def prices(self, dispatch: Point, limits: Limits) -> Prices:
        return native_prices(self.case, self.formulation, limits, dispatch)


def with_fixings(bundle: Bundle) -> Case:
    """The case, with the commitments that the file's bounds fix and the case leaves open."""
    case, mip, on = bundle.case, bundle.model.mip, bundle.columns["is_on"]
    lower, upper = column_bounds(mip)
    own = envelope(case.units)
    is_open = (on >= 0) & ~own.must_be_on & ~own.must_be_off
    held = [is_open & (gather(lower, on) > 0.01), is_open & (gather(upper, on) < 0.99)]
    status = np.select(held, [1, 0], case.units.status)
    return replace(case, units=replace(case.units, status=status))


def with_rows(case: Case, bundle: Bundle, proof: Containment) -> CaseWithRows | None:
    """With the added rows that hold only decisions of a schedule, or None if there are none."""
    columns, (a, b) = bundle.columns, proof.added
    switching = np.stack([columns["is_on"], *proof.switches])
    file = [*switching, columns["prod_above"], *(columns[name] for name in _OTHERS)]
    foreign = ~_marked(a.shape[1], *file)
    # A row of one commitment is a fixing, which the case has already.
    fixing = (np.diff(a.indptr) == 1) & (abs(a) @ _marked(a.shape[1], columns["is_on"]) > 0)
    usable = (abs(a) @ foreign == 0) & ~fixing
    if not usable.any():
        return None
    a, b = _in_megawatts(Inequalities(a[usable], b[usable]), switching, case)

    # A unit that idles for free may still have to be off for the sake of these rows.
    counted = any_along(np.isin(np.hstack(list(switching)), a.indices), 1)
    idle = keep_idle_units_on(case).units.must_run & ~counted[:, None]
    built = build_tight(
        replace(case, units=replace(case.units, must_run=case.units.must_run | idle))
    )
    c, storage = built.thermal, built.storage
    own = [c.on, c.start, c.stop, c.power, built.profiled, built.served]
    own += [storage.charge, storage.discharge, storage.level, built.link_flow]
    terms = [(theirs, ours, np.ones(ours.shape)) for theirs, ours in zip(file, own, strict=True)]
    terms.append((columns["prod_above"], c.on, -case.units.min_power))
    entries = [(row[row >= 0], column[row >= 0], value[row >= 0]) for row, column, value in terms]
    to_file = assemble(entries, (a.shape[1], len(built.problem.mip.cost)))
    rows = Covers(sparse.csr_array(-a @ to_file).sorted_indices(), -b, np.full(len(b), -1))
    return CaseWithRows(case, built, built.problem.with_cuts(rows))


def _in_megawatts(rows: Inequalities, switching: Ints, case: Case) -> Inequalities:
    """The same rows, scaled so that missing one by 1 is worth about as much as 1 MW.

    The search's LPs may miss a priced row at a penalty for each MW. Unscaled, a row that counts
    units would let a whole unit in for that.
    """
    a, b = rows
    size = np.ones(a.shape[1])
    size[switching[switching >= 0]] = np.broadcast_to(
        np.maximum(case.units.max_power, 1), switching.shape
    )[switching >= 0]
    largest = (abs(a) @ sparse.diags_array(1 / size)).max(axis=1).toarray().ravel()
    scale = 1 / np.where(largest > 0, largest, 1)
    return Inequalities(sparse.csr_array(sparse.diags_array(scale) @ a), scale * b)


def _marked(count: int, *tables: Ints) -> Bools:
    marked = np.zeros(count, bool)
    for table in tables:
        marked[table[table >= 0]] = True
    return marked
