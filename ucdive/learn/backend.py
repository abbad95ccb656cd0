"""Importing torch and DGL, or saying what is missing."""

import os
import sys
from importlib import import_module

from ucdive.errors import InputError


def require_backend() -> None:
    """Call this before importing a module that needs DGL."""
    # Without it DGL asks on the terminal, and writes the answer to the home folder.
    os.environ["DGLBACKEND"] = "pytorch"
    try:
        for name in ("torch", "dgl"):
            import_module(name)
    except (ImportError, OSError) as error:
        remedy = "install the extra with `pip install '.[train]'` in the checkout"
        if sys.version_info[:2] > (3, 11):
            remedy = (
                "DGL has no usable release for Python 3.12 or later, so install the train extra "
                "under Python 3.11; the model that it writes solves on any Python"
            )
        raise InputError(f"training a network needs torch and DGL ({error}): {remedy}") from error
