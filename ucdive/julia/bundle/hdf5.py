"""Reading and writing HDF5 arrays, with an error that names the file and the dataset."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.julia.bundle.layout import FORMAT, SCENARIO_FORMAT, VERSION, Dataset

STORED_AS = {float: "<f8", int: "<i8", bool: "u1", bytes: "u1"}


def put(parent: h5py.Group, name: str, values: Any, kind: type) -> None:
    if kind is str:
        parent.create_dataset(name, data=np.array(values, dtype=object), dtype=h5py.string_dtype())
        return
    packing = {"compression": "gzip", "compression_opts": 1, "fletcher32": True}
    parent.create_dataset(
        name, data=values.astype(STORED_AS[kind]), **(packing if values.size else {})
    )


class Reader:
    """An open bundle. `sizes` holds the length of each axis seen so far."""

    def __init__(self, file: h5py.File, path: PathLike) -> None:
        self.file, self.path = file, path
        self.sizes: dict[str, int] = {}

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.path}: the bundle is damaged: {cause}")

    def text(self, attribute: str) -> str:
        """Empty where the attribute is absent."""
        value = self.file.attrs.get(attribute, "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def count(self, attribute: str) -> int:
        value = self.file.attrs.get(attribute)
        if not isinstance(value, np.integer) or value < 1:
            raise self.damaged(f"the attribute '{attribute}' must be a positive whole number")
        return int(value)

    def names(self, group: str, axis: str) -> tuple[str, ...]:
        names = self.texts(f"{group}/name", axis)
        if len(set(names)) < len(names):
            raise self.damaged(f"/{group}/name repeats a name")
        return names

    def texts(self, name: str, axis: str) -> tuple[str, ...]:
        stored = self._dataset(name, axis)
        if h5py.check_string_dtype(stored.dtype) is None:
            raise self.damaged(f"{stored.name} must hold text")
        return tuple(stored.asstr("utf-8")[()].tolist())

    def array(self, group: str, dataset: Dataset) -> np.ndarray:
        stored = self._dataset(f"{group}/{dataset.name}", dataset.shape)
        if stored.dtype.kind not in ("fiu" if dataset.kind is float else "iub"):
            wanted = "numbers" if dataset.kind is float else "whole numbers"
            raise self.damaged(f"{stored.name} must hold {wanted}")
        values: np.ndarray = stored[()].astype(dataset.kind)
        if np.isnan(values).any():
            raise self.damaged(f"{stored.name} holds NaN")
        if dataset.indexes:
            size = self.sizes[dataset.indexes]
            if ((values < 0) | (values >= size)).any():
                raise self.damaged(f"{stored.name} must lie between 0 and {size - 1}")
        return values

    def _dataset(self, name: str, axes: str) -> Any:
        stored = self.file.get(name)
        if not isinstance(stored, h5py.Dataset):
            raise self.damaged(f"the dataset {name} is missing")
        if stored.ndim != len(axes):
            raise self.damaged(f"{stored.name} must have {len(axes)} axes, not {stored.ndim}")
        shape = tuple(map(self.sizes.setdefault, axes, stored.shape))
        if stored.shape != shape:
            raise self.damaged(f"{stored.name} has shape {stored.shape}, not {shape}")
        return stored


@contextmanager
def opened(path: PathLike, kind: str = FORMAT, newest: int = VERSION) -> Iterator[Reader]:
    """Open a bundle of a version that this release knows."""
    if not Path(path).is_file():
        cause = "it is a folder" if Path(path).is_dir() else "there is no such file"
        raise InputError(f"{path}: cannot read: {cause}")
    try:
        # Given a stream, HDF5 takes no lock, which fails on some network drives, and does not
        # mind that the caller has the same file open with other flags.
        with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
            reader = Reader(file, path)
            if reader.text("format") != kind:
                if reader.text("format") == SCENARIO_FORMAT:
                    raise InputError(f"{path}: this bundle holds scenarios, not one case")
                raise InputError(f"{path}: not a ucdive bundle; `ucdive export` writes one")
            if (version := reader.count("version")) > newest:
                raise InputError(
                    f"{path}: the bundle has layout version {version}, newer than the "
                    f"{newest} that this ucdive reads; upgrade ucdive"
                )
            yield reader
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path}: cannot read: permission denied") from error
    except (
        OSError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
        OverflowError,
        MemoryError,
    ) as error:
        # h5py raises any of these for a broken file.
        raise InputError(f"{path}: the file is truncated, damaged or not HDF5: {error}") from error
