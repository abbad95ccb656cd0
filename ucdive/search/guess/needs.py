"""The room above and below their output that groups of running units need for reserves."""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Bools, Floats, Tensor
from ucdive.case.records import Case
from ucdive.model.reserves import headroom_needed, room_needed


@dataclass(frozen=True, eq=False)
class Needs:
    """K sums, each of the products that only the units of one group may hold."""

    up: Tensor  # (K, G) 1 where the unit's headroom counts
    down: Tensor  # (K, G) 1 where its output above the minimum does
    amount: Floats  # (K, T)
    penalty: Floats  # (K, T)

    @classmethod
    def pooled(cls, case: Case) -> "Needs":
        """Upward reserve alone, as if any unit that holds one product could hold them all."""
        r = case.reserves
        up = np.array([r.eligible.any(axis=0)], np.float32)
        return cls(up, 0 * up, headroom_needed(case)[None], r.penalty.max(axis=0, initial=0)[None])

    @classmethod
    def by_group(cls, case: Case) -> "Needs":
        r = case.reserves
        groups: list[Bools] = [np.zeros(len(case.units), bool)]  # so that no array is empty
        down, amount, penalty = [False], [np.zeros(case.periods)], [np.zeros(case.periods)]
        for downward, kind in ((False, r.spinning_up), (True, r.down)):
            if not kind.any():
                continue
            holders = np.vstack([r.eligible[kind], r.eligible[kind].any(axis=0)])
            for group in np.unique(holders, axis=0):
                within = kind & ~(r.eligible & ~group).any(axis=1)
                groups.append(group)
                down.append(downward)
                amount.append(room_needed(case, within))
                penalty.append(r.penalty[within].max(axis=0))
        members, is_down = np.array(groups, np.float32), np.array(down)[:, None]
        return cls(members * ~is_down, members * is_down, np.array(amount), np.array(penalty))
