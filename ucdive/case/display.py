"""How a notebook shows a case or a result."""

from collections.abc import Iterable
from html import escape

_LEFT = 'style="text-align: left"'


def html_rows(rows: Iterable[tuple[str, str]]) -> str:
    """A table of headings and their texts."""
    lines = (
        f"<tr><th {_LEFT}>{escape(heading)}</th><td {_LEFT}>{escape(text)}</td></tr>"
        for heading, text in rows
    )
    # Jupyter would set the text between two dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'
