"""Markdown tables, and their places in the manual's pages."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ucdive.files import write_bytes


def table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table. Integers get thousands separators, and other cells are shown as text."""

    def line(cells: Iterable[object]) -> str:
        return f"| {' | '.join(f'{c:,}' if isinstance(c, int) else str(c) for c in cells)} |"

    header = list(header)
    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def fill(page: Path, blocks: Mapping[str, str]) -> None:
    """Replace the text between `<!-- NAME -->` and the next `<!-- end -->`, for each block."""
    text = page.read_text(encoding="utf-8")
    for name, block in blocks.items():
        place = re.search(f"<!-- {re.escape(name)} -->\n(.*?)<!-- end -->", text, re.S)
        if place is None:
            raise SystemExit(f"{page} has no place marked <!-- {name} -->")
        text = f"{text[: place.start(1)]}{block}\n{text[place.end(1) :]}"
    write_bytes(page, text.encode())
