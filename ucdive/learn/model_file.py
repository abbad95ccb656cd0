"""The model file: plain numbers in HDF5, for every kind of model and for checkpoints.

The root has the attributes `format`, `version`, `kind` and `settings` (JSON), and one numeric
data set for each array. Nothing else is read, so a file cannot run code or reach other files.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ucdive.errors import InputError
from ucdive.files import PathLike, replacing

FORMAT = "ucdive-model"
VERSION = 1
MAX_BYTES = 2**30  # of all arrays, unpacked
# HDF5 would look for a shared library to undo any other filter.
_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A model as stored. Its kind gives the settings and arrays their meaning."""

    kind: str
    settings: Mapping[str, Any]
    arrays: Mapping[str, NDArray[Any]]
    source: str = "model"  # for messages only

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: not a usable model: {cause}")

    def array(self, name: str, *shape: int | None) -> NDArray[Any]:
        """The array of that name, which must have this shape. None stands for any length."""
        if name not in self.arrays:
            raise self.error(f"the array {name!r} is missing")
        found = self.arrays[name].shape
        if len(found) != len(shape) or any(
            wanted not in (None, length) for wanted, length in zip(shape, found, strict=True)
        ):
            raise self.error(f"the array {name!r} has shape {found}, not {shape}")
        return self.arrays[name]

    def setting(self, name: str, kind: type) -> Any:
        value = self.settings.get(name)
        if type(value) is not kind:
            raise self.error(f"the setting {name!r} is missing or is not of type {kind.__name__}")
        return value


def write_model(model: ModelFile, path: PathLike) -> None:
    texts = {"format": FORMAT, "kind": model.kind, "settings": json.dumps(model.settings)}
    with replacing(path) as scratch, h5py.File(scratch, "w", libver=("v110", "v110")) as file:
        file.attrs["version"] = VERSION
        for name, text in texts.items():
            file.attrs[name] = np.bytes_(text)
        for name, array in model.arrays.items():
            # Weights do not compress, and the checksum catches a damaged copy.
            packed = "gzip" if array.size and array.dtype.kind != "f" else None
            file.create_dataset(name, data=array, compression=packed, fletcher32=bool(array.size))


def read_model(path: PathLike) -> ModelFile:
    if not Path(path).is_file():
        raise InputError(f"{path}: no such model file")
    try:
        # Given a name, HDF5 would refuse a file that the caller has open with other flags.
        with Path(path).open("rb") as stream, h5py.File(stream, "r") as file:
            _check_version(file, path)
            settings = json.loads(_text(file, "settings"))
            if not isinstance(settings, dict):
                raise ValueError("its settings are not a JSON object")
            return ModelFile(_text(file, "kind"), settings, _arrays(file), str(path))
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path}: cannot read: permission denied") from error
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(f"{path}: not a model written by `ucdive train`: {error}") from error


def _check_version(file: h5py.File, path: PathLike) -> None:
    if _text(file, "format") != FORMAT:
        raise ValueError(f"its format is not {FORMAT!r}")
    version = file.attrs.get("version")
    if not isinstance(version, np.integer) or version < 1:
        raise ValueError("it has no version")
    if version > VERSION:
        raise InputError(
            f"{path}: model format {version} is newer than this release reads ({VERSION}); "
            "upgrade ucdive"
        )


def _text(file: h5py.File, name: str) -> str:
    value = file.attrs.get(name)
    if not isinstance(value, bytes | str):
        raise ValueError(f"the attribute {name!r} is missing or is not text")
    return value.decode() if isinstance(value, bytes) else value


def _arrays(file: h5py.File) -> dict[str, NDArray[Any]]:
    arrays = {}
    room = MAX_BYTES
    for name in file:
        if not isinstance(file.get(name, getlink=True), h5py.HardLink):
            raise ValueError(f"{name!r} is a link")
        data = file[name]
        if not isinstance(data, h5py.Dataset) or data.dtype.kind not in "biuf" or not data.shape:
            raise ValueError(f"{name!r} is not an array of numbers")
        storage = data.id.get_create_plist()
        if storage.get_external_count() or storage.get_layout() == h5py.h5d.VIRTUAL:
            raise ValueError(f"{name!r} is stored in another file")
        if any(storage.get_filter(i)[0] not in _FILTERS for i in range(storage.get_nfilters())):
            raise ValueError(f"{name!r} needs a compression plug-in")
        room -= data.dtype.itemsize * int(np.prod(data.shape, dtype=object))
        if room < 0:
            raise ValueError(f"its arrays take more than {MAX_BYTES >> 20} MB")
        arrays[name] = data[()]
        if not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name!r} holds a number that is not finite")
    return arrays
