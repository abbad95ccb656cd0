"""Opening whatever holds a solution."""

from pathlib import Path
from typing import Any

from ucdive.files import PathLike
from ucdive.formats.document import load_document
from ucdive.formats.pypsa import is_pypsa


def load_solution(path: PathLike) -> dict[str, Any]:
    """The content of a solution file, or the same of a solved PyPSA network."""
    if is_pypsa(Path(path)):
        from ucdive.solution.pypsa.read import solved_document

        return solved_document(Path(path))
    return load_document(path)
