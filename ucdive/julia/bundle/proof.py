"""Whether a bound on the case's cost holds for a bundle's model."""

import numpy as np

from ucdive.julia.bundle.columns import gate_overflow
from ucdive.julia.bundle.containment import Containment, Inequalities, containment
from ucdive.julia.bundle.native import native_model
from ucdive.julia.bundle.reference import Reference
from ucdive.julia.bundle.store import Bundle
from ucdive.julia.bundle.upstream import upstream_reference
from ucdive.julia.obstacles import obstacle


def compare_with_case(bundle: Bundle) -> Containment | None:
    """None unless the model's own rows prove that it is no looser than its case.

    What the bundle says of its origin plays no part.
    """
    # Only UnitCommitment.jl has such columns, so the other reference would be built in vain.
    if any(name.startswith("startup[") for name in bundle.model.columns):
        return _as_upstream(bundle)
    return _as_ucdive(bundle)


def _as_ucdive(bundle: Bundle) -> Containment | None:
    own, columns = native_model(bundle.case)
    # Line limits are in no row, so only this would notice a column that softens a hard one.
    if ((gate_overflow(bundle.columns) >= 0) & (gate_overflow(columns) < 0)).any():
        return None
    position = {name: column for column, name in enumerate(bundle.model.columns)}
    source = np.array([position.get(name, -1) for name in own.columns])
    for family, table in bundle.columns.items():
        present = columns[family] >= 0
        source[columns[family][present]] = table[present]
    switches = np.stack([columns["switch_on"], columns["switch_off"]])
    return containment(bundle.model.mip, Reference(own.mip, source, switches))


def _as_upstream(bundle: Bundle) -> Containment | None:
    case, model, columns = bundle.case, bundle.model, bundle.columns
    if obstacle(case) or len(case.flexiramp):
        return None
    found = containment(model.mip, upstream_reference(case, model.columns, columns))
    if found is None:
        return None
    # The reference leaves out many of UnitCommitment.jl's own rows, each about a single unit.
    # They would slow the search for nothing, and cannot be told from a user's rows of that kind.
    a, b = found.added
    unit = np.full(a.shape[1], -1)
    for table in (columns["is_on"], columns["prod_above"], *found.switches):
        unit[table[table >= 0]] = np.nonzero(table >= 0)[0]
    row = np.repeat(np.arange(len(b)), np.diff(a.indptr))
    joins = np.bincount(row, unit[a.indices] != unit[a.indices[a.indptr[row]]], len(b)) > 0
    return found._replace(added=Inequalities(a[joins], b[joins]))
