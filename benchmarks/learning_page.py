"""What the learning benchmark compares, and its tables in docs/background/learning-results.md."""

from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from day_plan import EASY, OWN, UNSEEN
from day_sets import DaySet
from measure import Run, hardware
from pages import fill, table

PAGE = Path(__file__).parents[1] / "docs" / "background" / "learning-results.md"
RESULTS = Path(__file__).with_name("results") / "learning.jsonl"
REPEATS = 3
Runs = dict[tuple[str, str], Run]


class Contest(NamedTuple):
    days: DaySet
    gap: float
    learned: tuple[str, ...]
    rivals: tuple[str, ...] = ("lp",)
    once: tuple[str, ...] = ()  # ablations
    limit: float = 15.0


# The gaps are wide enough for `lp` to prove most days within the limit.
OWN_GRIDS = tuple(
    Contest(days, gap, ("own",), ("lp", "knn", "yesterday"), ("no-graph",))
    for days, gap in zip(OWN, (0.002, 0.03, 0.05), strict=True)
)
BUNDLED = (
    *(Contest(days, 0.001, ("pi-gcn",)) for days in (*UNSEEN, EASY)),
    Contest(OWN[2], OWN_GRIDS[2].gap, ("pi-gcn",)),  # where `auto` takes it
)
CONTESTS = (*OWN_GRIDS, *BUNDLED)


def best_rival(contest: Contest, runs: Runs) -> str:
    """By the first runs, which all of them have."""
    return min(contest.rivals, key=lambda method: _mean(_of(contest, runs, f"{method} 0")))


def write_page(runs: Runs) -> None:
    blocks = {"machine": f"Measured on {hardware()}."}
    for name, contests in (("own", OWN_GRIDS), ("bundled", BUNDLED)):
        methods = [*contests[0].rivals, *contests[0].once, *contests[0].learned]
        rows = [_row(c, methods, runs) for c in contests if _of(c, runs, methods[-1])]
        blocks[name] = table(["Days", "Gap", *methods, "Speed-up"], rows)
    fill(PAGE, blocks)


def _row(contest: Contest, methods: list[str], runs: Runs) -> list[str]:
    """Where some methods ran only once, all show that run, as the machine's speed drifts."""
    cells, shown = [], " 0" if contest.once else ""
    for own in (_of(contest, runs, method + shown) for method in methods):
        proven = f"{sum(run.status == 'optimal' for run in own)} of {len(own)}"
        cells.append(f"{_mean(own):.2f} s ({proven})")
    best = best_rival(contest, runs)
    speed_up = _mean(_of(contest, runs, best)) / _mean(_of(contest, runs, methods[-1]))
    against = f" over {best}" if len(contest.rivals) > 1 else ""
    return [contest.days.name, f"{100 * contest.gap:g}%", *cells, f"{speed_up:.2f}{against}"]


def _of(contest: Contest, runs: Runs, method: str) -> list[Run]:
    return [
        run
        for (case, name), run in runs.items()
        if case.split()[0] == contest.days.name and name.startswith(method)
    ]


def _mean(runs: list[Run]) -> float:
    """A run that does not prove the gap counts as the time limit."""
    return geometric_mean(r.seconds if r.status == "optimal" else r.limit for r in runs)
