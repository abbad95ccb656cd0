"""Parts of the horizon, solved side by side.

Every part but the first begins in an assumed state, one window early so that the assumption has
time to wear off. Its windows are drafts, kept in a store of their own until `seams` has joined
them to the true schedule.
"""

import re
import shutil
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ucdive.errors import InputError
from ucdive.files import make_folder, read_bytes
from ucdive.options import Options
from ucdive.runs.cluster import run_on_cluster
from ucdive.runs.pool import Lost, run_locally
from ucdive.runs.simulation.chain import Chain
from ucdive.runs.simulation.solving import Task, solve_in_worker, solve_on_cluster
from ucdive.runs.simulation.store import Store
from ucdive.solution.result import Result

FOLDER = ".parts"


@dataclass(frozen=True)
class Part:
    first: int  # the numbers of its windows, without the early one
    last: int
    drafts: Store


def find_parts(main: Chain, count: int) -> list[Part]:
    """The parts after the first: those of a stopped run, or else a split of what is left."""
    folder = main.store.folder / FOLDER
    found = (re.fullmatch(r"([0-9]+)-([0-9]+)", path.name) for path in folder.glob("*"))
    ranges = sorted((int(match[1]), int(match[2])) for match in found if match)
    if not ranges and main.pending:
        count, first = min(count, len(main.pending)), main.pending[0].number
        edges = np.linspace(first, first + len(main.pending), count + 1).round().astype(int)
        ranges = [(begin, end - 1) for begin, end in pairwise(edges[1:].tolist())]
    return [Part(a, b, Store(make_folder(folder / f"{a}-{b}"))) for a, b in ranges]


def remove_parts(store: Store) -> None:
    shutil.rmtree(store.folder / FOLDER, ignore_errors=True)


def unfinished(main: Chain, parts: list[Part]) -> list[Chain]:
    """The chains of the parts that the true schedule has not reached."""
    chains = []
    for part in parts:
        if main.pending and part.first >= main.pending[0].number:
            last = min(part.last, main.plan.settings.windows)
            chain = Chain(main.plan, part.drafts, deque(main.plan.spans(part.first - 1, last)))
            chain.resume()
            if chain.pending:
                part.drafts.discard(after=chain.pending[0].number - 1)
                chains.append(chain)
    return chains


class _Ready(deque[Task], Iterator[Task]):
    """The tasks that can start now. Unlike a generator, it may have more after it has had none."""

    def __iter__(self) -> Iterator[Task]:
        return self

    def __next__(self) -> Task:
        if not self:
            raise StopIteration
        return self.popleft()


def side_by_side(
    chains: list[Chain],
    options: Options,
    scheduler: str | None,
    goes_on: Callable[[Chain, Result], bool],
) -> None:
    """Solve the next window of each chain in other processes, for as long as `goes_on` says.

    A task is one window, so that its result is on disk at once, and no worker needs the source.
    """
    cores = options.cores
    each = replace(options, jobs=1 if scheduler else max(cores // len(chains), 1))
    is_file = scheduler and options.model in options.files and Path(options.model).exists()
    model = read_bytes(options.model) if is_file else None
    ready, owner = _Ready(), {}

    def queue(chain: Chain) -> None:
        ready.append(task := replace(chain.task(each), model=model))
        owner[task] = chain

    for chain in chains:
        queue(chain)
    if scheduler:
        answers = run_on_cluster(solve_on_cluster, ready, scheduler)
    else:
        answers = run_locally(solve_in_worker, ready, cores)
    with closing(answers):
        for task, answer in answers:
            chain = owner.pop(task)
            if isinstance(answer, Lost):
                raise InputError(f"{chain.plan.title(chain.pending[0])}: {answer.reason}")
            if goes_on(chain, answer):
                queue(chain)
