"""Taking a folder for one run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ucdive.errors import InputError
from ucdive.files import make_folder
from ucdive.runs.simulation import labels, parts, real_time
from ucdive.runs.simulation.settings import FILE
from ucdive.runs.simulation.store import WINDOWS
from ucdive.runs.simulation.tables import TABLES

_OURS = (WINDOWS, *TABLES, labels.FOLDER, parts.FOLDER, real_time.FOLDER)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Refuse a folder with other people's files under our names, or with another run at work."""
    make_folder(folder)
    if not (folder / FILE).exists():
        for name in _OURS:
            if (folder / name).exists():
                raise InputError(
                    f"{folder}: it is not a simulation, yet holds {name}; use another folder"
                )
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{folder}: another simulation is writing to it") from None
        yield
    finally:
        os.close(handle)
