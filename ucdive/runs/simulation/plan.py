"""The case of each window, given the schedule before it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from ucdive.case.horizon import records_of
from ucdive.case.records import Case
from ucdive.runs.simulation.horizon import Horizon
from ucdive.runs.simulation.settings import Settings, Span
from ucdive.runs.simulation.state import InitialState
from ucdive.runs.simulation.store import Store
from ucdive.runs.simulation.stretch import Stretch


@dataclass(frozen=True, eq=False)
class Plan:
    horizon: Horizon
    settings: Settings

    def spans(self, first: int = 1, last: int | None = None) -> list[Span]:
        last = self.settings.windows if last is None else last
        return [self.settings.span(number) for number in range(first, last + 1)]

    def window(self, span: Span) -> Case:
        return self.horizon.window(span.first, span.stop)

    def fallback(self, span: Span) -> Case | None:
        """The window without what only steers it, for when that leaves it short of power."""
        if not len(self.window(span).energy_limits):
            return None
        return self.horizon.window(span.first, span.stop, paced=False)

    def rules(self, span: Span) -> Case:
        """The kept periods."""
        return self.horizon.rules(span.first, span.kept_until)

    def attempts(self, span: Span, before: Stretch | None) -> list[Case]:
        """The cases to try in turn."""
        cases = self.window(span), self.fallback(span)
        return [self.begun(case, span, before) for case in cases if case]

    def begun(self, case: Case, span: Span, before: Stretch | None) -> Case:
        """The case, which begins with the span, in the state that it begins in."""
        if before:
            return before.then(case)
        state = self.settings.initial_state if span.number == 1 else self.assumed(span)
        return state.begin(case) if state else case

    def assumed(self, span: Span) -> InitialState:
        return InitialState.assumed(self.window(span))

    def replay(self, store: Store, spans: list[Span]) -> Iterator[tuple[Span, Stretch]]:
        """These windows as far as they are stored, each beginning where the one before ends."""
        stretch = None
        for span in spans:
            if not store.has(span.number):
                return
            stretch = store.read(span, self.begun(self.rules(span), span, stretch))
            yield span, stretch

    def digest(self, span: Span, periods: int) -> str:
        """Of all that the source says about a window of so many periods."""
        case = self.window(span._replace(stop=span.first + periods))
        case = replace(case, source="", notes=())
        digest = hashlib.sha256()
        for record in (case, *records_of(case).values()):
            for value in (getattr(record, field.name) for field in fields(record)):
                if isinstance(value, np.ndarray):
                    digest.update(value.astype(float).tobytes())
                elif value is not None and not hasattr(value, "names"):
                    digest.update(repr(value).encode())
        return digest.hexdigest()

    def change(self, span: Span) -> str:
        return f"{self.horizon.name} has changed since {self.title(span)} was solved"

    def title(self, span: Span) -> str:
        market = "real-time " if self.settings.real_time else ""
        time = self.horizon.time(span.first)
        when = (
            f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if time else f"period {span.first + 1}"
        )
        return f"{market}window {span.number} ({when})"
