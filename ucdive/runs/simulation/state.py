"""The state in which a run begins, where that is not the one that its source states."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucdive.case.frozen import Named
from ucdive.case.initial import with_initial_state
from ucdive.case.records import Case
from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.formats.unitcommitment.durations import status_in_periods


@dataclass(frozen=True)
class InitialState:
    """Plain values by name, so that it can be stored, and suits any time step."""

    status_hours: dict[str, float]  # on if positive
    power_mw: dict[str, float | None]  # None if it is not known
    must_run: dict[str, bool]  # in the first period
    level_mwh: dict[str, float]
    energy_used: dict[str, float]

    @classmethod
    def of(cls, case: Case) -> "InitialState":
        def named(record: Named, values: np.ndarray) -> dict[str, Any]:
            return dict(zip(record.names, values.tolist(), strict=True))

        units = case.units
        return cls(
            named(units, units.initial_status * case.step_hours),
            named(units, np.ma.masked_array(units.initial_power, ~units.initial_known)),
            named(units, units.must_run[:, 0]),
            named(case.storage, case.storage.initial_level),
            named(case.energy_limits, case.energy_limits.used),
        )

    @classmethod
    def assumed(cls, case: Case) -> "InitialState":
        """The cheapest units serve the first period, and storage is at its initial level."""
        storage = case.storage
        level = np.clip(storage.initial_level, storage.min_level[:, 0], storage.max_level[:, 0])
        return cls.of(
            with_initial_state(replace(case, storage=replace(storage, initial_level=level)))
        )

    def begin(self, case: Case) -> Case:
        def values(record: Named, stated: dict[str, Any]) -> np.ndarray:
            if missing := [name for name in record.names if name not in stated]:
                raise InputError(
                    f"{case.source}: the simulation was run without {quoted(missing[0])}"
                )
            return np.array([stated[name] for name in record.names], dtype=float)

        units, limits = case.units, case.energy_limits
        power, must_run = values(units, self.power_mw), units.must_run.copy()
        must_run[:, 0] |= values(units, self.must_run) > 0
        used = (
            self.energy_used.get(*limit) for limit in zip(limits.names, limits.used, strict=True)
        )
        return replace(
            case,
            units=replace(
                units,
                initial_status=status_in_periods(
                    values(units, self.status_hours) / case.step_hours
                ),
                initial_power=np.nan_to_num(power),
                initial_known=~np.isnan(power),
                must_run=must_run,
            ),
            storage=replace(case.storage, initial_level=values(case.storage, self.level_mwh)),
            energy_limits=replace(limits, used=np.fromiter(used, float)),
        )
