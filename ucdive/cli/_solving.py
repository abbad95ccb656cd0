"""Running `ucdive solve` on one case, or on several side by side."""

import json
import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path

from ucdive.case.wording import counted
from ucdive.cli._outcome import NO_PENALTIES, amounts, exit_code, finish, headline, percent, say
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import guard_outputs
from ucdive.formats.pypsa import is_pypsa
from ucdive.options import Options
from ucdive.scenarios.spread import Spread
from ucdive.solution.commitment import Commitment
from ucdive.solution.result import Result
from ucdive.solution.slack import SlackEnergy, slack_energy
from ucdive.source import Source, solve_source


def solve_one(
    source: Source,
    output: str | None,
    tables: str | None,
    options: Options,
    clock: Clock,
    as_json: bool,
    strict: bool,
) -> int:
    _check_outputs(source, output, tables, options)
    result = solve_source(source, options, clock)
    summary = [*_summary(result, clock), *result.case.notes]
    write = partial(_write_solution, source, result)
    return finish(result, summary, write, output, tables, clock, as_json, strict)


def _check_outputs(
    source: Source, output: str | None, tables: str | None, options: Options
) -> None:
    inputs = [*source.files, *map(Path, options.files)]
    if output is not None and _is_csv_network(source, output):
        guard_outputs([], inputs, folders=[output, tables])
        return
    guard_outputs([output], inputs, folders=[tables])
    if output is not None and _is_netcdf(output) and not _is_network(source):
        raise InputError(f"{output}: only a PyPSA network is written as netCDF; name a .json file")


def _is_network(source: Source) -> bool:
    return source.path is not None and is_pypsa(Path(source.path))


def _is_netcdf(output: str) -> bool:
    return output.lower().endswith(".nc")


def _is_csv_network(source: Source, output: str) -> bool:
    """A PyPSA network goes to a folder if one is named, or if it came from one."""
    if source.path is None or not _is_network(source):
        return False
    alike = Path(source.path).is_dir() and not Path(output).suffix and not Path(output).exists()
    return alike or output.endswith(("/", os.sep)) or Path(output).is_dir()


def _write_solution(source: Source, result: Result, output: str) -> None:
    if source.path is not None and (_is_netcdf(output) or _is_csv_network(source, output)):
        from ucdive.solution.pypsa.write import write_solved

        write_solved(source.path, result, output)
    else:
        result.write(output)


def solve_several(
    cases: Sequence[str],
    output: str | None,
    options: Options,
    scheduler: str | None,
    clock: Clock,
    as_json: bool,
    strict: bool,
    commitment: Commitment | None,
) -> int:
    """`clock` only tells of an interrupt: each case has a time limit of its own."""
    from ucdive.runs.batch import solve_many

    failed = unsolved = penalised = False
    clock.watched = True
    costs, weights = [], []
    ended = solve_many(
        cases, output, options, options.jobs, scheduler, lambda: clock.interrupted, commitment
    )
    with closing(ended):
        for s in ended:
            slack = {name: getattr(s, name) for name in SlackEnergy._fields}
            failed |= s.status == "error"
            unsolved |= s.objective is None
            penalised |= any(slack.values())
            parts = [s.status]
            if s.objective is not None:
                parts += [f"cost {s.objective:,.2f}", f"gap {percent(s.gap)}"]
                costs.append(s.objective)
                weights.append(s.weight)
            parts += amounts(slack)
            parts += [s.message] if s.message else []
            say(f"{s.case}: {', '.join(parts)}", err=as_json or s.status == "error")
            if as_json:
                say(json.dumps({k: v for k, v in asdict(s).items() if commitment or k != "weight"}))
    if commitment and not unsolved and sum(weights) > 0:
        spread = Spread.of(costs, weights)
        over = counted(len(costs), "case")
        say(f"Expected cost {spread.expected:,.2f} over {over}, {spread}.", err=as_json)
    return exit_code(failed, unsolved, strict and penalised)


def _summary(result: Result, clock: Clock) -> list[str]:
    lines = headline(result, clock)
    if result.schedule is None:
        return lines
    if not any(slack_energy(result.case, result.schedule)):
        return [*lines, NO_PENALTIES]
    from ucdive.check.reasons import describe_penalties

    return [*lines, *describe_penalties(result.case, result.schedule)]
