"""Running `ucdive solve` and saying how it went."""

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path

import click

from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import guard_outputs
from ucdive.formats.pypsa import is_pypsa
from ucdive.options import Options
from ucdive.solution.result import Result
from ucdive.solution.slack import SlackEnergy, slack_energy
from ucdive.source import Source, solve_source

_PENALTIES = {
    "curtailment_mwh": "curtailment",
    "overflow_mwh": "overflow",
    "shortfall_mwh": "reserve shortfall",
    "surplus_mwh": "surplus",
}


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
    notes: list[str] = []
    faults: list[str] = []
    if result.schedule is None:
        notes += _left_over(output, tables)
    else:
        # One output that fails must not take the other, or the summary, with it.
        if tables is not None:
            try:
                result.write_csv(tables)
                notes.append(f"Wrote tables to {tables}")
            except InputError as error:
                faults.append(str(error))
        if output is not None:
            try:
                _write_solution(source, result, output)
                notes.insert(0, f"Wrote {output}")
            except InputError as error:
                faults.append(f"{error}{_rescue(result)}")
    _say("\n".join([*_summary(result, clock), *result.case.notes, *notes]), err=as_json)
    slack = slack_energy(result.case, result.schedule)
    if as_json:
        answer = {name: getattr(result, name) for name in ("status", "objective", "bound", "gap")}
        answer |= {"seconds": clock.elapsed, "model": result.model}
        _say(json.dumps(answer | slack._asdict()))
    for fault in faults:
        _say(f"error: {fault}", err=True)
    return _exit_code(bool(faults), result.schedule is None, strict and any(slack))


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


def _rescue(result: Result) -> str:
    """The temporary folder is often on another disk than the one that has just failed."""
    with suppress(OSError, InputError):
        path = Path(tempfile.mkdtemp(prefix="ucdive-"), "solution.json.gz")
        result.write(path)
        return f"; the solution is in {path} instead"
    return ""


def _left_over(output: str | None, tables: str | None) -> Iterator[str]:
    if output is not None and Path(output).is_file():
        yield f"Nothing was written: {output} is from an earlier run."
    if tables is not None and any(Path(tables).glob("*.csv")):
        yield f"Nothing was written: the tables in {tables} are from an earlier run."


def solve_several(
    cases: Sequence[str],
    output: str | None,
    options: Options,
    scheduler: str | None,
    clock: Clock,
    as_json: bool,
    strict: bool,
) -> int:
    """`clock` only tells of an interrupt: each case has a time limit of its own."""
    from ucdive.runs.batch import solve_many

    failed = unsolved = penalised = False
    clock.watched = True
    ended = solve_many(cases, output, options, options.jobs, scheduler, lambda: clock.interrupted)
    with closing(ended):
        for s in ended:
            slack = {name: getattr(s, name) for name in SlackEnergy._fields}
            failed |= s.status == "error"
            unsolved |= s.objective is None
            penalised |= any(slack.values())
            parts = [s.status]
            if s.objective is not None:
                parts += [f"cost {s.objective:,.2f}", f"gap {_percent(s.gap)}"]
            parts += [f"{_PENALTIES[name]} {mwh:,.2f} MWh" for name, mwh in slack.items() if mwh]
            parts += [s.message] if s.message else []
            _say(f"{s.case}: {', '.join(parts)}", err=as_json or s.status == "error")
            if as_json:
                _say(json.dumps(asdict(s)))
    return _exit_code(failed, unsolved, strict and penalised)


def _exit_code(failed: bool, unsolved: bool, penalised: bool) -> int:
    return 2 if failed else 1 if unsolved else 3 if penalised else 0


def _say(text: str, err: bool = False) -> None:
    with suppress(OSError):  # a closed pipe or terminal does not undo the solve
        click.echo(text, err=err)


def _summary(result: Result, clock: Clock) -> list[str]:
    ending = f"{clock.elapsed:.1f} s, model {result.model}"
    if result.status == "infeasible":
        return [f"infeasible: no schedule obeys every rule ({ending})", *result.reasons]
    if result.schedule is None:
        advice = "" if clock.interrupted or clock.left > 0 else "; try a longer --time-limit"
        return [f"no_solution: no schedule was found ({ending}){advice}"]
    bound = "none" if result.bound is None else f"{result.bound:,.2f}"
    headline = (
        f"{result.status}: cost {result.objective:,.2f}, bound {bound}, "
        f"gap {_percent(result.gap)} ({ending})"
    )
    if not any(slack_energy(result.case, result.schedule)):
        return [headline, "No curtailment, line overflow or reserve shortfall."]
    from ucdive.check.reasons import describe_penalties

    return [headline, *describe_penalties(result.case, result.schedule)]


def _percent(gap: float | None) -> str:
    return "unknown" if gap is None else f"{gap:.3%}"
