"""A training run's state, and its checkpoint: a model file of the kind "checkpoint"."""

import logging
import math
from pathlib import Path

import numpy as np
import torch
from torch import nn

from ucdive.arrays import Tensor
from ucdive.errors import InputError
from ucdive.learn.model_file import ModelFile, read_model, write_model

log = logging.getLogger(__name__)

_MOMENTS = ("exp_avg", "exp_avg_sq")


def weights_of(network: nn.Module, prefix: str = "weights") -> dict[str, Tensor]:
    return {f"{prefix}.{name}": _array(value) for name, value in network.named_parameters()}


def load_weights(network: nn.Module, model: ModelFile, prefix: str = "weights") -> None:
    with torch.no_grad():
        for name, value in network.named_parameters():
            value.copy_(_tensor(model, f"{prefix}.{name}", value))


def _array(value: torch.Tensor) -> Tensor:
    return value.detach().cpu().numpy().copy()


def _tensor(model: ModelFile, name: str, like: torch.Tensor) -> torch.Tensor:
    return torch.from_numpy(model.array(name, *like.shape).astype(np.float32)).to(like.device)


class State:
    """Everything that the next epoch depends on. `run` identifies the days and the options."""

    def __init__(self, network: nn.Module, best: nn.Module, run: str) -> None:
        self.network, self.best, self._run = network, best, run
        self.optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.01)
        self.epoch, self.best_loss = 0, math.inf

    def save(self, path: Path) -> None:
        arrays = weights_of(self.network) | weights_of(self.best, "best")
        for name, value in self.network.named_parameters():
            if held := self.optimiser.state.get(value):
                arrays |= {f"{moment}.{name}": _array(held[moment]) for moment in _MOMENTS}
                arrays[f"step.{name}"] = _array(held["step"]).reshape(1)
        settings = {"run": self._run, "epoch": self.epoch, "best_loss": self.best_loss}
        write_model(ModelFile("checkpoint", settings, arrays), path)

    def resume(self, path: Path) -> None:
        """Go on from the checkpoint, if there is one of this same run."""
        if not path.exists():
            return
        try:
            saved = read_model(path)
        except InputError as error:
            raise InputError(f"{error}; delete this checkpoint to start afresh") from error
        if saved.kind != "checkpoint" or saved.settings.get("run") != self._run:
            log.warning("%s is of other days or options, so training starts afresh", path)
            return
        load_weights(self.network, saved)
        load_weights(self.best, saved, "best")
        for name, value in self.network.named_parameters():
            if f"step.{name}" in saved.arrays:
                held = {moment: _tensor(saved, f"{moment}.{name}", value) for moment in _MOMENTS}
                step = torch.tensor(float(saved.array(f"step.{name}", 1)[0]))
                self.optimiser.state[value] = held | {"step": step}
        self.epoch, self.best_loss = saved.setting("epoch", int), saved.setting("best_loss", float)
        log.info("resuming after epoch %d", self.epoch)
