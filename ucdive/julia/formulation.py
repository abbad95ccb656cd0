"""The choices that UnitCommitment.jl 0.4 offers, by the names of its modules."""

from typing import NamedTuple

FLEXIRAMP = "WanHob2016"  # the only ramping formulation that models flexiramp reserves
RAMPING = ("MorLatRam2013", "ArrCon2000", "DamKucRajAta2016", "PanGua2016", FLEXIRAMP)
PWL_COSTS = ("KnuOstWat2018", "Gar1962", "CarArr2006")


class Formulation(NamedTuple):
    ramping: str = RAMPING[0]
    pwl_costs: str = PWL_COSTS[0]
