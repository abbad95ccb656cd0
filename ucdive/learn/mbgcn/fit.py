"""The training loop of MB-GCN, for diving and for branching."""

import copy
import hashlib
import logging
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from scipy.sparse import block_diag
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from ucdive.errors import InputError
from ucdive.learn.checkpoint import State
from ucdive.learn.epoch import Epoch, OnEpoch
from ucdive.learn.mbgcn.dgl_network import MbGcnNetwork
from ucdive.learn.mbgcn.graph import Bipartite
from ucdive.learn.mbgcn.recipes import RATE, Example, Recipe
from ucdive.learn.pigcn.fit import _device

log = logging.getLogger(__name__)

_SAVE_EVERY = 10  # epochs


class _Progress(nn.Module):
    """The network, and the schedule's counters as parameters so that a checkpoint holds them."""

    def __init__(self, network: MbGcnNetwork) -> None:
        super().__init__()
        self.network = network
        self.stale = nn.Parameter(torch.zeros(1), requires_grad=False)
        self.drops = nn.Parameter(torch.zeros(1), requires_grad=False)


def fit(
    training: Sequence[Example],
    validation: Sequence[Example],
    recipe: Recipe,
    checkpoint: Path,
    on_epoch: OnEpoch | None = None,
) -> MbGcnNetwork:
    """The network as it was after the epoch with the least validation loss."""
    torch.manual_seed(recipe.seed)
    network = MbGcnNetwork()
    network.pretrain([example.graph for example in _spread(training, recipe.pretraining)])
    now = _Progress(network).to(_device())
    state = State(now, copy.deepcopy(network), _run_key([*training, *validation], recipe))
    state.optimiser.param_groups[0]["weight_decay"] = 0
    state.resume(checkpoint)
    held_out = _spread(validation, recipe.validation_size)
    while state.epoch < recipe.epochs and now.stale < recipe.early_stop:
        # The last third anneals, so that a short run does not end on steps of full size.
        rate = RATE * 0.2 ** now.drops.item() * min(3 * (1 - state.epoch / recipe.epochs), 1)
        state.optimiser.param_groups[0]["lr"] = rate
        if not math.isfinite(loss := _train_epoch(state, network, training, recipe)):
            raise InputError(f"training diverged in epoch {state.epoch}; try another --seed")
        validated, accuracy = _validate(network, held_out, recipe)
        heading = f"epoch {state.epoch}/{recipe.epochs}: loss {loss:.4f},"
        log.info("%s validation loss %.4f, accuracy %.2f%%", heading, validated, 100 * accuracy)
        if on_epoch:
            on_epoch(Epoch(state.epoch, validated, accuracy))
        if validated < state.best_loss:
            state.best_loss = validated
            state.best.load_state_dict(network.state_dict())
            now.stale.zero_()
        elif now.stale.add_(1) % recipe.patience == 0:
            now.drops.add_(1)
        if state.epoch % _SAVE_EVERY == 0:
            state.save(checkpoint)
    return state.best


def loss_of(logits: Tensor, label: np.ndarray, chooses: bool) -> tuple[Tensor, float]:
    """One example's loss and accuracy."""
    right = torch.tensor(label, device=logits.device)
    if chooses:  # (26); where candidates tie for the best score, their chances add up
        return logits.logsumexp(0) - logits[right].logsumexp(0), float(right[logits.argmax()])
    return cross_entropy(logits, right.float()), ((logits > 0) == right).float().mean().item()


def _train_epoch(
    state: State, network: nn.Module, examples: Sequence[Example], recipe: Recipe
) -> float:
    rng, total = np.random.default_rng([recipe.seed, state.epoch]), 0.0
    for chosen in rng.integers(len(examples), size=(recipe.epoch_size, recipe.batch_size)):
        batch = [examples[index] for index in chosen]
        results = zip(_results(network, batch, recipe), batch, strict=True)
        loss = torch.stack([loss * example.weight for (loss, _), example in results]).mean()
        state.optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        state.optimiser.step()
        total += loss.item()
    state.epoch += 1
    return total / recipe.epoch_size


def _validate(network: nn.Module, examples: list[Example], recipe: Recipe) -> tuple[float, float]:
    results = []
    with torch.no_grad():
        for first in range(0, len(examples), recipe.batch_size):
            results += _results(network, examples[first : first + recipe.batch_size], recipe)
    table = [(loss.item(), accuracy) for loss, accuracy in results]
    loss, accuracy = np.average(table, axis=0, weights=[e.weight for e in examples]).tolist()
    return loss, accuracy


def _results(
    network: nn.Module, batch: list[Example], recipe: Recipe
) -> list[tuple[Tensor, float]]:
    logits = network(_joined([example.graph for example in batch]))
    parts = zip(logits.split([len(example.label) for example in batch]), batch, strict=True)
    return [loss_of(part, example.label, recipe.chooses) for part, example in parts]


def _joined(graphs: list[Bipartite]) -> Bipartite:
    """The graphs side by side as one."""
    if len(graphs) == 1:
        return graphs[0]
    firsts = np.cumsum([0, *(len(graph.columns) for graph in graphs[:-1])])
    return Bipartite(
        np.vstack([graph.columns for graph in graphs]),
        np.vstack([graph.rows for graph in graphs]),
        block_diag([graph.edges for graph in graphs], format="csr"),
        np.concatenate([g.targets + first for g, first in zip(graphs, firsts, strict=True)]),
    )


def _spread(examples: Sequence[Example], count: int) -> list[Example]:
    chosen = np.linspace(0, len(examples) - 1, min(count, len(examples))).round()
    return [examples[int(index)] for index in chosen]


def _run_key(examples: Sequence[Example], recipe: Recipe) -> str:
    digest = hashlib.sha256(repr(recipe).encode())
    for example in examples:
        digest.update(example.label.tobytes())
        digest.update(example.graph.columns[example.graph.targets].tobytes())
    return digest.hexdigest()
