"""What MB-GCN is fitted to, and the training parameters of Tables VIII and IX."""

from dataclasses import dataclass

from ucdive.arrays import Bools
from ucdive.learn.mbgcn.graph import Bipartite

EPOCHS = 1000
RATE = 0.005


@dataclass(frozen=True, eq=False)
class Example:
    graph: Bipartite
    label: Bools  # for each target: the unit runs, or strong branching would choose it
    weight: float = 1.0


@dataclass(frozen=True)
class Recipe:
    chooses: bool  # one target of many, by (26), and not each target's value, by (21)
    pretraining: int  # examples that fit the scaling of the inputs
    epoch_size: int  # steps
    patience: int  # epochs without progress before the rate falls
    early_stop: int  # and before training ends
    validation_size: int  # at most; epochs are short, so more would take most of the time
    batch_size: int = 1
    epochs: int = EPOCHS
    seed: int = 0


DIVING = Recipe(False, 28, 10, 50, 100, validation_size=10)
# Table IX takes one decision a step, which is too noisy a gradient and little cheaper.
BRANCHING = Recipe(True, 100, 100, 100, 200, validation_size=1000, batch_size=16)
