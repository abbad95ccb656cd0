"""Writing the outputs of `ucdive solve` and saying how it went."""

import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import click

from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.scenarios.result import ScenarioResult
from ucdive.solution.result import Result
from ucdive.solution.slack import SlackEnergy

NO_PENALTIES = "No curtailment, line overflow or reserve shortfall."
_PENALTIES = {
    "curtailment_mwh": "curtailment",
    "overflow_mwh": "overflow",
    "shortfall_mwh": "reserve shortfall",
    "surplus_mwh": "surplus",
}


def finish(
    result: Result | ScenarioResult,
    summary: list[str],
    write: Callable[[str], None],
    output: str | None,
    tables: str | None,
    clock: Clock,
    as_json: bool,
    strict: bool,
) -> int:
    """Write the outputs and print the summary. Returns the exit status."""
    notes: list[str] = []
    faults: list[str] = []
    if result.objective is None:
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
                write(output)
                notes.insert(0, f"Wrote {output}")
            except InputError as error:
                faults.append(f"{error}{_rescue(result)}")
    say("\n".join([*summary, *notes]), err=as_json)
    slack = {name: getattr(result, name) for name in SlackEnergy._fields}
    if as_json:
        answer = {name: getattr(result, name) for name in ("status", "objective", "bound", "gap")}
        answer |= {"seconds": clock.elapsed, "model": result.model} | slack
        if isinstance(result, ScenarioResult):
            answer["scenarios"] = {
                name: {"probability": result.probabilities[name], "objective": own.objective}
                for name, own in result.scenarios.items()
            }
        say(json.dumps(answer))
    for fault in faults:
        say(f"error: {fault}", err=True)
    return exit_code(bool(faults), result.objective is None, strict and any(slack.values()))


def exit_code(failed: bool, unsolved: bool, penalised: bool) -> int:
    return 2 if failed else 1 if unsolved else 3 if penalised else 0


def say(text: str, err: bool = False) -> None:
    with suppress(OSError):  # a closed pipe or terminal does not undo the solve
        click.echo(text, err=err)


def headline(result: Result | ScenarioResult, clock: Clock, cost: str = "cost") -> list[str]:
    """How the solve ended, and the reasons if there is no schedule."""
    ending = f"{clock.elapsed:.1f} s, model {result.model}"
    if result.status == "infeasible":
        return [f"infeasible: no schedule obeys every rule ({ending})", *result.reasons]
    if result.objective is None:
        advice = "" if clock.interrupted or clock.left > 0 else "; try a longer --time-limit"
        return [f"no_solution: no schedule was found ({ending}){advice}"]
    bound = "none" if result.bound is None else f"{result.bound:,.2f}"
    return [
        f"{result.status}: {cost} {result.objective:,.2f}, bound {bound}, "
        f"gap {percent(result.gap)} ({ending})"
    ]


def amounts(slack: Mapping[str, float]) -> list[str]:
    """Phrases for those of `SlackEnergy`'s amounts that are not zero."""
    return [f"{_PENALTIES[name]} {mwh:,.2f} MWh" for name, mwh in slack.items() if mwh]


def percent(gap: float | None) -> str:
    return "unknown" if gap is None else f"{gap:.3%}"


def _rescue(result: Result | ScenarioResult) -> str:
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
