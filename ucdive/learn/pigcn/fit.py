"""The training loop of a PI-GCN."""

import copy
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import dgl
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from ucdive.errors import InputError
from ucdive.learn.checkpoint import State, load_weights
from ucdive.learn.epoch import Epoch, OnEpoch
from ucdive.learn.model_file import ModelFile
from ucdive.learn.pigcn import dgl_coupled
from ucdive.learn.pigcn.dgl_networks import Paper, Transfer, to_inputs
from ucdive.learn.pigcn.graph import Coupled, Graph
from ucdive.learn.pigcn.predictor import Design
from ucdive.learn.pigcn.samples import Sample

log = logging.getLogger(__name__)

_LIMIT_LOSS = 0.1  # the weight of the line limits beside the commitments
_PRICE_LOSS = 0.05  # and of the prices
_MOST_DAYS = 40  # of one grid among several in an epoch, so that none drowns out the others
_WARM_UP = 0.05  # share of the steps over which the learning rate rises


@dataclass(frozen=True)
class Recipe:
    architecture: str
    epochs: int
    seed: int
    rate: float  # the peak learning rate
    # The repr is part of a checkpoint's key, and released keys were made without these.
    features: int = field(default=1, repr=False)
    own_units: int = field(default=0, repr=False)  # of the one grid that all days are of


def build_network(design: Design, own_units: int = 0) -> nn.Module:
    graph_layers = design.architecture == "transfer"
    if design.coupled:
        return dgl_coupled.Network(graph_layers, own_units)
    return Paper() if design.architecture == "paper" else Transfer(graph_layers)


def outputs_of(network: nn.Module, graph: Graph | Coupled) -> tuple[Tensor, ...]:
    """As `Outputs`, but with prices at the units' buses alone, and in typical prices."""
    if isinstance(graph, Coupled):
        return network(graph)
    return (*network(to_inputs(graph, next(network.parameters()).device)), None)


def fit(
    training: Sequence[Sample],
    validation: Sequence[Sample],
    recipe: Recipe,
    start: ModelFile | None,
    checkpoint: Path,
    run: str,
    on_epoch: OnEpoch | None = None,
) -> nn.Module:
    """The network as it was after the epoch with the least validation loss."""
    torch.manual_seed(recipe.seed)
    design = Design(recipe.architecture, recipe.features)
    network = build_network(design, recipe.own_units).to(_device())
    state = State(network, copy.deepcopy(network), run)
    if start is not None:
        # A fine-tune that helps nowhere then gives back the model that it began with.
        load_weights(network, start)
        load_weights(state.best, start)
        state.best_loss, _ = _validate(network, validation, "before training:")
    state.resume(checkpoint)
    while state.epoch < recipe.epochs:
        loss = _train_epoch(state, training, recipe)
        if not math.isfinite(loss):
            raise InputError(f"training diverged in epoch {state.epoch}; try another --seed")
        heading = f"epoch {state.epoch}/{recipe.epochs}: loss {loss:.4f},"
        validated, accuracy = _validate(network, validation, heading)
        if on_epoch:
            on_epoch(Epoch(state.epoch, validated, accuracy))
        if validated < state.best_loss:
            state.best_loss = validated
            state.best.load_state_dict(network.state_dict())
        state.save(checkpoint)
    return state.best


def _device() -> torch.device:
    if not torch.cuda.is_available():
        return torch.device("cpu")
    try:
        dgl.graph(([0], [1])).to("cuda")
    except dgl.DGLError:
        log.warning("there is a GPU, but this DGL was built without CUDA; training on the CPU")
        return torch.device("cpu")
    log.info("training on %s", torch.cuda.get_device_name())
    return torch.device("cuda")


def _train_epoch(state: State, samples: Sequence[Sample], recipe: Recipe) -> float:
    """One step for each day, in an order that depends only on the seed and the epoch."""
    order = np.random.default_rng([recipe.seed, state.epoch]).permutation(len(samples))
    grids = np.unique([sample.grid for sample in samples], return_inverse=True)[1][order]
    if grids.any():
        order = order[np.tril(grids[:, None] == grids).sum(axis=1) <= _MOST_DAYS]
    mean_weight = sum(sample.weight for sample in samples) / len(samples)
    total = 0.0
    for step, index in enumerate(order):
        done = (state.epoch + (step + 0.5) / len(order)) / recipe.epochs
        rate = recipe.rate * min(done / _WARM_UP, 1) * (1 + math.cos(math.pi * done)) / 2
        state.optimiser.param_groups[0]["lr"] = rate
        loss = _loss(state.network, samples[index])[0] * (samples[index].weight / mean_weight)
        state.optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(state.network.parameters(), 0.5)
        state.optimiser.step()
        total += loss.item()
    state.epoch += 1
    return total / len(order)


def _loss(network: nn.Module, sample: Sample) -> tuple[Tensor, Tensor]:
    """One day's term of the paper's (21) per variable, before its weight, and the accuracy."""
    on, binds, price = outputs_of(network, graph := sample.graph)
    label = torch.tensor(sample.on, device=on.device)
    loss = cross_entropy(on, label.float())
    if binds is not None and binds.numel():
        loss = loss + _LIMIT_LOSS * cross_entropy(binds, torch.tensor(sample.binds).to(binds))
    if isinstance(graph, Coupled) and sample.price is not None:
        # Prices have spikes that no guess can hit, so the error is absolute and on a log scale.
        true = torch.tensor(sample.price / graph.typical_price).to(price)
        loss = loss + _PRICE_LOSS * (price.asinh() - true.asinh()).abs().mean()
    return loss, ((on > 0) == label).float().mean()


def _validate(network: nn.Module, samples: Sequence[Sample], heading: str) -> tuple[float, float]:
    with torch.no_grad():
        days = [[value.item() for value in _loss(network, sample)] for sample in samples]
    loss, accuracy = np.average(days, axis=0, weights=[sample.weight for sample in samples])
    log.info("%s validation loss %.4f, accuracy %.2f%%", heading, loss, 100 * accuracy)
    return float(loss), float(accuracy)
