import re
from pathlib import Path

import click

from ucdive.cli._options import scenarios_option
from ucdive.errors import InputError
from ucdive.files import guard_outputs
from ucdive.julia.formulation import PWL_COSTS, RAMPING

_LINE_ROWS = {
    "none": "line limits are lazy: the MPS file has none, and `ucdive solve` adds them from the "
    "HDF5 file. For another solver, export with --line-rows all",
    "base": "the MPS file has the normal line limits; outage limits are lazy, and `ucdive solve` "
    "adds them from the HDF5 file",
    "all": "the MPS file has the normal line limits and those of every outage",
}


@click.command()
@click.argument("cases", metavar="CASE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="The .h5 file, or a folder, which several cases need.  [default: CASE's name, here]",
)
@scenarios_option
@click.option(
    "--backend",
    type=click.Choice(["auto", "julia", "python"]),
    default="auto",
    show_default=True,
    help="Who builds the model: UnitCommitment.jl or ucdive. auto takes Julia where it is set up.",
)
@click.option(
    "--line-rows",
    type=click.Choice(list(_LINE_ROWS)),
    default="none",
    show_default=True,
    help="Line limits to write into the MPS file: the base case's, or also every outage's.",
)
@click.option("--ramping", type=click.Choice(RAMPING), help="UnitCommitment.jl's ramping rows.")
@click.option(
    "--pwl-costs",
    type=click.Choice(PWL_COSTS),
    help="UnitCommitment.jl's cost rows. Its default, KnuOstWat2018, can cut off valid schedules "
    "of a unit with a minimum up time of one period and unequal start-up and shutdown limits.",
)
def command(
    cases: tuple[str, ...],
    output: str | None,
    scenarios: bool,
    backend: str,
    line_rows: str,
    ramping: str | None,
    pwl_costs: str | None,
) -> None:
    """Write each case as a bundle: an MPS model and an HDF5 file of data.

    `ucdive solve case.h5` solves that model, with any rows and columns that you add to it.
    `ucdive setup-julia` installs the julia back end. With --scenarios, all cases make one bundle.
    """
    if scenarios:
        if backend == "julia" or ramping or pwl_costs:
            raise InputError("--scenarios is for the python back end")
        _export_scenarios(cases, output, line_rows)
        return
    if backend == "python" and (ramping or pwl_costs):
        raise InputError("--ramping and --pwl-costs are for the julia back end")
    if backend == "julia" or ramping or pwl_costs:
        from ucdive.julia.session import require_julia

        require_julia()
    targets = _targets(cases, output)

    from ucdive.julia.bundle.export import Request, export_case
    from ucdive.julia.bundle.store import mps_path
    from ucdive.julia.session import JuliaSession
    from ucdive.source import files_of

    guard_outputs([*targets, *map(mps_path, targets)], [f for c in cases for f in files_of(c)])
    request, failed = Request(backend, ramping, pwl_costs, line_rows), 0
    with JuliaSession() as julia:
        for case, target in zip(cases, targets, strict=True):
            try:
                origin = export_case(case, target, request, julia)
            except InputError as error:
                if len(cases) == 1:
                    raise
                click.echo(f"error: {error}", err=True)
                failed += 1
                continue
            click.echo(
                f"wrote {target} and {mps_path(target)} "
                f"({origin.backend} back end, formulation {origin.formulation})"
            )
    if failed < len(cases):
        click.echo(_LINE_ROWS[line_rows])
    if failed:
        raise InputError(f"{failed} of {len(cases)} cases were not exported")


def _export_scenarios(cases: tuple[str, ...], output: str | None, line_rows: str) -> None:
    from ucdive.case.wording import counted
    from ucdive.julia.bundle.store import mps_path
    from ucdive.scenarios.bundle import write_scenario_bundle
    from ucdive.scenarios.sources import cases_in, read_scenarios
    from ucdive.source import Source

    sources = [Source(case) for case in cases_in(cases)]
    (target,) = _targets(("scenarios",), output)
    guard_outputs([target, mps_path(target)], [file for each in sources for file in each.files])
    scenarios = read_scenarios(sources)
    write_scenario_bundle(scenarios, target, line_rows)
    click.echo(f"wrote {target} and {mps_path(target)} ({counted(len(scenarios), 'scenario')})")
    click.echo(_LINE_ROWS[line_rows])


def _targets(cases: tuple[str, ...], output: str | None) -> list[Path]:
    place = Path(output or ".")
    is_folder = place.is_dir() or (output or "").endswith(("/", "\\"))
    if not is_folder and place.suffix.lower() in (".h5", ".hdf5"):
        if len(cases) > 1:
            raise InputError(f"{place}: {len(cases)} cases need a folder, not one file")
        return [place]
    if not is_folder and len(cases) == 1 and place.suffix:
        raise InputError(f"{place}: the output must end in .h5, or in / for a folder")

    # Days of different grids often share a file name, and then their folders tell them apart.
    names = [re.sub(r"(\.json)?(\.gz)?$", "", Path(c).name, flags=re.IGNORECASE) for c in cases]
    if _repeated(names):
        names = [f"{Path(c).resolve().parent.name}-{n}" for c, n in zip(cases, names, strict=True)]
    if name := _repeated(names):
        raise InputError(f"{place}: two cases would both be written to {name}.h5")
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{place}: cannot make the folder: {error.strerror}") from error
    return [place / f"{name}.h5" for name in names]


def _repeated(names: list[str]) -> str | None:
    """Some file systems ignore case."""
    seen = set()
    for name in names:
        if name.casefold() in seen:
            return name
        seen.add(name.casefold())
    return None
