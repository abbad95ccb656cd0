"""Names and values as messages show them."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby, islice
from typing import Any

_WIDTH = 60


def quoted(value: Any) -> str:
    """A value as the file spells it, cut short, with nothing that a terminal would act on."""
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list" if value else "an empty list"
    if isinstance(value, int) and abs(value) > 10**_WIDTH:
        return f"a number of over {_WIDTH} digits"
    if isinstance(value, str) and len(value) > _WIDTH:
        value = value[:_WIDTH] + "..."
    text = json.dumps(value, ensure_ascii=False, default=str)
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listing(names: Sequence[str], shown: int = 3) -> str:
    """The first few names, as in `"g1", "g2", "g3" and 12 more`."""
    return first_few([quoted(name) for name in names[:shown]], len(names))


def first_few(phrases: Sequence[str], total: int) -> str:
    """Join phrases that stand for the first of `total` things."""
    if total > len(phrases):
        return f"{', '.join(phrases)} and {total - len(phrases):,} more"
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def plural(noun: str, count: int) -> str:
    if count == 1:
        return noun
    if noun.endswith("y"):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith("s") else "s")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {plural(noun, count)}"


def named(noun: str, names: Sequence[str]) -> str:
    """As in `unit "g1"` or `units "g1" and "g2"`."""
    return f"{plural(noun, len(names))} {listing(names)}"


def spans(periods: Sequence[int], shown: int = 4) -> str:
    """Rising periods, counted from 0, as in `periods 1-3 and 7`."""
    runs = [
        [period + 1 for _, period in run]
        for _, run in groupby(enumerate(periods), key=lambda pair: pair[1] - pair[0])
    ]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:shown]]
    left_out = sum(map(len, runs[shown:]))
    return f"{plural('period', len(periods))} {first_few(parts, len(parts) + left_out)}"


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    folded = {_fold(choice): choice for choice in islice(choices, 20_000)}
    wanted = _fold(word)
    if wanted in folded:
        return folded[wanted]
    # The same words with another unit, or none, are a near miss however short they are.
    same_words = [key for key in folded if key.partition("(")[0] == wanted.partition("(")[0]]
    matches = difflib.get_close_matches(
        wanted, same_words or list(folded), n=1, cutoff=0 if same_words else 0.8
    )
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    match = closest(word, choices)
    return "" if match is None else f"; did you mean {quoted(match)}?"


def _fold(word: str) -> str:
    return re.sub(r"[\s_?-]", "", unicodedata.normalize("NFKC", word[:100]).casefold())
