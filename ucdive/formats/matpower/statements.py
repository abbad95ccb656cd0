"""The statements of a MATLAB file, and the order in which `if` and `for` run them."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ucdive.errors import InputError
from ucdive.formats.matpower.arithmetic import Variables, assign, evaluate
from ucdive.formats.matpower.matrices import UnsupportedError

STRING = r"(?<![\w)\]}.'])'(?:[^'\n]|'')*'|\"[^\"\n]*\""
_PIECE = re.compile(
    rf"(?P<skip>[%#][^\n]*|\.\.\.[^\n]*\n?)|(?P<text>{STRING})"
    r"|(?P<open>[\[{(])|(?P<close>[\]})])|(?P<end>[;,\n])|[^%#'\"\[\]{}();,\n.]+|."
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.M | re.S)
_OPENING = ("if", "for", "while", "switch", "try")
_CLOSING = ("end", "endif", "endfor", "endwhile", "endfunction")
_STEERING = re.compile(
    r"(?:if|elseif|while|switch|case|catch|error)\b.*|else|otherwise|try|break|continue", re.S
)
_MOST_TURNS = 100_000  # of all loops together
_DEEPEST = 30


class Statement(NamedTuple):
    line: int
    code: str  # without comments
    doubt: "Statement | None" = None  # the condition or loop that leaves open whether this runs

    @property
    def word(self) -> str:
        return re.split(r"\W", self.code, maxsplit=1)[0]

    def refusal(self, source: str) -> InputError:
        if self.doubt:
            return self.doubt.refusal(source)
        shown = " ".join(self.code[:500].split())[:60]
        return InputError(
            f"{source}, line {self.line}: cannot follow the code {shown!r}; "
            "run savecase('plain.m', loadcase(...)) in MATLAB or Octave and import that"
        )


class Script:
    """Conditions and loops read `variables`, which the caller updates after each statement."""

    def __init__(self, text: str, source: str, variables: Variables) -> None:
        self._all = list(_split(text, source))
        self._source, self._variables = source, variables
        self._turns = 0

    def __iter__(self) -> Iterator[Statement]:
        for count, statement in enumerate(self._run(self._all, 0)):
            if statement.word == "function":
                if count:
                    return
            elif statement.word == "return" and not statement.doubt:
                return
            elif statement.code not in _CLOSING:
                yield statement

    def _run(self, block: list[Statement], depth: int) -> Iterator[Statement]:
        remaining = iter(block)
        for statement in remaining:
            if statement.word not in _OPENING:
                yield statement
            elif depth > _DEEPEST:
                raise statement.refusal(self._source)
            else:
                yield from self._choose(_branches(statement, remaining), depth)

    def _choose(self, branches: list[list[Statement]], depth: int) -> Iterator[Statement]:
        for k, (head, *body) in enumerate(branches):
            try:
                if head.word == "for":
                    yield from self._loop(head, body, depth)
                elif head.word not in ("if", "elseif") and head.code != "else":
                    raise UnsupportedError(head.code)
                elif head.code == "else" or self._holds(head.code.removeprefix(head.word)):
                    yield from self._run(body, depth + 1)
                    return
            except UnsupportedError:
                for line, code, _ in chain.from_iterable(branches[k:]):
                    if not _STEERING.fullmatch(code):
                        yield Statement(line, re.sub(r"^(?:for|else)\b\W*", "", code), head)
                return

    def _holds(self, condition: str) -> bool:
        value = evaluate(condition, self._variables)
        return bool(value.size and value.all())

    def _loop(self, head: Statement, body: list[Statement], depth: int) -> Iterator[Statement]:
        name, _, values = head.code.removeprefix("for").partition("=")
        columns = evaluate(values, self._variables).T.copy()
        self._turns += len(columns)
        if self._turns > _MOST_TURNS:
            raise UnsupportedError(head.code)
        for column in columns:
            assign(name, column[:, None], self._variables)
            yield from self._run(body, depth + 1)


def _branches(head: Statement, remaining: Iterator[Statement]) -> list[list[Statement]]:
    """Read on to the block's `end`. Each branch starts with its `if`, `elseif`, `else` or `for`."""
    branches, depth = [[head]], 0
    for statement in remaining:
        depth += (statement.word in _OPENING) - (statement.code in _CLOSING)
        if depth < 0:
            break
        if depth == 0 and statement.word in ("else", "elseif"):
            branches.append([])
        branches[-1].append(statement)
    return branches


def _split(text: str, source: str) -> Iterator[Statement]:
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text)
    pieces: list[str] = []
    depth, line, first = 0, 1, 1
    for match in _PIECE.finditer(text + "\n"):
        kind, piece = match.lastgroup, match[0]
        line += piece.endswith("\n")
        depth += (kind == "open") - (kind == "close")
        if kind == "end" and depth == 0:
            if code := "".join(pieces).strip():
                yield Statement(first, code)
            pieces, first = [], line
        else:
            pieces.append(" " if kind == "skip" else piece)
    if depth:
        raise InputError(f"{source}, line {first}: a bracket is not closed; is the file cut short?")
