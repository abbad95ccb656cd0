"""The default formulation: a whole case as one sparse MIP, without its line limits."""

from dataclasses import replace

import numpy as np

from ucdive.case.records import Case
from ucdive.model.builder import Builder
from ucdive.model.covers import Knapsacks
from ucdive.model.envelope import envelope
from ucdive.model.formulation import Formulation, complete
from ucdive.model.problem import Structure
from ucdive.model.ramps import add_ramps
from ucdive.model.response import Response
from ucdive.model.thermal import add_units


def build_tight(case: Case) -> Formulation:
    build = Builder(case.periods)
    limits = envelope(case.units)
    thermal, defining = add_units(build, case, limits)
    unit_columns, unit_rows = build.column_count, build.row_count
    ramp_down_rows = add_ramps(build, case.units, limits, thermal)
    whole = complete(build, case, limits, thermal, ramp_down_rows)
    slack = np.vstack([whole.curtail, whole.shortfall])
    structure = Structure(
        response=Response(case.units, limits),
        thermal=thermal,
        unit_columns=np.arange(build.column_count) < unit_columns,
        priced_rows=np.arange(build.row_count) >= unit_rows,
        defining_rows=defining,
        balance_rows=whole.balance_rows,
        curtail=whole.curtail,
        island=case.buses.island,
        knapsacks=Knapsacks(case, limits, thermal, slack, build.column_count),
        reserve_cap=np.broadcast_to(case.reserves.cap[..., None], thermal.reserve.shape),
    )
    return replace(whole, problem=replace(whole.problem, structure=structure))
