"""Pieces of HTML. Every function escapes the text that it is given."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

Cell = str | int | float
ROWS = 10  # of a table that could be long

# Nothing loads and nothing runs, whatever a name may hold.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def document(title: str, parts: Iterable[str]) -> str:
    """`parts` are finished HTML."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    body = "\n".join(parts)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{tag('title', title)}\n<style>\n{style}</style>\n</head>\n"
        f"<body>\n<main>\n{tag('h1', title)}\n{body}\n</main>\n</body>\n</html>\n"
    )


def tag(name: str, text: str, look: str = "") -> str:
    attribute = f' class="{look}"' if look else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"


def section(title: str, note: str, *parts: str) -> str:
    """`parts` are finished HTML."""
    figures = (f"<figure>{part}</figure>" for part in parts if part)
    return f"<section>{tag('h2', title)}{tag('p', note)}{''.join(figures)}</section>"


def card(title: str, value: str, note: str, look: str = "") -> str:
    inside = tag("span", title) + tag("strong", value) + tag("small", note)
    return f'<div class="card {look}">{inside}</div>'


def bullets(items: Iterable[str], look: str) -> str:
    inside = "".join(tag("li", item) for item in items)
    return f'<ul class="{look}">{inside}</ul>' if inside else ""


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    """Columns of numbers are set to the right. No rows give no table."""
    if not rows:
        return ""
    looks = ["" if isinstance(cell, str) else "number" for cell in rows[0]]

    def line(name: str, cells: Sequence[Cell]) -> str:
        texts = map(_spell, cells)
        return f"<tr>{''.join(tag(name, *pair) for pair in zip(texts, looks, strict=True))}</tr>"

    body = "\n".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def _spell(cell: Cell) -> str:
    """No limit, and no price, show as a dash."""
    if not isinstance(cell, float):
        return str(cell)
    return f"{round(cell, 2) + 0.0:,.2f}" if math.isfinite(cell) else "\N{EN DASH}"
