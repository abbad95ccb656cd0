"""What a training loop reports after each epoch."""

from collections.abc import Callable
from typing import NamedTuple


class Epoch(NamedTuple):
    """A network's figures on the validation days."""

    number: int  # from 1
    loss: float
    accuracy: float  # the share of its predictions that are right


OnEpoch = Callable[[Epoch], None]
