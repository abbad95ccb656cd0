"""Settings of the whole process: BLAS threads, quiet loggers, and what start-up may skip."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

# A solve gives each of its cores to one process. BLAS threads would only spin against those.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# SciPy imports every part of NumPy, and these, which no solve uses, are a third of that time.
_UNUSED = ("f2py", "testing", "polynomial", "fft")


class _SharedLimit:
    """Solves may overlap in threads: the first sets the limit, and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which must be loaded
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


one_blas_thread = _SharedLimit()


@contextmanager
def single_threaded_children() -> Iterator[None]:
    """For `multiprocessing`, which has no other way to set a new process's environment."""
    before = {name: os.environ[name] for name in ONE_THREAD if name in os.environ}
    os.environ.update(ONE_THREAD)
    try:
        yield
    finally:
        for name in ONE_THREAD:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def logging_only_errors(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def quick_imports() -> Iterator[None]:
    """Surround the first imports of a process that exists only to solve.

    Once NumPy is loaded the process is someone else's, and it is left as it is.
    """
    if "numpy" in sys.modules:
        yield
        return
    os.environ.update(ONE_THREAD)
    gc.disable()  # imports make many objects and no garbage
    try:
        import numpy

        for part in _UNUSED:
            name = f"numpy.{part}"
            if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
                spec.loader = LazyLoader(spec.loader)
                sys.modules[name] = module = module_from_spec(spec)
                spec.loader.exec_module(module)
                setattr(numpy, part, module)
        yield
    finally:
        gc.freeze()
        gc.enable()
