"""Running `ucdive solve --scenarios`, and describing scenarios in a terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

from ucdive.case.wording import counted, quoted
from ucdive.check.verdict import Verdict
from ucdive.cli._outcome import NO_PENALTIES, amounts, finish, headline
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import guard_outputs
from ucdive.options import Options
from ucdive.scenarios.sources import solve_sources
from ucdive.scenarios.spread import Spread
from ucdive.solution.slack import SlackEnergy, slack_energy
from ucdive.source import Source

_SHOWN = 10


def solve_together(
    sources: Sequence[Source],
    output: str | None,
    tables: str | None,
    options: Options,
    clock: Clock,
    as_json: bool,
    strict: bool,
) -> int:
    inputs = [*(file for source in sources for file in source.files), *map(Path, options.files)]
    guard_outputs([output], inputs, folders=[tables])
    if output is not None and output.lower().endswith(".nc"):
        raise InputError(f"{output}: scenarios are not written as netCDF; name a .json file")
    result = solve_sources(sources, options, clock)
    summary = headline(result, clock, "expected cost")
    if result.scenarios:
        outcomes = {
            name: Verdict(cast(float, own.objective), (), *slack_energy(own.case, own.schedule))
            for name, own in result.scenarios.items()
        }
        summary += describe_scenarios(outcomes, list(result.probabilities.values()))
    return finish(result, summary, result.write, output, tables, clock, as_json, strict)


def describe_scenarios(outcomes: Mapping[str, Verdict], chances: Sequence[float]) -> list[str]:
    """The spread of cost, and the scenarios that pay penalties, the dearest first."""
    spread = Spread.of([verdict.cost for verdict in outcomes.values()], chances)
    penalised = []
    for name, verdict in sorted(outcomes.items(), key=lambda pair: -pair[1].cost):
        if paid := amounts({field: getattr(verdict, field) for field in SlackEnergy._fields}):
            penalised.append(f"Scenario {quoted(name)}: {', '.join(paid)}.")
    if len(penalised) > _SHOWN:
        penalised[_SHOWN:] = [f"{len(penalised) - _SHOWN:,} more scenarios pay penalties."]
    over = counted(len(outcomes), "scenario")
    return [f"Over {over} the cost runs {spread}.", *(penalised or [NO_PENALTIES])]
