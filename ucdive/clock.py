"""One deadline for a whole solve, which Ctrl-C brings forward."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """The search must stop and hand over what it has."""


class Clock:
    def __init__(self, limit: float, started: float | None = None) -> None:
        """`started` is a reading of `time.monotonic`, by default now."""
        self.limit = limit
        self.started = time.monotonic() if started is None else started
        self.reserved = 0.0  # kept back for checking and writing
        self.interrupted = False
        self.watched = False  # whether the work in hand looks at this clock

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.reserved - self.elapsed, 0.0)

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

    @contextmanager
    def catching_signals(self, *, enabled: bool = True) -> Iterator[None]:
        """Let Ctrl-C and a polite kill end the search, not the program."""
        if not enabled or threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(number: int, frame: object) -> None:
            if not self.watched:  # a blocked read, say, which has nothing to save
                raise KeyboardInterrupt
            self.interrupted = True

        # A handler of None belongs to a host such as Julia, and could not be put back.
        ours = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
        before = {number: signal.signal(number, interrupt) for number in ours}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
