"""One deadline for a whole solve, which Ctrl-C brings forward.

Python runs a signal's handler wherever it happens to be, and that may be a solver's callback. An
exception raised there unwinds through C++ and kills the process. So while a solve runs, a handler's
exception is held back: it only stops the clock, and the search hands over what it has.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from types import FrameType
from typing import Any

Handler = Callable[[int, FrameType | None], Any]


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
        self.held: BaseException | None = None  # what a signal's handler raised

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.reserved - self.elapsed, 0.0)

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

    def catching_signals(self) -> AbstractContextManager[None]:
        """For a command: Ctrl-C, a polite kill and a hang-up end the search, not the program."""
        numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
        hang_up = getattr(signal, "SIGHUP", None)
        if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:  # as under nohup
            numbers.append(hang_up)
        return self._holding(dict.fromkeys(numbers, signal.default_int_handler))

    def holding_exceptions(self) -> AbstractContextManager[None]:
        """For a library call: the program's own handlers run, and the caller raises `held`."""
        handlers = {int(number): signal.getsignal(number) for number in signal.valid_signals()}
        return self._holding({n: handler for n, handler in handlers.items() if callable(handler)})

    @contextmanager
    def _holding(self, handlers: Mapping[int, Handler]) -> Iterator[None]:
        before = {}
        try:
            if threading.current_thread() is threading.main_thread():
                for number, handler in handlers.items():
                    # A handler of None belongs to a host such as Julia, and could not be put back.
                    if signal.getsignal(number) is not None:
                        before[number] = signal.signal(number, partial(self._handle, handler))
            yield
        finally:
            for number, earlier in before.items():
                signal.signal(number, earlier)

    def _handle(self, handler: Handler, number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if not self.watched:  # a blocked read, say, which has nothing to save
                raise
            self.interrupted = True
            self.held = self.held or error
