"""Reading a document, with the format's defaults."""

import math
from collections import defaultdict

from oracle.program import INF


class Day:
    def __init__(self, document, contingencies):
        self.document = defaultdict(dict, document)
        self.parameters = parameters = document["Parameters"]
        self.minutes = parameters.get("Time step (min)", 60)
        self.hours = self.minutes / 60
        horizon = parameters.get("Time horizon (min)") or parameters["Time horizon (h)"] * 60
        self.periods = horizon // self.minutes
        self.units, self.profiled = (self._typed("Generators", t) for t in ("thermal", "profiled"))
        self.reserves = self._typed("Reserves", "spinning", "non-spinning")
        self.flexiramp = self._typed("Reserves", "flexiramp")
        listed = self.document["Contingencies"].values() if contingencies else []
        self.outages = [outage["Affected lines"][0] for outage in listed]

    def steps(self, hours):
        return math.ceil(hours * 60 / self.minutes)

    def section(self, title, t):
        """Each element's name, and its values in one period."""
        return [(name, during(entry, t)) for name, entry in self.document[title].items()]

    def categories(self, unit):
        delays = map(self.steps, unit.get("Startup delays (h)", [1]))
        return list(zip(delays, unit.get("Startup costs ($)", [0]), strict=True))

    def least(self, unit, way):
        return self.steps(unit.get(f"Minimum {way}time (h)", 1))

    def past(self, unit):
        """The states before the horizon, latest first."""
        was_on = int(unit["Initial status (h)"] > 0)
        return [was_on] * self.steps(abs(unit["Initial status (h)"])) + [1 - was_on] * 40

    def forced(self, unit, t):
        """The states that the unit is told to have. An outage, and the rest that it begins,
        overrides an order to run."""
        if not in_service(unit, t):
            return [0]
        states = [True] if at(unit.get("Must run?", False), t) else []
        states = [int(s) for s in [*states, at(unit.get("Commitment status"), t)] if s is not None]
        for k in range(t):
            if not in_service(unit, k) and (k == 0 or in_service(unit, k - 1)):
                rested = t - k + (self.past(unit).index(1) if k == 0 else 0)
                if rested < self.least(unit, "down"):
                    return [state for state in states if not state]
        return states

    def _typed(self, title, *types):
        entries = self.document[title].items()
        return {name: entry for name, entry in entries if entry["Type"].lower() in types}


def at(value, t):
    return value[t] if isinstance(value, list) else value


def during(entry, t):
    return {key: at(value, t) for key, value in entry.items() if key not in ("Parent", "Zone")}


def in_service(element, t):
    return at(element.get("In service?", True), t)


def limits(unit):
    keys = ("Ramp up", "Ramp down", "Startup", "Shutdown")
    return [unit.get(f"{key} limit (MW)", INF) for key in keys]


def curve(unit, t):
    return [at(point, t) for point in unit["Production cost curve (MW)"]]
