"""The NumPy forward pass is held to DGL's, and the layers to their definitions."""

from functools import partial

import numpy as np
import pytest
from cases import random_document
from grids import with_grid

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.model_file import ModelFile
from ucdive.learn.pigcn.predictor import ARCHITECTURES, Design, PiGcn
from ucdive.learn.predictors import load_model
from ucdive.learn.scope import grid_key

pytestmark = pytest.mark.usefixtures("backend")

SHAPES = [(1, 1, 1), (5, 30, 1), (7, 4, 2), (6, 50, 6)]  # units, periods, buses
DESIGNS = [design for name in ARCHITECTURES for design in Design.all_of(name)]


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_numpy_agrees_with_dgl(design, ring):
    import torch

    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.pigcn.fit import build_network, outputs_of

    torch.manual_seed(0)
    network = build_network(design, own_units=6)
    with torch.no_grad():
        # Fresh weights are so small that a wrong inner layer would hardly show.
        for weight in network.parameters():
            weight *= 2
        if design.coupled:
            network.own.normal_()
    own = parse_case(ring())
    settings = {**load_model("pi-gcn").settings, **design._asdict(), "grid": grid_key(own)}
    predictor = PiGcn(ModelFile("pi-gcn", settings, weights_of(network)))
    documents = [random_document(k, *shape, extras=k > 1) for k, shape in enumerate(SHAPES)]
    limits = 0
    for case in [own, *map(parse_case, documents)]:
        graph = design.graph(*with_grid(case))
        on, binds, price = outputs_of(network, graph)
        ours = predictor.outputs(graph)
        assert ours.on.shape == (len(case.units), case.periods)
        close = partial(np.testing.assert_allclose, atol=1e-4, rtol=0)
        close(ours.on, on.detach())
        if binds is not None:
            close(ours.binds, binds.detach())
            limits += binds.numel()
        if design.coupled:
            close(ours.price[case.units.bus] / graph.typical_price, price.detach(), rtol=1e-2)
            network.own = None  # the vectors of one grid's units say nothing of another's
    assert limits or design.architecture == "paper"


def test_chebyshev_is_dgls_own_in_each_period():
    import dgl
    import torch

    from ucdive.learn.pigcn.dgl_layers import Chebyshev

    torch.manual_seed(0)
    graph = dgl.to_bidirected(dgl.graph(([0, 1, 2, 2], [1, 2, 0, 3]), num_nodes=5))
    ours, theirs = Chebyshev(3, 4, 9), dgl.nn.ChebConv(3, 4, 9)
    theirs.linear = ours.linear
    x = torch.randn(5, 2, 3)
    expected = torch.stack([theirs(graph, x[:, t], [2]) for t in range(2)], dim=1)
    assert torch.allclose(ours(graph, x), expected, atol=1e-5)


@pytest.mark.parametrize("aggregator", ["sum", "mean"])
def test_the_filtered_sum_is_dgls_own(aggregator):
    import dgl
    import torch

    from ucdive.learn.pigcn.dgl_layers import FilteredSum

    torch.manual_seed(0)
    graph = dgl.graph(([0, 1, 2, 2, 2], [1, 2, 0, 1, 1]), num_nodes=4)
    ours = FilteredSum(3, 2, 5, mean=aggregator == "mean")
    theirs = dgl.nn.NNConv(3, 3, ours.edge_func, aggregator, bias=False)
    x, edges = torch.randn(4, 3), torch.randn(5, 2)
    assert torch.allclose(ours(graph, x, edges), theirs(graph, x, edges), atol=1e-6)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_every_weight_has_a_say(design, ring):
    import torch

    from ucdive.learn.pigcn.fit import build_network, outputs_of

    torch.manual_seed(0)
    network = build_network(design, own_units=6)
    outputs = outputs_of(network, design.graph(*with_grid(parse_case(ring()))))
    sum(output.square().sum() for output in outputs if output is not None).backward()
    assert [name for name, weight in network.named_parameters() if not weight.grad.any()] == []
