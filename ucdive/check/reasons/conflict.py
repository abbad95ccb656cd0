"""A search for a smallest set of rules that no schedule can keep.

It lifts rules from the case, not rows from the model: a tight row mixes several rules, and an
irreducible set of rows could not be told in the file's words. A rule is dropped only when HiGHS
proves the rest still infeasible, so the set is a true conflict whenever time runs out.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ucdive.arrays import Bools
from ucdive.case.records import Case, Security
from ucdive.case.wording import listing, plural
from ucdive.check.reasons.feasibility import is_feasible
from ucdive.check.reasons.phrases import when
from ucdive.check.reasons.rules import Rule, first_periods, keeping, rules_of, without_costs

Part = tuple[Rule, Any]  # a rule, and an index into its mask


def search_conflict(
    case: Case, security: Security, seconds: float, interrupted: Callable[[], bool]
) -> list[str]:
    search = _Search(case, security, seconds, interrupted)
    rules = list(search.kept)
    search.shrink([[(rule, ...)] for rule in rules])
    timed = [rule for rule in rules if rule.binds.ndim == 2]
    search.shrink([[(rule, np.s_[:, t]) for rule in timed] for t in range(search.case.periods)])
    search.shrink([[(rule, row)] for rule in rules for row in range(len(rule.names))])
    search.shrink(
        [[(rule, tuple(cell))] for rule in timed for cell in np.argwhere(search.kept[rule])]
    )
    if not search.shrunk and not search.complete:
        return ["no single rule is at fault, and no time was left to find those in conflict"]
    kept = [_describe(rule, mask) for rule, mask in search.kept.items() if mask.any()]
    verdict = (
        "each is needed for the conflict"
        if search.complete
        else "time ran out before each was shown to be needed"
    )
    heading = f"no schedule balances power up to period {search.case.periods} under all these rules"
    return [f"{heading}; {verdict}:", *reversed(kept), *_givens(search.case)]


class _Search:
    def __init__(
        self, case: Case, security: Security, seconds: float, interrupted: Callable[[], bool]
    ) -> None:
        self.deadline = time.monotonic() + seconds
        self.security, self.interrupted = security, interrupted
        self.trial_seconds = seconds / 5  # one hard trial must not use up the rest
        self.shrunk = False
        self.complete = True
        self.case = self._shortest_start(without_costs(case))
        self.kept = {rule: rule.binds for rule in rules_of(self.case)}

    def shrink(self, candidates: Sequence[list[Part]]) -> None:
        """Drop the candidates that the conflict does not need, many at a time where it can."""
        candidates = [
            parts for parts in candidates if any(self.kept[rule][at].any() for rule, at in parts)
        ]
        if len(candidates) > 1:  # all at once is pointless: with no rule there is no conflict
            self._bisect(candidates)

    def _bisect(self, candidates: Sequence[list[Part]]) -> None:
        middle = len(candidates) // 2
        for half in (candidates[:middle], candidates[middle:]):
            if self._has_time() and not self._try_without(half) and len(half) > 1:
                self._bisect(half)

    def _try_without(self, candidates: Sequence[list[Part]]) -> bool:
        trial = {rule: mask.copy() for rule, mask in self.kept.items()}
        for parts in candidates:
            for rule, at in parts:
                trial[rule][at] = False
        if infeasible := self._proves_infeasible(keeping(self.case, trial)):
            self.kept = trial
        return infeasible

    def _shortest_start(self, case: Case) -> Case:
        """The fewest first periods that are infeasible: every later trial is that much smaller."""
        if case.storage.cyclic.any():
            return case
        enough, too_few = case.periods, 0
        while enough - too_few > 1 and self._has_time():
            periods = min(2 * too_few + 1, (too_few + enough) // 2)  # short trials are cheap
            if self._proves_infeasible(first_periods(case, periods)):
                enough = periods
            else:
                too_few = periods
        return first_periods(case, enough)

    def _has_time(self) -> bool:
        has_time = time.monotonic() < self.deadline and not self.interrupted()
        self.complete &= has_time
        return has_time

    def _proves_infeasible(self, case: Case) -> bool:
        seconds = min(self.trial_seconds, self.deadline - time.monotonic())
        feasible = is_feasible(case, self.security, seconds, self.interrupted)
        self.complete &= feasible is not None
        self.shrunk |= feasible is False
        return feasible is False


def _givens(case: Case) -> list[str]:
    """Rules that the search cannot lift, since a case without them may have fewer schedules."""
    givens = (
        Rule('"In service?"', "unit", case.units.names, ~case.units.in_service),
        Rule('"In service?"', "line", case.lines.names, ~case.lines.in_service),
        Rule('"Cyclic?"', "storage unit", case.storage.names, case.storage.cyclic),
    )
    return [f"taken as given: {_describe(rule, rule.binds)}" for rule in givens if rule.binds.any()]


def _describe(rule: Rule, mask: Bools) -> str:
    names = [rule.names[row] for row in np.unique(mask.nonzero()[0])]
    owners = f" of {plural(rule.kind, len(names))} {listing(names, 8)}" if rule.kind else ""
    return rule.words + owners + (f" in {when(mask.any(axis=0))}" if mask.ndim == 2 else "")
