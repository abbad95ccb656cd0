"""Filling a store: resume, solve the parts side by side, and then join them and solve the rest."""

import logging
import shutil
from collections import deque
from contextlib import closing
from dataclasses import dataclass

from ucdive.case.wording import counted
from ucdive.errors import InputError
from ucdive.options import Options
from ucdive.runs.simulation import labels, real_time
from ucdive.runs.simulation.chain import Chain
from ucdive.runs.simulation.parts import Part, find_parts, remove_parts, side_by_side, unfinished
from ucdive.runs.simulation.plan import Plan
from ucdive.runs.simulation.progress import Progress
from ucdive.runs.simulation.seams import next_draft, steered
from ucdive.runs.simulation.settings import FILE, read_settings, write_settings
from ucdive.runs.simulation.solving import solve_task
from ucdive.runs.simulation.store import Store
from ucdive.search.workspace import Workspace
from ucdive.solution.result import Result

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Method:
    """How the windows are solved. None of this has to stay the same when a run resumes."""

    options: Options
    parts: int
    scheduler: str | None
    overwrite: bool
    progress: bool


class Unsolved(Exception):
    """A window of the true schedule has none."""

    def __init__(self, title: str, result: Result) -> None:
        self.status = result.status
        if result.status == "infeasible":
            head = f"No schedule obeys every rule in {title}. Periods below count from its start."
        else:
            head = f"No schedule was found for {title}; try a longer --time-limit."
        self.reasons = (head, *result.reasons)


def fill(plan: Plan, store: Store, method: Method) -> None:
    """Solve the windows that the store lacks. Raises `Unsolved`, and keeps those before."""
    main = _resumed(plan, store, method.overwrite)
    parts = find_parts(main, method.parts)
    later = unfinished(main, parts)
    until = min((part.first for part in parts), default=plan.settings.windows + 1)
    own = sum(span.number < until for span in main.pending)
    done = plan.settings.windows - len(main.pending)
    title = "real time" if plan.settings.real_time else "day ahead"
    total = done + own + sum(len(chain.pending) for chain in later)
    with closing(Progress(title, done, total, method.progress)) as progress:
        run = _Run(main, method, progress, until)
        if later or (method.scheduler and own):
            chains = [main, *later] if own else later
            side_by_side(chains, method.options, method.scheduler, run.accept)
        run.finish(parts)
    remove_parts(store)


def _resumed(plan: Plan, store: Store, overwrite: bool) -> Chain:
    """The true schedule, as far as it is stored."""
    advice = "use another folder, or give --overwrite to solve again from there"
    if (store.folder / FILE).exists():
        stored = read_settings(store.folder)
        if conflict := plan.settings.conflict(stored):
            if store.stored() and not overwrite:
                raise InputError(f"{store.folder}: it holds a simulation with {conflict}; {advice}")
            _discard(store, after=0)
            remove_parts(store)
        elif plan.settings.periods > stored.periods and stored.periods % stored.step_periods:
            _discard(store, after=stored.windows - 1)  # the last window was cut short
    main = Chain(plan, store, deque(plan.spans()))
    if (misfit := main.resume()) and not overwrite:
        raise InputError(f"{misfit}; {advice}")
    done = plan.settings.windows - len(main.pending)
    if misfit or store.has(done + 2):
        _discard(store, after=done)
    store.discard(after=done)
    write_settings(store.folder, plan.settings, plan.horizon.name)
    if done and main.pending:
        log.info("%s: resuming after %s", store.folder, counted(done, "window"))
    return main


def _discard(store: Store, after: int) -> None:
    """Real time follows the day-ahead schedule, so it goes with any of that."""
    store.discard(after)
    shutil.rmtree(store.folder / real_time.FOLDER, ignore_errors=True)
    if not after:
        shutil.rmtree(store.folder / labels.FOLDER, ignore_errors=True)


@dataclass(frozen=True)
class _Run:
    main: Chain
    method: Method
    progress: Progress
    until: int  # the first window of the second part

    def accept(self, chain: Chain, result: Result) -> bool:
        """Keep the next window of a chain, and say whether the chain goes on."""
        if result.schedule is None and chain is not self.main:
            return False  # its assumed state may be to blame, so the true one has the last word
        span = chain.pending[0]
        in_its_part = chain is not self.main or span.number < self.until
        self._require_schedule(result)
        if chain.plan.settings.labels and (chain is self.main or chain.last):
            labels.write_day(self.main.store.folder, chain.plan, span, result, self.method.options)
        stretch, account = chain.outcome(result)
        chain.keep(stretch, account, result)
        self.progress.solved(chain.plan.title(span), account, planned=in_its_part)
        return bool(chain.pending) and (chain is not self.main or span.number + 1 < self.until)

    def finish(self, parts: list[Part]) -> None:
        """Go on to the end in this process, with a draft wherever there is one."""
        main, options = self.main, self.method.options
        with Workspace() as workspace:
            while main.pending:
                span, draft = main.pending[0], next_draft(main, parts)
                if draft is None:
                    self.accept(main, solve_task(main.task(options), workspace))
                    continue
                workspace.prepare_check(draft.stretch.case, options.security)
                if draft.holds(main):
                    main.keep(draft.stretch, draft.kept())
                    continue
                result = solve_task(main.task(options, steered(main, parts)), workspace)
                self._require_schedule(result)
                stretch, account = main.outcome(result)
                main.keep(stretch, draft.replaced_by(account), result)
                self.progress.solved(f"seam at {main.plan.title(span)}", account, planned=False)

    def _require_schedule(self, result: Result) -> None:
        if result.schedule is None:
            raise Unsolved(self.main.plan.title(self.main.pending[0]), result)
