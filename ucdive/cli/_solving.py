"""Running `ucdive solve` and saying how it went."""

import json
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path

import click

from ucdive.check.reasons.penalties import describe_penalties
from ucdive.clock import Clock
from ucdive.errors import InputError
from ucdive.files import require_writable
from ucdive.options import Options
from ucdive.solution.result import Result
from ucdive.source import Source, solve_source


def solve_one(
    source: Source,
    output: str | None,
    tables: str | None,
    options: Options,
    clock: Clock,
    as_json: bool,
) -> int:
    if output is not None:
        require_writable(output)
        if Path(output).resolve() == Path(source.path).resolve():
            raise InputError(f"{output}: the solution would overwrite the case")
    if tables is not None and Path(tables).exists() and not Path(tables).is_dir():
        raise InputError(f"{tables}: cannot write tables: it is not a folder")
    result = solve_source(source, options, clock)
    lines = _summary(result, clock)
    if result.schedule is not None:
        if output is not None:
            result.write(output)
            lines.append(f"Wrote {output}")
        if tables is not None:
            result.write_csv(tables)
            lines.append(f"Wrote tables to {tables}")
    with suppress(OSError):  # a closed pipe does not undo the solve
        click.echo("\n".join(lines), err=as_json)
    if as_json:
        answer = {name: getattr(result, name) for name in ("status", "objective", "bound", "gap")}
        click.echo(json.dumps(answer | {"seconds": clock.elapsed, "model": result.model}))
    return 1 if result.schedule is None else 0


def solve_several(
    cases: Sequence[str], output: str | None, options: Options, scheduler: str | None, as_json: bool
) -> int:
    from ucdive.runs.batch import solve_many

    code = 0
    with closing(solve_many(cases, output, options, options.jobs, scheduler)) as summaries:
        for s in summaries:
            code = max(code, 2 if s.status == "error" else 1 if s.objective is None else 0)
            parts = [s.status]
            if s.objective is not None:
                parts += [f"cost {s.objective:,.2f}", f"gap {_percent(s.gap)}"]
            penalties = {
                "curtailment": s.curtailment_mwh,
                "overflow": s.overflow_mwh,
                "reserve shortfall": s.shortfall_mwh,
            }
            parts += [f"{name} {mwh:,.2f} MWh" for name, mwh in penalties.items() if mwh > 1e-3]
            parts += [s.message] if s.message else []
            click.echo(f"{s.case}: {', '.join(parts)}", err=as_json or s.status == "error")
            if as_json:
                click.echo(json.dumps(asdict(s)))
    return code


def _summary(result: Result, clock: Clock) -> list[str]:
    ending = f"{clock.elapsed:.1f} s, model {result.model}"
    if result.status == "infeasible":
        return [f"infeasible: no schedule obeys every rule ({ending})", *result.reasons]
    if result.schedule is None:
        advice = "" if clock.interrupted or clock.left > 0 else "; try a longer --time-limit"
        return [f"no_solution: no schedule was found ({ending}){advice}"]
    bound = "none" if result.bound is None else f"{result.bound:,.2f}"
    return [
        f"{result.status}: cost {result.objective:,.2f}, bound {bound}, "
        f"gap {_percent(result.gap)} ({ending})",
        *(
            describe_penalties(result.case, result.schedule)
            or ["No curtailment, line overflow or reserve shortfall."]
        ),
    ]


def _percent(gap: float | None) -> str:
    return "unknown" if gap is None else f"{gap:.3%}"
