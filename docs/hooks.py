"""MkDocs hook that fills the API page with the public names and the records that they lead to."""

from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).parents[1]
MARKER = "<!-- api -->"
LONG_SIGNATURE = "\n    options: {separate_signature: true}"


def on_page_markdown(markdown: str, **_: object) -> str:
    if MARKER not in markdown:
        return markdown
    public, records = documented()
    blocks = [
        "## Functions",
        *(f"::: ucdive.{item.name}{LONG_SIGNATURE}" for item in public if item.is_function),
        "## Classes",
        *(f"::: ucdive.{item.name}" for item in public if item.is_class),
        "## Their parts",
        *(f"::: {record.path}" for record in records),
    ]
    return markdown.replace(MARKER, "\n\n".join(blocks))


def documented() -> tuple[list[griffe.Object], list[griffe.Object]]:
    """The objects in `ucdive.__all__`, and the other classes that their values can hold."""
    package = griffe.load("ucdive", search_paths=[ROOT])
    public = [_target(package[name]) for name in package.exports if not name.startswith("_")]
    found = list(public)
    for item in found:  # grows while it is read
        for path in _returned_types(item):
            if path.startswith("ucdive."):
                record = _target(package[path.removeprefix("ucdive.")])
                if record.is_class and record not in found:
                    found.append(record)
    return public, found[len(public) :]


def members(item: griffe.Object) -> list[griffe.Object]:
    """The public fields, properties and methods of a class, inherited ones included."""
    return [_target(x) for name, x in item.all_members.items() if not name.startswith("_")]


def _returned_types(item: griffe.Object) -> Iterator[str]:
    for part in members(item) if item.is_class else [item]:
        if isinstance(annotation := getattr(part, "annotation", None), griffe.Expr):
            names = (x for x in annotation.iterate(flat=True) if isinstance(x, griffe.ExprName))
            yield from (name.canonical_path for name in names)


def _target(item: griffe.Object | griffe.Alias) -> griffe.Object:
    return item.final_target if isinstance(item, griffe.Alias) else item
