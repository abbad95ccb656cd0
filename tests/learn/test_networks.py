"""The NumPy forward pass is held to DGL's, and the layers to their definitions."""

import numpy as np
import pytest
from cases import random_document
from grids import with_grid

from ucdive.formats.unitcommitment.reader import parse_case
from ucdive.learn.model_file import ModelFile
from ucdive.learn.pigcn.predictor import ARCHITECTURES, PiGcn, graph_for
from ucdive.learn.predictors import load_model

pytestmark = pytest.mark.usefixtures("backend")

SHAPES = [(1, 1, 1), (5, 30, 1), (7, 4, 2), (6, 50, 6)]  # units, periods, buses


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_numpy_agrees_with_dgl(architecture, ring):
    import torch

    from ucdive.learn.checkpoint import weights_of
    from ucdive.learn.pigcn.dgl_networks import build_network, to_inputs

    torch.manual_seed(0)
    network = build_network(architecture)
    with torch.no_grad():
        # Fresh weights are so small that a wrong inner layer would hardly show.
        for weight in network.parameters():
            weight *= 2
    settings = {**load_model("pi-gcn").settings, "architecture": architecture}
    predictor = PiGcn(ModelFile("pi-gcn", settings, weights_of(network)))
    documents = [random_document(k, *shape, extras=k > 1) for k, shape in enumerate(SHAPES)]
    limits = 0
    for case in map(parse_case, [*documents, ring()]):
        graph = graph_for(architecture, *with_grid(case))
        on, binds = network(to_inputs(graph, torch.device("cpu")))
        our_on, our_binds = predictor.logits(graph)
        assert our_on.shape == (len(case.units), case.periods)
        np.testing.assert_allclose(our_on, on.detach(), atol=1e-4, rtol=0)
        if binds is not None:
            np.testing.assert_allclose(our_binds, binds.detach(), atol=1e-4, rtol=0)
            limits += binds.numel()
    assert limits or architecture == "paper"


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


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_weight_has_a_say(architecture, ring):
    import torch

    from ucdive.learn.pigcn.dgl_networks import build_network, to_inputs

    torch.manual_seed(0)
    network = build_network(architecture)
    graph = graph_for(architecture, *with_grid(parse_case(ring())))
    outputs = network(to_inputs(graph, torch.device("cpu")))
    sum(output.square().sum() for output in outputs if output is not None).backward()
    assert [name for name, weight in network.named_parameters() if not weight.grad.any()] == []
