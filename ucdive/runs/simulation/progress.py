"""What a run shows: a bar on a terminal, and a line for each window in a log."""

import logging
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from tqdm import tqdm

from ucdive.runs.simulation.store import Account

_TALKATIVE = ("ucdive.search", "ucdive.solver", "ucdive.learn")


class Progress:
    def __init__(self, title: str, done: int, total: int, shown: bool) -> None:
        self._lines = shown and not (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._done = self._before = done
        self._total, self._began = total, time.monotonic()
        size = shutil.get_terminal_size()  # unlike tqdm, it copes with a terminal that has none
        self._bar = tqdm(
            ncols=size.columns,
            nrows=size.lines,
            desc=title,
            initial=done,
            total=total,
            smoothing=0,  # windows differ, so the time left goes by the mean of all
            disable=self._lines or not shown or done == total,
            bar_format="{desc} {bar} {n}/{total} windows, {remaining} left{postfix}",
        )

    def solved(self, title: str, account: Account, planned: bool = True) -> None:
        self._done += 1
        self._total += not planned
        gap = "unknown" if account.gap is None else f"{account.gap:.3%}"
        self._bar.total = self._total
        self._bar.set_postfix_str(title, refresh=False)
        self._bar.update()
        each = (time.monotonic() - self._began) / (self._done - self._before)
        left = tqdm.format_interval(each * (self._total - self._done))
        if self._lines:
            with suppress(OSError):  # a closed pipe must not end the run
                print(
                    f"[{self._done}/{self._total}] {title}: cost {account.cost:,.0f}, gap {gap}, "
                    f"{left} left",
                    file=sys.stderr,
                )

    def close(self) -> None:
        self._bar.close()


class _Once(logging.Filter):
    """The days of one grid share their faults, so a warning is shown for the first only."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING or not record.name.startswith("ucdive"):
            return True
        kind = record.getMessage().split(": ", 1)[-1]
        new = kind not in self._seen
        self._seen.add(kind)
        return new


@contextmanager
def quiet_solves() -> Iterator[None]:
    handlers = [*logging.getLogger("ucdive").handlers, *logging.root.handlers, logging.lastResort]
    with ExitStack() as stack:
        for handler in filter(None, handlers):
            handler.addFilter(once := _Once())
            stack.callback(handler.removeFilter, once)
        for logger in map(logging.getLogger, _TALKATIVE):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(max(logger.getEffectiveLevel(), logging.WARNING))
        yield
