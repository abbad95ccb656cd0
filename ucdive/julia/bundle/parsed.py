"""A copy of a bundle's model as arrays, which loads many times faster than its MPS text."""

import h5py
import numpy as np
from scipy import sparse

from ucdive.julia.bundle.hdf5 import Reader, put
from ucdive.julia.bundle.layout import Dataset
from ucdive.julia.bundle.names import NamedMip
from ucdive.model.mip import Mip

GROUP = "parsed"
_VECTORS = (
    *(Dataset(name, name, float, "c") for name in ("cost", "lower", "upper")),
    Dataset("integer", "integer", bool, "c"),
    *(Dataset(name, name, float, "r") for name in ("row_lower", "row_upper")),
)
_MATRIX = (
    Dataset("values", "data", float, "z"),
    Dataset("indices", "indices", int, "z", "c"),
    Dataset("starts", "indptr", int, "s"),
)


def write_parsed(file: h5py.File, model: NamedMip) -> None:
    group = file.create_group(GROUP)
    group.attrs["offset"] = model.mip.offset
    for owner, datasets in ((model.mip, _VECTORS), (model.mip.matrix, _MATRIX)):
        for dataset in datasets:
            put(group, dataset.name, getattr(owner, dataset.field), dataset.kind)
    # One compressed text: HDF5 stores separate strings slowly, and without compression.
    for name, names in (("columns", model.columns), ("rows", model.rows)):
        put(group, name, np.frombuffer("\n".join(names).encode(), np.uint8), bytes)


def read_parsed(reader: Reader) -> NamedMip:
    group = reader.file[GROUP]
    vectors = {dataset.field: reader.array(GROUP, dataset) for dataset in _VECTORS}
    entries = tuple(reader.array(GROUP, dataset) for dataset in _MATRIX)
    matrix = sparse.csr_array(entries, shape=(reader.sizes["r"], reader.sizes["c"]))
    columns, rows = (group[name][()].tobytes().decode().split("\n") for name in ("columns", "rows"))
    return NamedMip(
        Mip(offset=float(group.attrs["offset"]), matrix=matrix, **vectors), columns, rows
    )
