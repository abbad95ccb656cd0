"""From the text of a CSV file to a table: the delimiter, the header and the rows that count."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from ucdive.errors import InputError

MISSING = re.compile(r"(?i)|-+|—|\.|\?|#?n/?a|n\.a\.|n/e|nd|nan|null|none|empty|missing")
_SAMPLE = 300  # rows looked at to find the delimiter
_WIDEST = 2000
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[kmg]wh?|utc|gmt|-?")
_DIGITS = re.compile(r"(?i)[-+]?[\d.,' ]*\d[\d.,' ]*(?:e[-+]?\d+)?(?: ?[kmg]wh?)?")
_WRAPPED = re.compile(r'"((?:[^"]|"")*)"[,;]*')
_INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F, 0x1A])
_PLAIN = _INVISIBLE | {0x2212: "-", 0x2013: "-", 0x2010: "-", 0x2019: "'"}


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    source: str
    delimiter: str
    title: str  # whatever stands above the header
    names: list[str]
    rows: list[Row]  # each as wide as `names`

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def sample(self, index: int) -> list[str]:
        """Up to about 200 filled cells from all over a column."""
        stride = len(self.rows) // 200 | 1
        return [row.cells[index] for row in self.rows[::stride] if row.cells[index]]

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        cells = [cell for cell in self.sample(index) if not MISSING.fullmatch(cell)]
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    def find(self, name: str, option: str) -> int:
        """The column that the user names, by its header or its number from 1."""
        folded = [own.casefold() for own in self.names]
        if tidy(name).casefold() in folded:
            return folded.index(tidy(name).casefold())
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        close = get_close_matches(name, self.names, 1)
        hint = f"did you mean {close[0]!r}?" if close else f"there are {listing(self.names)}"
        raise InputError(f"{self.source}: {option}: no column is named {name!r}; {hint}")

    def keeping(self, index: int, *values: str) -> "Table":
        wanted = {value.casefold() for value in values}
        return replace(self, rows=[r for r in self.rows if r.cells[index].casefold() in wanted])

    def at(self, rows: Iterable[int]) -> "Table":
        return replace(self, rows=[self.rows[k] for k in rows])

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.source}, line {row.line}: {cause}")


def listing(values: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(values))
    shown = ", ".join(repr(value[:50]) for value in distinct[:10])
    return shown + (f" and {len(distinct) - 10} more" if len(distinct) > 10 else "")


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    cell = " ".join(cell.split())
    # Spreadsheets keep text as text with ="..." or a leading apostrophe.
    return cell.removeprefix("=").strip("\"' \x1a") if cell.startswith(("=", "'", '"')) else cell


def looks_numeric(cell: str) -> bool:
    return len(cell) < 40 and _DIGITS.fullmatch(cell) is not None


def split_rows(text: str, source: str) -> tuple[str, list[Row]]:
    """The delimiter that gives most rows the same shape, and the rows that hold anything."""
    text = _unwrapped(text)

    def fitness(delimiter: str) -> int:
        rows = islice(_rows(text[:500_000], delimiter, source), _SAMPLE)
        return sum(len(row.cells) > 1 and any(map(looks_numeric, row.cells)) for row in rows)

    # On a tie the comma loses, since it may be a decimal mark, and spaces are the last resort.
    delimiter = max("\t;|,", key=fitness)
    if not fitness(delimiter):
        delimiter = " "
    return delimiter, list(_rows(text, delimiter, source))


def _unwrapped(text: str) -> str:
    """A spreadsheet that took each line for one cell saves it with quotes around the whole."""
    head = text[:5000].splitlines()[:5]
    if not (head and all(_WRAPPED.fullmatch(line) for line in head)):
        return text
    return "\n".join(
        match[1].replace('""', '"') if (match := _WRAPPED.fullmatch(line)) else line
        for line in text.splitlines()
    )


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > _WIDEST:
                raise csv.Error(f"more than {_WIDEST} columns")
            cells = [tidy(cell) for cell in cells]
            if any(cells):
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: not a CSV table: {error}") from error


def make_table(source: str, delimiter: str, rows: list[Row], first: int) -> Table:
    """The table whose data start at `rows[first]`."""
    above = [row.cells for row in rows[:first]]
    body = [row for row in rows[first:] if not row.cells[0].startswith("#")]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    units: list[str] = []
    if len(above) > 1 and all(_UNIT.fullmatch(cell) for cell in above[-1]):
        units = above.pop()
    header = above.pop() if above and len(above[-1]) > 1 else []
    body = [row for row in body if row.cells != header and row.cells not in above[-5:]]
    if delimiter == " " and len(header) != width:
        # Spaces within names or stamps have put the header out of step with the columns.
        above, header = [*above, header], []
    width = len(header) or width
    names = [
        " ".join([*header[k : k + 1], *units[k : k + 1]]).strip("# ") or f"column {k + 1}"
        for k in range(width)
    ]
    table = Table(source, delimiter, " ".join(" ".join(cells) for cells in above), names, body)
    for row in body:
        if any(map(looks_numeric, row.cells[width:])):
            raise table.fault(
                row,
                f"{len(row.cells)} cells, but the table has {width} columns; a number that "
                f"holds {delimiter!r} needs quotes around it",
            )
        row.cells[:] = row.cells[:width] + [""] * (width - len(row.cells))
    return table
