import numpy as np
import pytest
from scipy.sparse import csr_array

from ucdive.model.mip import Mip


@pytest.fixture(scope="session")
def hard_mip():
    """A knapsack in five dimensions, which no root solves."""
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 99, (5, 22)).astype(float)
    value = weights.mean(axis=0) + rng.random(22) * 10
    ones, room = np.ones(22), weights.sum(axis=1) / 2
    return Mip(-value, 0.0, 0 * ones, ones, ones > 0, csr_array(weights), room - np.inf, room)
