import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

# Two test processes share the cores, and spinning BLAS or torch threads would starve both.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which the repository does not hold."""
    folder = os.environ.get("UCDIVE_DATA")
    if not folder or not Path(folder, "instances").is_dir():
        pytest.skip("set UCDIVE_DATA to the folder of public instances")
    return Path(folder).resolve()


# These import ucdive late, so that NumPy loads after the thread counts above are set.
@pytest.fixture(scope="session")
def backend():
    from ucdive.errors import InputError
    from ucdive.learn.backend import require_backend

    try:
        require_backend()
    except InputError:
        pytest.skip("needs the [train] extra")


@pytest.fixture(scope="session")
def cli():
    from ucdive.cli import main

    return lambda *words: CliRunner().invoke(main, [str(word) for word in words])
