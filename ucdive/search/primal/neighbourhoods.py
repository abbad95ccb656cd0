"""Which commitments to free around the best schedule: by price, by time window, by region."""

import numpy as np

from ucdive.arrays import Bools, Floats, any_along
from ucdive.model.builder import gather
from ucdive.search.incumbent import Candidate
from ucdive.search.relaxation.lagrangian import price
from ucdive.search.relaxation.restricted import Relaxed, widen
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.state import State

KINDS = ("price", "region", "window")
_MARGIN = 0.15  # output priced further than this share from the margin stays as it is


class Neighbourhoods:
    def __init__(self, state: State, root: Relaxed) -> None:
        self.state, self.root = state, root
        self.regret = regret(state, root)
        self._random = np.random.default_rng(0)
        self._size = dict.fromkeys(KINDS, 300.0)  # free commitments
        self._count = 0

    @property
    def exhaustive(self) -> bool:
        """Whether they have grown to hold every commitment."""
        return min(self._size.values()) >= self.regret.size

    def of_root(self) -> Fixing:
        """Free what the LP left fractional, and the changes that its prices find cheapest."""
        state, x = self.state, self.root.point.x
        rank = self.regret / np.maximum(state.size, 1e-6)[:, None]
        free = widen(state.fractional(x), 1) | (
            rank <= np.sort(rank, axis=None)[:200].max(initial=0)
        )
        return Fixing.of(state.commitment(x) > 0.5, ~free)

    def next(self, best: Candidate) -> tuple[str, Fixing]:
        state = self.state
        plan = state.commitment(best.x) > 0.5
        disputed = np.abs(state.commitment(self.root.point.x) - plan) > 1e-3
        kind = KINDS[self._count % len(KINDS)]
        self._count += 1
        # Cheap changes per MW come first; noise keeps one round from repeating the last.
        rank = self._regret_now(best, plan) / np.maximum(state.size, 1e-6)[:, None]
        rank += 0.05 * np.median(rank[np.isfinite(rank)]) if np.isfinite(rank).any() else 0
        switches = widen(np.diff(plan, axis=1, prepend=state.paths.was_on[:, None]), 1)
        rank *= np.where(disputed, 0.05, np.where(switches | widen(disputed, 2), 0.3, 1))
        if self._count > 1:
            rank *= self._random.lognormal(0, 0.7, (len(rank), 1))
        if kind == "window":
            rank = np.where(self._window(disputed), rank, rank * 1e3)
        elif kind == "region":
            rank = rank / self._closeness(disputed)[:, None]
        limits = state.paths.limits
        rank[limits.must_be_on | limits.must_be_off] = np.inf
        free = np.zeros(plan.size, bool)
        free[np.argsort(rank, axis=None)[: int(self._size[kind])]] = True
        return kind, Fixing.of(plan, ~free.reshape(plan.shape))

    def bounds(self, fixing: Fixing, best: Candidate) -> tuple[Floats, Floats]:
        """Column bounds that also freeze the output far from the margin, which is most of a MIP."""
        problem = self.state.problem
        lower, upper = fixing.bounds(problem, self.state.curtailed)
        if problem.structure and best.dispatch:
            price = np.median(np.abs(self.root.point.row_dual[problem.structure.balance_rows]))
            steady = fixing.on & ~widen(~fixing.held, 1)
            columns = np.concatenate(
                [s[steady & (s >= 0)] for s in problem.structure.thermal.segments]
            )
            now, then = best.dispatch.column_dual[columns], self.root.point.column_dual[columns]
            far = (now * then > 0) & (np.minimum(np.abs(now), np.abs(then)) > _MARGIN * price)
            lower[columns[far]] = upper[columns[far]] = best.x[columns[far]]
        return lower, upper

    def adapt(self, kind: str, *, solved: bool, improved: bool) -> None:
        if kind in self._size:
            factor = (1.1 if improved else 1.5) if solved else (0.9 if improved else 0.65)
            self._size[kind] = max(self._size[kind] * factor, 40)

    def _regret_now(self, best: Candidate, plan: Bools) -> Floats:
        """What each change would cost its unit, at the root's prices or the schedule's own."""
        loss = self.regret
        if best.dispatch and self.state.problem.structure:
            graph = price(self.state.limits, best.dispatch).graph(Fixing.none(self.state.problem))
            if_off, if_on = graph.values_if()
            now = np.where(plan, if_off, if_on) - graph.value[:, None]
            loss = np.minimum(loss, now + 0.25 * np.minimum(loss, 1e30))
        return np.maximum(loss, 0)

    def _window(self, disputed: Bools) -> Bools:
        periods = disputed.shape[1]
        weight = self.state.size @ disputed + 1e-6 + 0.1 * self.state.size.mean()
        centre = self._random.choice(periods, p=weight / weight.sum())
        reach = self._random.integers(2, max(periods // 5, 3) + 1)
        return np.abs(np.arange(periods) - centre) <= reach

    def _closeness(self, disputed: Bools) -> Floats:
        """(G,) how much each unit moves the priced lines that a disputed unit moves."""
        state, point = self.state, self.root.point
        weight = any_along(disputed, 1) + 1e-6
        seed = self._random.choice(len(weight), p=weight / weight.sum())
        ids = point.limit_ids[point.limit_price > 0]
        closeness = np.full(len(weight), 0.01)
        if len(ids):
            _, first = np.unique(state.limits.keys[ids, 0], return_index=True)
            factors = np.vstack([f[:, state.bus] for *_, f in state.limits.by_period(ids[first])])
            factors = np.abs(factors - np.median(factors, axis=1, keepdims=True))
            shared = factors[:, seed] @ factors
            closeness += shared / max(shared.max(), 1e-9)
        closeness[seed] = 10
        return closeness


def regret(state: State, relaxed: Relaxed) -> Floats:
    """(G, T) how far the bound rises if a commitment takes the value that the prices disfavour."""
    if relaxed.pricing is None:
        return np.abs(gather(relaxed.point.column_dual, state.problem.on, absent=np.inf))
    if_off, if_on = relaxed.pricing.graph(Fixing.none(state.problem)).values_if()
    return np.abs(if_off - if_on)
