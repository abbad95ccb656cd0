"""Which parts of the model a case uses beyond the basic one, UnitCommitment.jl 0.4's."""

import numpy as np

from ucdive.case.records import Case


def parts_used(case: Case) -> tuple[str, ...]:
    """Their names, fit for a sentence such as "this model has never seen ...".

    Fuels and the start time are left out, as they change no schedule.
    """
    units, storage, reserves, lines = case.units, case.storage, case.reserves, case.lines
    limited = np.isfinite(lines.normal_limit) | np.isfinite(lines.emergency_limit)
    parts = {
        "links": len(case.links),
        "phase shifts": lines.shift_flow.any(),
        "angle limits": np.isfinite(lines.angle_flows).any(),
        "interfaces": len(case.interfaces),
        "hard flow limits": (np.isinf(lines.penalty) & limited).any(),
        "lines out of service": not lines.in_service.all(),
        "forced outages": not units.in_service.all(),
        "unknown initial output": not units.initial_known.all(),
        "shutdown costs": units.shutdown_cost.any(),
        "start-up costs that vary": units.startup_surcharge.any(),
        "start-up or shutdown floors": units.startup_floor.any() or units.shutdown_floor.any(),
        "a priced surplus": np.isfinite(case.surplus_penalty).any(),
        "down reserves": reserves.down.any(),
        "non-spinning reserves": reserves.offline.any(),
        "nested reserves": reserves.parents.any(),
        "reserve caps": np.isfinite(reserves.cap[reserves.eligible]).any(),
        "reserve costs": reserves.cost.any(),
        "flexiramp": len(case.flexiramp),
        "storage inflow": storage.inflow.any(),
        "storage level costs": storage.level_cost.any(),
        "storage time weights": (storage.weight != 1).any(),
        "cyclic storage": storage.cyclic.any(),
        "energy limits": len(case.energy_limits),
        "periods longer than an hour": case.step_minutes > 60,
    }
    return tuple(name for name, used in parts.items() if used)
