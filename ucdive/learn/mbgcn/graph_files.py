"""A day's bipartite graphs on disk, end to end in the container of model files."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ucdive.arrays import Floats
from ucdive.case.records import Security
from ucdive.errors import InputError
from ucdive.files import digest, make_folder, read_bytes
from ucdive.formats.folder import Day
from ucdive.learn.mbgcn.graph import COLUMN_FEATURES, ROW_FEATURES, VERSION, Bipartite
from ucdive.learn.model_file import ModelFile, read_model, write_model

KIND = "graphs"


@dataclass(frozen=True, eq=False)
class Graphs:
    graphs: Sequence[Bipartite]
    scores: Sequence[Floats]  # for each graph, one for each of its targets
    settings: Mapping[str, Any]  # how they were made


def write_graphs(day: Day, shelf: str, made: Graphs, security: Security) -> None:
    graphs, arrays = made.graphs, {}
    if graphs:
        parts: dict[str, list[Any]] = {
            "sizes": [[[*g.edges.shape, g.edges.nnz, len(g.targets)]] for g in graphs],
            "columns": [g.columns for g in graphs],
            "rows": [g.rows for g in graphs],
            "degrees": [np.diff(g.edges.indptr) for g in graphs],
            "indices": [g.edges.indices for g in graphs],
            "coefficients": [g.edges.data for g in graphs],
            "targets": [g.targets for g in graphs],
            "scores": list(made.scores),
        }
        arrays = {name: np.concatenate(part) for name, part in parts.items()}
    settings = {**made.settings, "security": asdict(security), "features": VERSION}
    make_folder(_path(day, shelf).parent)
    write_model(ModelFile(KIND, settings | {"digest": _digest(day)}, arrays), _path(day, shelf))


def read_graphs(day: Day, shelf: str, security: Security | None = None) -> Graphs | None:
    """None if there are none of this very day, with these features and this security."""
    if not (path := _path(day, shelf)).exists():
        return None
    try:
        file = read_model(path)
        if file.kind != KIND:
            raise file.error(f"its kind is {file.kind!r}")
        if (features := file.setting("features", int)) > VERSION:
            raise file.error("its features are newer than this release")
        fresh = features == VERSION and file.setting("digest", str) == _digest(day)
        if not fresh or (security and file.settings.get("security") != asdict(security)):
            return None
        return _unpack(file) if file.arrays else Graphs([], [], file.settings)
    except (InputError, ValueError, TypeError) as error:
        raise InputError(f"{path}: cannot use these samples ({error}); delete the file") from error


def _unpack(file: ModelFile) -> Graphs:
    rows, columns, edges, targets = file.array("sizes", None, 4).T

    def split(name: str, lengths: np.ndarray, *width: int) -> list[np.ndarray]:
        return np.split(file.array(name, lengths.sum(), *width), np.cumsum(lengths)[:-1])

    graphs = []
    for column, row, degree, index, value, target in zip(
        split("columns", columns, len(COLUMN_FEATURES)),
        split("rows", rows, len(ROW_FEATURES)),
        split("degrees", rows),
        split("indices", edges),
        split("coefficients", edges),
        split("targets", targets),
        strict=True,
    ):
        starts = np.concatenate([[0], np.cumsum(degree)]).astype(index.dtype)
        matrix = csr_array((value, index, starts), shape=(len(row), len(column)))
        matrix.check_format()
        graphs.append(Bipartite(column, row, matrix, target))
    return Graphs(graphs, split("scores", targets), file.settings)


def _path(day: Day, shelf: str) -> Path:
    return day.path.parent / shelf / f"{day.date}.h5"


def _digest(day: Day) -> str:
    return digest(read_bytes(day.path))
