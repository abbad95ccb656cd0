"""Sharing the cores between the kinds of work that close the gap.

Each gets time in proportion to how fast it has lately been closing it. The tree and the dives take
turns in this process. The others are MIPs in the workers, where a proof that yields is paused.
"""

from enum import Enum, auto

from ucdive.search.effort import Standing, by_merit
from ucdive.search.primal.heuristics import Heuristics
from ucdive.search.primal.redive import Redives
from ucdive.search.proof.final import Proof
from ucdive.search.proof.tree import Tree
from ucdive.search.relaxation.submodel import Fixing
from ucdive.search.workers.runner import SubMipRunner

# On one core, heuristics get this share of the time that a root takes beyond these seconds.
_SLOW_ROOT_SHARE, _SLOW_ROOT_SECONDS = 0.4, 20
# The proof finds schedules too, gains in leaps, and alone is sure to end.
_PROOF_WEIGHT = 3.0


class Work(Enum):
    TREE = auto()
    DIVES = auto()
    HEURISTICS = auto()
    PROOF = auto()


class Scheduler:
    def __init__(self, runner: SubMipRunner, cores: int, dives: list[tuple[str, Fixing]]) -> None:
        self.runner, self.cores, self.pool = runner, cores, runner.pool
        self.clock, self.incumbent = runner.state.clock, runner.state.incumbent
        self.heuristics, self.proof = Heuristics(runner, dives), Proof(runner)
        self.tree: Tree | None = None
        self.redives: Redives | None = None
        self.sharing = False  # whether the root is done
        self._booked = self.clock.elapsed

    @property
    def has_work(self) -> bool:
        """Once the proof has ended, no better schedule is left for a heuristic to find."""
        return self.proof.possible or bool(
            self.pool.running or (self.tree and self.tree.unfinished)
        )

    def collect(self, wait: float) -> None:
        """Hear the workers, charge them their time, and credit what they have gained."""
        passed, self._booked = self.clock.elapsed - self._booked, self.clock.elapsed
        self.heuristics.effort.seconds += passed * self._heuristics_running
        gained = {sub: sub.gain for sub in self.pool.running}
        ended = self.runner.collect(wait)
        for sub, before in gained.items():
            (self.proof if sub is self.proof.sub else self.heuristics).effort.gain(
                sub.gain - before
            )
        for finished in ended:
            (self.proof if finished.sub is self.proof.sub else self.heuristics).end(finished)
        self.heuristics.drop_hopeless()
        self.proof.note(passed)

    def share(self, *, busy: bool = False) -> Work | None:
        """Give out the cores, and say what this process does next unless it is `busy` already."""
        here = [Work.TREE, Work.DIVES]
        order = self._by_merit() if self.sharing else [Work.HEURISTICS] * self.heuristics.possible
        mine = None if busy else next((work for work in order if work in here), None)
        order = [work for work in order if work is mine or work not in here]
        if Work.HEURISTICS in order:  # they can take any number of cores
            order += [Work.HEURISTICS] * (self.cores - 1)
            for _ in range(min(self._heuristics_running, self.cores)):  # they are short, and stay
                order.remove(Work.HEURISTICS)
        chosen = order[: max(self.cores - busy - self._heuristics_running, 0)]
        if self.proof.sub:
            self.pool.pause(self.proof.sub, paused=Work.PROOF not in chosen)
        elif Work.PROOF in chosen:
            self.proof.start(self.heuristics.limit_ids())
        # Building a sub-MIP takes this process's time, so while it is busy it builds one at a go.
        for _ in range(min(chosen.count(Work.HEURISTICS), 1 if busy else self.cores)):
            self.heuristics.start()
        return mine if mine in chosen else None

    def yield_to_heuristic(self) -> None:
        """On one core, a slow root now and then waits for a sub-MIP."""
        due = _SLOW_ROOT_SHARE * (self.clock.elapsed - _SLOW_ROOT_SECONDS)
        if self.cores == 1 and not self.sharing and self.heuristics.effort.seconds < due:
            self.heuristics.start()
            while self.pool.running:
                self.clock.check()
                self.collect(0.05)

    @property
    def _heuristics_running(self) -> int:
        return sum(sub is not self.proof.sub for sub in self.pool.running)

    def _by_merit(self) -> list[Work]:
        """The work that is possible now, the most deserving first."""
        incumbent, trial = self.incumbent, self.heuristics.seconds
        target, gap = incumbent.target, incumbent.target - incumbent.bound
        works = {}
        if self.tree and self.tree.unfinished:
            works[Work.TREE] = Standing(self.tree.effort, 0.0, target - self.tree.bound)
        if self.redives and incumbent.best:
            works[Work.DIVES] = Standing(self.redives.effort, 0.2 * trial, gap)
        if self.heuristics.possible:
            works[Work.HEURISTICS] = Standing(self.heuristics.effort, 0.3 * trial, gap)
        if self.proof.possible:
            behind = target - self.proof.bound
            works[Work.PROOF] = Standing(self.proof.effort, trial, behind, _PROOF_WEIGHT)
        return by_merit(works, 2 * trial)
