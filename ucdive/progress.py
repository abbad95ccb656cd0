"""Showing a running solve on one line, in a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ucdive.solution.record import Milestone

Listener = Callable[[Milestone], None]


@contextmanager
def reporting(progress: bool | Listener) -> Iterator[Listener | None]:
    """What the search is to call, given the `progress` argument of `ucdive.solve`."""
    if callable(progress) or not progress:
        yield progress or None
        return
    from tqdm import tqdm

    with tqdm(desc="solving", bar_format="{desc}", miniters=0) as line:

        def show(milestone: Milestone) -> None:
            seconds, *amounts = milestone
            cost, bound = ("-" if value is None else f"{value:,.0f}" for value in amounts)
            gap = "-" if milestone.gap is None else f"{milestone.gap:.3%}"
            line.set_description_str(f"{seconds:.1f} s  cost {cost}  bound {bound}  gap {gap}")

        yield show
