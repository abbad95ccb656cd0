"""`optimize_pypsa`: a stand-in for PyPSA's `network.optimize()`."""

import inspect
import logging
from collections.abc import Iterable
from typing import Any

from ucdive.api import solve
from ucdive.case.records import Case, Security
from ucdive.case.wording import named, quoted, suggestion
from ucdive.errors import InputError
from ucdive.formats.pypsa.convert import QUADRATIC_TOLERANCE, Conversion, convert
from ucdive.formats.pypsa.sources import from_live
from ucdive.solution.pypsa.outputs import at_true_cost, outputs
from ucdive.solution.pypsa.write import assign
from ucdive.solution.result import Result

# Arguments of `network.optimize()`, each with the way out.
_REFUSED = {
    "extra_functionality": "ucdive builds no linopy model to add to; state the constraint as a "
    "GlobalConstraint, or with e_sum_max or p_set",
    "transmission_losses": "ucdive's lines are lossless; use a Link with an efficiency",
    "multi_investment_periods": "solve each investment period as a network of its own",
    "linearized_unit_commitment": "ucdive keeps statuses whole, and gives prices all the same",
    "piecewise_options": "ucdive models a convex piecewise marginal_cost without options",
    "assign_all_duals": "ucdive assigns marginal_price and the mu of global constraints",
    "solver_name": 'use solver="highs" or solver="scip", or leave it out',
    "solver_options": "use gap, time_limit and jobs",
    "branch_outages": "use outages",
}
_FINEST_TOLERANCE = 1e-6

log = logging.getLogger(__name__)


def optimize_pypsa(
    network: Any,
    snapshots: Any = None,
    *,
    outages: str | Iterable[str | tuple[str, str]] | None = None,
    **options: Any,
) -> Result:
    """Solve a PyPSA network in place of `network.optimize()`.

    If there is a schedule, its statuses, dispatch, flows, levels, prices and objective are
    written into the network. Otherwise the network is left as it was. After Ctrl-C it holds
    the best schedule so far.

    Args:
        network: A `pypsa.Network` with fixed capacities.
        snapshots: Some of its snapshots, in a row; all by default. As in PyPSA, units start
            from the results that the network holds for earlier snapshots.
        outages: `"all"`, or the branches whose loss the schedule must survive: names of lines,
            or pairs such as `("Transformer", name)`.
        **options: Those of `ucdive.solve`.
    """
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(
            f"optimize_pypsa takes a pypsa.Network, not a {type(network).__name__}; "
            "`ucdive.solve` takes a path"
        )
    source = str(network.name or "network")
    arguments = _solve_arguments(options, source)
    tables = from_live(network, source, snapshots)
    tolerance = min(max(arguments["gap"] / 10, _FINEST_TOLERANCE), QUADRATIC_TOLERANCE)
    conversion = convert(tables, tolerance)
    case = conversion.case if outages is None else _secured(conversion, outages)
    if reasons := conversion.contradictions:
        return Result(
            "infeasible", None, None, None, 0.0, "none", case, Security(), reasons=reasons
        )
    for note in case.notes:
        log.warning("%s: %s", source, note)

    def kept(result: Result) -> Result:
        result = at_true_cost(conversion, result, arguments["gap"])
        if result.schedule is None:
            log.warning("%s: the result is %s, so the network is unchanged", source, result.status)
        else:
            assign(network, outputs(conversion, result), tables["buses"].snapshots)
        return result

    try:
        result = solve(case, **arguments)
    except KeyboardInterrupt as interrupt:
        if best := getattr(interrupt, "result", None):
            interrupt.result = kept(best)  # type: ignore[attr-defined]
        raise
    return kept(result)


def _solve_arguments(options: dict[str, Any], source: str) -> dict[str, Any]:
    """`solve`'s arguments with their defaults."""
    parameters = inspect.signature(solve).parameters
    known = {key: p.default for key, p in parameters.items() if p.kind is p.KEYWORD_ONLY}
    for key, value in options.items():
        if key in _REFUSED and value:
            raise InputError(f"{source}: {key} is not supported: {_REFUSED[key]}")
        if key not in _REFUSED and key not in known:
            raise InputError(f"{source}: unknown option {quoted(key)}{suggestion(key, known)}")
    return {key: options.get(key, default) for key, default in known.items()}


def _secured(conversion: Conversion, outages: Any) -> Case:
    """The case with these branches as contingencies. PyPSA's users list bridges too."""
    case = conversion.case
    secured = case.with_contingencies("all")
    if isinstance(outages, str) and outages == "all":
        return secured
    kinds = conversion.network["lines"], conversion.network["transformers"]
    pairs = [(assets.kind, name) for assets in kinds for name in assets.names]
    by_pair = dict(zip(pairs, case.lines.names, strict=True))
    names = [
        by_pair.get(outage, " ".join(map(str, outage)))
        if isinstance(outage, tuple)
        else str(outage)
        for outage in ([outages] if isinstance(outages, str) else outages)
    ]
    bridges = set(case.lines.names) - set(secured.contingencies.names)
    if skipped := [name for name in names if name in bridges]:
        lost = named("line", skipped)
        log.warning("%s: the outage of %s would split the grid, and is skipped", case.source, lost)
    return case.with_contingencies([name for name in names if name not in bridges])
