"""Timing a predictor against `lp` on held-out days, and saying whether it pays."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from ucdive.clock import Clock
from ucdive.files import digest, read_bytes, write_bytes
from ucdive.formats.folder import Day
from ucdive.formats.reader import read_case
from ucdive.options import Options
from ucdive.process import logging_only_errors
from ucdive.source import Source, solve_source

log = logging.getLogger(__name__)

FORMAT, VERSION = "ucdive-race", 1
# Repeats of one solve differ by about this much, so a smaller gain, or fewer days, shows nothing.
_NOISE, _LEAST_DAYS = 1.2, 3


@dataclass(frozen=True)
class Timing:
    seconds: float
    gap: float | None  # None without a schedule or a bound
    proven: bool


@dataclass(frozen=True)
class Heat:
    day: str
    lp: Timing
    model: Timing


@dataclass(frozen=True)
class Race:
    heats: tuple[Heat, ...]

    @property
    def decided(self) -> list[Heat]:
        """Days on which one of them proved the gap. The other counts with its time limit."""
        return [heat for heat in self.heats if heat.lp.proven or heat.model.proven]

    @property
    def speed_up(self) -> float | None:
        ratios = [heat.lp.seconds / heat.model.seconds for heat in self.decided]
        return geometric_mean(ratios) if ratios else None

    @property
    def pays(self) -> bool | None:
        """None if too few days were decided to tell."""
        if self.speed_up is None or len(heats := self.decided) < _LEAST_DAYS:
            return None
        wins = sum(heat.model.seconds < heat.lp.seconds for heat in heats)
        more_proofs = sum(heat.model.proven - heat.lp.proven for heat in heats)
        return self.speed_up >= _NOISE and 2 * wins > len(heats) and more_proofs >= 0


def race(days: Sequence[Day], options: Options, seconds: float, kept: Path) -> Race:
    """Solve days with both until these seconds are spent. Finished days are stored in `kept`."""
    known, heats, spent = _stored(kept), list[Heat](), 0.0
    for number, day in enumerate(days):
        if heats and spent * (len(heats) + 1) / len(heats) > seconds:
            break
        key = f"{digest(read_bytes(day.path))} {options.gap} {options.cores} {options.security}"
        heat = known.get(key)
        if heat is None or _cut_short(heat, options.time_limit):
            log.info("timing %s", day.date)
            # The first solve of a process pays for imports, and each pair starts with the other.
            order = ("lp", options.model)[:: -1 if number % 2 else 1]
            if not spent:
                _timed(day, replace(options, gap=1.0))
            timings = {name: _timed(day, replace(options, model=name)) for name in order}
            heat = known[key] = Heat(str(day.date), timings["lp"], timings[options.model])
            stored = {name: asdict(each) for name, each in known.items()}
            document = {"format": FORMAT, "version": VERSION, "heats": stored}
            write_bytes(kept, json.dumps(document).encode())
        heats.append(heat)
        spent += heat.lp.seconds + heat.model.seconds
    return Race(tuple(heats))


def _cut_short(heat: Heat, limit: float) -> bool:
    return any(not each.proven and each.seconds < limit / 2 for each in (heat.lp, heat.model))


def _timed(day: Day, options: Options) -> Timing:
    case, clock = read_case(day.path), Clock(options.time_limit)
    with clock.holding_exceptions(), logging_only_errors("ucdive"):
        result = solve_source(Source(case), options, clock)
    if clock.held:
        raise clock.held
    return Timing(result.seconds, result.gap, result.status == "optimal")


def _stored(path: Path) -> dict[str, Heat]:
    """Timings can be made again, so a file that does not read counts as empty."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        document = json.loads(path.read_bytes())
        if (document["format"], document["version"]) == (FORMAT, VERSION):
            return {
                key: Heat(heat["day"], Timing(**heat["lp"]), Timing(**heat["model"]))
                for key, heat in document["heats"].items()
            }
    return {}
