"""Time PyPSA with HiGHS, and then how soon ucdive has a schedule that costs no more.

    UCDIVE_DATA=... python benchmarks/pypsa_peer.py [--only REGEX] [--again] [--limit 300]

Both are timed as whole processes that read a netCDF file and write the solved network. ucdive
is run afresh with ever longer time limits, from a twentieth to a fifth of PyPSA's, until it
matches the cost.
Finished runs are kept in results/pypsa.jsonl, so the command resumes; --again repeats ucdive's.
Run nothing beside it.
"""

import argparse
import json
import os
import re
import sys
import tempfile
from pathlib import Path

from measure import Run, hardware, read_runs, timed, write_runs
from pages import fill, table

HERE = Path(__file__).parent
RESULTS = HERE / "results" / "pypsa.jsonl"
PAGE = HERE.parent / "docs" / "background" / "pypsa-comparison.md"
CASES = ("scigrid-rated", "scigrid-derated", "scigrid-rated, N-1")
PEER, OURS = "PyPSA with HiGHS", "ucdive"
GAP = 0.001
OUTAGES = 15  # PyPSA builds every row at once: 680,000 for these
SHEDDING_COST = 10_000
SHARES_OF_LIMIT = (1 / 21, 1 / 10, 1 / 5)


def solve_with_pypsa(path: str, output: str, limit: str, *outages: str) -> None:
    import pypsa

    network = pypsa.Network(path)
    options = {"mip_rel_gap": GAP, "time_limit": float(limit), "output_flag": False}
    if outages:
        network.optimize.optimize_security_constrained(
            branch_outages=list(outages), solver_options=options
        )
    else:
        network.optimize(solver_options=options)
    highs = network.model.solver_model
    info = highs.getInfo()
    found = info.primal_solution_status == 2
    if found:
        network.export_to_netcdf(output)
    proven = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    answer = {
        "status": "optimal" if proven else "feasible" if found else "no_solution",
        "objective": info.objective_function_value if found else None,
        "bound": info.mip_dual_bound if abs(info.mip_dual_bound) < 1e30 else None,
    }
    print(json.dumps(answer))


def secured(path: Path, folder: Path) -> tuple[Path, list[str]]:
    """The network with load shedding, and its largest lines whose loss leaves the grid whole."""
    import pypsa

    import ucdive

    network = pypsa.Network(path)
    demand = network.get_switchable_as_dense("Load", "p_set").max()
    sizes = {"bus": network.loads.bus.to_numpy(), "p_nom": demand.to_numpy()}
    network.add("Generator", demand.index + " shedding", marginal_cost=SHEDDING_COST, **sizes)
    network.export_to_netcdf(target := folder / "secured.nc")
    possible = ucdive.read(target).with_contingencies("all").contingencies.names
    ratings = network.lines.s_nom[network.lines.index.isin(possible)]
    return target, list(ratings.nlargest(OUTAGES).index)


def measured(case: str, method: str, limit: float, command: list[str]) -> Run:
    ran = timed([sys.executable, *command], kill_after=limit + 600)
    answers = [line for line in ran.stdout.splitlines() if line.startswith("{")]
    answer = json.loads(answers[-1]) if answers else {"status": "failed"}
    cost, bound = answer.get("objective"), answer.get("bound")
    seconds, megabytes = round(ran.seconds, 1), round(ran.megabytes)
    return Run(case, method, limit, answer["status"], seconds, megabytes, cost, bound)


def matches(ours: Run, peer: Run) -> bool:
    return ours.cost is not None and (peer.cost is None or ours.cost <= peer.cost * (1 + 1e-9))


def run_ucdive(peer: Run, path: Path, outages: list[str], output: Path) -> Run:
    command = ["-m", "ucdive", "solve", str(path), "-o", str(output), "--json"]
    command += ["--outages", ",".join(outages)] if outages else []
    for share in SHARES_OF_LIMIT:
        limit = share * peer.limit
        run = measured(peer.case, OURS, limit, [*command, "--time-limit", str(limit)])
        if matches(run, peer) or run.status == "optimal":
            break
    return run


def write_page(runs: dict[tuple[str, str], Run]) -> None:
    def whole(value: float | None) -> int | str:
        return "none" if value is None else round(value)

    rows = []
    for run in runs.values():
        peer, sooner = runs[run.case, PEER], ""
        if run is not peer:
            sooner = f"{peer.seconds / run.seconds:.1f}" if matches(run, peer) else "not reached"
        figures = whole(run.cost), whole(run.bound), run.seconds, whole(run.megabytes)
        rows.append([run.case, run.method, *figures, sooner])
    header = ["network", "solver", "cost", "bound", "seconds", "MB", "times sooner"]
    fill(PAGE, {"speed": f"Measured on {hardware()}.\n\n{table(header, rows)}"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="networks whose name matches")
    parser.add_argument("--again", action="store_true", help="repeat ucdive's runs")
    parser.add_argument("--limit", type=float, default=300, help="HiGHS's time limit in seconds")
    parser.add_argument("--peer", nargs="+", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"  # its check for updates
    if arguments.peer:
        solve_with_pypsa(*arguments.peer)
        return
    runs = read_runs(RESULTS)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "solved.nc")
        for case in (case for case in CASES if re.search(arguments.only, case)):
            if (case, OURS) in runs and not arguments.again:
                continue
            name, _, security = case.partition(", ")
            path, outages = Path(os.environ["UCDIVE_DATA"], "pypsa", f"{name}.nc"), []
            if security:
                path, outages = secured(path, Path(scratch))
            if (case, PEER) not in runs:
                given = [str(path), str(output), str(arguments.limit), *outages]
                runs[case, PEER] = measured(
                    case, PEER, arguments.limit, [__file__, "--peer", *given]
                )
                write_runs(RESULTS, runs)
            runs[case, OURS] = run_ucdive(runs[case, PEER], path, outages, output)
            write_runs(RESULTS, runs)
            print(runs[case, PEER], runs[case, OURS], sep="\n", flush=True)
    write_page(runs)


if __name__ == "__main__":
    main()
