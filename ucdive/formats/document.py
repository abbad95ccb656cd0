"""Loading any JSON file, within limits and without losing a repeated key."""

import json
import logging
import re
from collections import Counter
from typing import Any

import numpy as np

from ucdive.case.wording import quoted
from ucdive.errors import InputError
from ucdive.files import PathLike
from ucdive.formats.text import read_text

MAX_DEPTH = 32
MAX_VALUES = 20_000_000
MAX_CONTAINERS = 2_000_000  # lists and objects, which take far more memory than their text

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_FIRST_CHARACTER = re.compile(r"\S")

log = logging.getLogger(__name__)


def load_document(path: PathLike) -> dict[str, Any]:
    """The JSON object in a file. NaN and Infinity pass: callers refuse them by name."""
    return parse_document(read_text(path), str(path))


def parse_document(text: str, source: str) -> dict[str, Any]:
    first = _FIRST_CHARACTER.search(text)
    if first is None:
        raise InputError(f"{source}: the file is empty")
    _check_size(text, source)
    repeats: list[tuple[dict[str, Any], str]] = []

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            repeats.append((entries, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return entries

    try:
        document, end = json.JSONDecoder(object_pairs_hook=to_object).raw_decode(
            text, first.start()
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{source}: {_syntax_fault(error, first.start())}") from error
    except ValueError as error:
        raise InputError(f"{source}: a number has too many digits") from error
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object, found {quoted(document)}")
    _check_ending(text, end, source)
    if repeats:
        # The last to close is never inside a value that another repeat has replaced.
        holder, key = repeats[-1]
        place = " > ".join(map(quoted, _path_to(holder, document) or ())) or "the top level"
        raise InputError(f"{source}: duplicate name: {quoted(key)} appears twice in {place}")
    return document


def _check_size(text: str, source: str) -> None:
    if text.count(",") > MAX_VALUES or text.count('"') > MAX_VALUES:
        raise InputError(f"{source}: the file has more than the limit of {MAX_VALUES:,} values")
    if text.count("[") + text.count("{") > MAX_CONTAINERS:
        raise InputError(
            f"{source}: the file has more than the limit of {MAX_CONTAINERS:,} lists and objects "
            f"(nesting is limited to {MAX_DEPTH} levels)"
        )
    content = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(content.translate(None, _NOT_STRUCTURE)[: 2 * MAX_VALUES], np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))][: 2 * MAX_CONTAINERS]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"{source}: nesting is deeper than the limit of {MAX_DEPTH} levels")


def _syntax_fault(error: json.JSONDecodeError, start: int) -> str:
    text, at = error.doc, error.pos
    ahead = text[at : at + 30].partition("\n")[0].strip()
    if error.msg.startswith("Unterminated") or not _FIRST_CHARACTER.search(text, at):
        return f"the JSON is cut short at line {error.lineno}"
    if ahead.startswith(("//", "/*", "#")):
        cause = "JSON has no comments"
    elif at == start:
        hint = "; `ucdive import` converts MATPOWER cases" if "mpc." in text else ""
        return f"the file is not JSON: it begins with {quoted(ahead)}{hint}"
    elif "trailing comma" in error.msg or (
        ahead.startswith(("}", "]")) and text[:at].rstrip().endswith(",")
    ):
        cause = "JSON allows no comma before a closing bracket"
    elif ahead.startswith(("'", "\u201c", "\u201d", "\u2018")):
        cause = 'JSON needs straight double quotes (")'
    else:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    return f"invalid JSON at line {error.lineno}, column {error.colno}, at {quoted(ahead)}: {cause}"


def _check_ending(text: str, end: int, source: str) -> None:
    rest = text[end:].strip()
    if not rest:
        return
    line = text.count("\n", 0, end) + 1
    if rest.strip("} \t\r\n"):
        raise InputError(
            f"{source}: the JSON object ends on line {line}, but {quoted(rest[:30])} follows it; "
            "look for a closing brace too many, or a second document"
        )
    log.warning(f"{source}: ignored a stray closing brace after the document's end on line {line}")


def _path_to(wanted: object, node: Any) -> tuple[str | int, ...] | None:
    if node is wanted:
        return ()
    for step, child in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(child, dict | list) and (rest := _path_to(wanted, child)) is not None:
            return (step, *rest)
    return None
