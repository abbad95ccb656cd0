"""Whether a bound on the case's cost holds for a bundle's model."""

import numpy as np

from ucdive.julia.bundle.columns import gate_overflow
from ucdive.julia.bundle.containment import surcharge
from ucdive.julia.bundle.native import native_model
from ucdive.julia.bundle.reference import Reference
from ucdive.julia.bundle.store import Bundle
from ucdive.julia.bundle.upstream import upstream_reference
from ucdive.julia.obstacles import obstacle


def surcharge_over_case(bundle: Bundle) -> float | None:
    """What may be added to a bound for the case to get one for the model, or None if unproven.

    The proof reads only the model's own rows, and not what the bundle says of its origin.
    """
    case, model = bundle.case, bundle.model
    if any(name.startswith("startup[") for name in model.columns):
        # Only UnitCommitment.jl has these, so the other reference would be built in vain.
        reference = (
            None
            if obstacle(case) or len(case.flexiramp)
            else upstream_reference(case, model.columns, bundle.columns)
        )
    else:
        reference = _own_reference(bundle)
    return None if reference is None else surcharge(model.mip, reference)


def _own_reference(bundle: Bundle) -> Reference | None:
    own, columns = native_model(bundle.case)
    position = {name: column for column, name in enumerate(bundle.model.columns)}
    source = np.array([position.get(name, -1) for name in own.columns])
    for family, table in columns.items():
        source[table[table >= 0]] = bundle.columns[family][table >= 0]
    # Line limits are in no row, so only this would notice a column that softens a hard one.
    softened = (gate_overflow(bundle.columns) >= 0) & (gate_overflow(columns) < 0)
    return None if softened.any() else Reference(own.mip, source)
