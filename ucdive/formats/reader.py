"""The one way in for a case of any format: a file, a folder or a dict.

A format joins with one line in `_BY_PATH` or `_BY_CONTENT`. Every solve runs the tests in those
tables, so a format's module must import anything heavy only when it reads.
"""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ucdive.case.records import Case
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.document import load_document, parse_document
from ucdive.formats.egret import is_egret, parse_egret
from ucdive.formats.pypsa import is_pypsa, read_pypsa
from ucdive.formats.rts_gmlc import is_rts_gmlc, read_rts_gmlc
from ucdive.formats.unitcommitment.reader import parse_case

Document = dict[str, Any]

# Formats that are not JSON: whether a file or a folder is one, and how to read it.
_BY_PATH: list[tuple[Callable[[Path], bool], Callable[[Path], Case]]] = [
    (is_pypsa, read_pypsa),
    (is_rts_gmlc, read_rts_gmlc),
]

# JSON formats other than UnitCommitment.jl's and pglib-uc's, which take whatever is left.
_BY_CONTENT: list[tuple[Callable[[Document], bool], Callable[[Document, str], Case]]] = [
    (is_egret, parse_egret),
]


def read_case(source: PathLike | Mapping[str, Any]) -> Case:
    if isinstance(source, Mapping):
        return case_of(_as_json(source, "case"), "case")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a case is a path or a dict, not a {type(source).__name__}")
    for recognises, read in _BY_PATH:
        if recognises(Path(source)):
            return read(Path(source))
    return case_of(load_document(source), str(source))


def case_of(document: Document, source: str) -> Case:
    """The case in a parsed JSON file. `source` names it in messages."""
    for recognises, parse in _BY_CONTENT:
        if recognises(document):
            return parse(document, source)
    return parse_case(document, source)


def is_other_format(path: PathLike) -> bool:
    """Whether this file or folder is one case in a format that is not JSON."""
    return any(recognises(Path(path)) for recognises, _ in _BY_PATH)


def _as_json(document: Mapping[str, Any], source: str) -> Document:
    """A copy in JSON's own types, so that a dict meets the same checks as a file."""

    def plain(value: object) -> object:
        if isinstance(value, Mapping):
            return dict(value)
        if hasattr(value, "tolist"):  # NumPy and pandas
            return value.tolist()
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        text = json.dumps(document, default=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{source}: the dict cannot be read as JSON: {error}") from None
    return parse_document(text, source)
