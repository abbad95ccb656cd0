"""Writing files so that a full disk or a kill leaves the earlier version whole."""

import gzip
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ucdive.errors import InputError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Refuse an output path now, before the work that would be lost with it."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write: the folder {target.parent} does not exist")
    if not _is_stream(Path(path)) and not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write: permission denied")


def guard_outputs(
    outputs: Iterable[PathLike | None],
    inputs: Iterable[PathLike | None],
    folders: Iterable[PathLike | None] = (),
) -> None:
    """Refuse, before any work, outputs that would be lost or would destroy something.

    Each of `outputs` must be writable, and neither one of `inputs` nor another output, under any
    name or link. `folders` will be made if need be, and may hold outputs. None is skipped.
    """
    read = {_identity(path): path for path in inputs if path is not None}
    made = [folder for folder in folders if folder is not None]
    planned = {Path(os.path.realpath(folder)) for folder in made}
    for folder in made:
        _require_makeable(folder)
        if (same := read.get(_identity(folder))) is not None:
            raise InputError(f"{folder}: cannot write: it would overwrite the input {same}")
    written = set(map(_identity, made))
    for path in outputs:
        if path is None or _is_stream(Path(path)):
            continue
        parent = Path(os.path.realpath(path)).parent
        if parent.exists() or parent not in planned:
            require_writable(path)
        identity = _identity(path)
        if identity in read:
            raise InputError(f"{path}: cannot write: it would overwrite the input {read[identity]}")
        if identity in written:
            raise InputError(f"{path}: cannot write: two outputs have this name")
        written.add(identity)


def _identity(path: PathLike) -> tuple[int, int] | str:
    """Equal for two names of one file, also where the file system ignores case."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _require_makeable(folder: PathLike) -> None:
    place = Path(os.path.realpath(folder))
    nearest = next(path for path in (place, *place.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        culprit = "it" if nearest == place else nearest
        raise InputError(f"{folder}: cannot write: {culprit} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot write: permission denied")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same name. It replaces `path` if the block succeeds."""
    stream = _is_stream(Path(path))
    target = Path(path) if stream else Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(
            prefix=".ucdive-", dir=None if stream else target.parent
        ) as folder:
            scratch = Path(folder, target.name)
            yield scratch
            with scratch.open("rb+") as written:
                if stream:
                    with target.open("wb") as device:
                        shutil.copyfileobj(written, device)
                    return
                os.fsync(written.fileno())
            if target.is_file():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def write_bytes(path: PathLike, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_packed(path: PathLike, content: bytes, level: int = 6) -> None:
    """Gzipped if the name ends in .gz, and without a date, so equal content gives equal files."""
    if str(path).lower().endswith(".gz"):
        content = gzip.compress(content, level, mtime=0)
    write_bytes(path, content)


def _is_stream(path: Path) -> bool:
    """Devices and pipes such as /dev/null are written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


def make_folder(folder: PathLike) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"{folder}: cannot make the folder: it is a file") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from error
    return Path(folder)


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error


def digest(content: bytes) -> str:
    """What ties a label to the case file that it was solved from."""
    return hashlib.sha256(content).hexdigest()
