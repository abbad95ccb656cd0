"""The training loop of a PI-GCN."""

import copy
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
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
from ucdive.learn.pigcn.dgl_networks import build_network, to_inputs
from ucdive.learn.pigcn.samples import Sample

log = logging.getLogger(__name__)

_LIMIT_LOSS = 0.1  # the weight of the line limits beside the commitments
_WARM_UP = 0.05  # share of the steps over which the learning rate rises


@dataclass(frozen=True)
class Recipe:
    architecture: str
    epochs: int
    seed: int
    rate: float  # the peak learning rate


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
    network = build_network(recipe.architecture).to(_device())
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
    mean_weight = sum(sample.weight for sample in samples) / len(samples)
    total = 0.0
    for step, index in enumerate(order):
        done = (state.epoch + (step + 0.5) / len(samples)) / recipe.epochs
        rate = recipe.rate * min(done / _WARM_UP, 1) * (1 + math.cos(math.pi * done)) / 2
        state.optimiser.param_groups[0]["lr"] = rate
        loss = _loss(state.network, samples[index])[0] * (samples[index].weight / mean_weight)
        state.optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(state.network.parameters(), 0.5)
        state.optimiser.step()
        total += loss.item()
    state.epoch += 1
    return total / len(samples)


def _loss(network: nn.Module, sample: Sample) -> tuple[Tensor, Tensor]:
    """One day's term of the paper's (21) per variable, before its weight, and the accuracy."""
    on, binds = network(to_inputs(sample.graph, next(network.parameters()).device))
    label = torch.tensor(sample.on, device=on.device)
    loss = cross_entropy(on, label.float())
    if binds is not None and binds.numel():
        loss = loss + _LIMIT_LOSS * cross_entropy(binds, torch.tensor(sample.binds).to(binds))
    return loss, ((on > 0) == label).float().mean()


def _validate(network: nn.Module, samples: Sequence[Sample], heading: str) -> tuple[float, float]:
    with torch.no_grad():
        days = [[value.item() for value in _loss(network, sample)] for sample in samples]
    loss, accuracy = np.average(days, axis=0, weights=[sample.weight for sample in samples])
    log.info("%s validation loss %.4f, accuracy %.2f%%", heading, loss, 100 * accuracy)
    return float(loss), float(accuracy)
