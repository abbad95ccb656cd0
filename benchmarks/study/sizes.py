"""Table V: the size of each network's graph, and the peak memory of one training step."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import ucdive
from benchmarks.study.plan import SECURITY, Plan, instance
from ucdive.case.horizon import with_horizon
from ucdive.clock import Clock
from ucdive.learn.backend import require_backend
from ucdive.learn.mbgcn.diving.predictor import root_graph
from ucdive.learn.pigcn.predictor import Design
from ucdive.model.grid import Grid

log = logging.getLogger("ucdive.study")


def run(plan: Plan) -> None:
    for grid in plan.grids:
        if (name := grid.split("/")[1]) not in plan.load("sizes"):
            log.info("measuring %s", name)
            plan.store(
                "sizes", name, _measure(with_horizon(ucdive.read(instance(grid)), plan.hours))
            )


def _measure(case: ucdive.Case) -> dict[str, Any]:
    require_backend()
    from ucdive.learn.mbgcn.dgl_network import MbGcnNetwork
    from ucdive.learn.pigcn.fit import build_network, outputs_of

    def pi_gcn(architecture: str) -> int:
        design = Design(architecture, features=1)  # those that pass messages between buses
        graph, network = design.graph(case, Grid(case, SECURITY)), build_network(design)
        return _peak(lambda: outputs_of(network, graph)[0])

    root, part = root_graph(case, Grid(case, SECURITY), Clock(math.inf))
    whole = root.graph(np.unique(root.mip.matrix.indices))
    network = MbGcnNetwork()
    return {
        "buses": len(case.buses),
        "lines": len(case.lines),
        "line_rows": len(root.limits),
        "all_line_edges": _line_edges(case),
        "paper": pi_gcn("paper"),
        "transfer": pi_gcn("transfer"),
        **{
            name: [sum(graph.edges.shape), graph.edges.nnz, _peak(lambda g=graph: network(g))]
            for name, graph in (("whole", whole), ("part", part))
        },
    }


def _line_edges(case: ucdive.Case) -> int:
    """The edges that (10) would add, with one column a unit, if each limit were written out."""
    grid = Grid(case, SECURITY)
    return sum(
        2
        * int(np.isfinite(case.lines.normal_limit[line]).sum())
        * int((np.abs(grid.factors(line, -1)[case.units.bus]) > 1e-9).sum())
        for line in grid.monitored.tolist()
    )


def _peak(forward: Callable[[], Any]) -> int:
    """The most bytes that torch holds for one forward and backward pass."""
    from torch.profiler import ProfilerActivity, profile

    with profile(activities=[ProfilerActivity.CPU], profile_memory=True) as traced:
        forward().sum().backward()
    events = [e for e in traced.profiler.kineto_results.events() if e.name() == "[memory]"]
    events.sort(key=lambda event: event.start_ns())
    return int(np.cumsum([event.nbytes() for event in events]).max())
