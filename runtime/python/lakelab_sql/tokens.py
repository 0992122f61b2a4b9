"""Coarse tokens for finding statements. sqlglot's own swallow whatever follows PRINT or FETCH, and stop at cut text."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

Dialect = Literal["tsql", "postgres"]

_SHARED = r"""(?P<space>[\s\ufeff]+|--[^\r\n]*) | (?P<comment>/\*)
    | (?P<number>0[xX][0-9a-fA-F]*|\d+(?:\.(?!\.)\d*)?(?:[eE][-+]?\d+)?)"""
_PATTERNS = {
    "tsql": rf"""{_SHARED} | (?P<string>[nN]?'[^']*(?:''[^']*)*')
        | (?P<quoted>"[^"]*(?:""[^"]*)*"|\[[^\]]*(?:\]\][^\]]*)*\]) | (?P<unclosed>['"\[].*)
        | (?P<word>[\w@\#$]+) | (?P<symbol>::|[-+*/%&|^<>!]=|.)""",
    "postgres": rf"""{_SHARED}
        | (?P<string>[eE]'(?:[^'\\]|\\.|'')*'|'[^']*(?:''[^']*)*'|(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag))
        | (?P<quoted>"[^"]*(?:""[^"]*)*") | (?P<unclosed>(?:['"]|\$(?:[^\W\d]\w*)?\$).*)
        | (?P<word>[\w$]+) | (?P<symbol>::|:=|\.\.|<<|>>|[<>!]=|=>|.)""",
}
_LEXERS = {dialect: re.compile(pattern, re.VERBOSE | re.DOTALL) for dialect, pattern in _PATTERNS.items()}
_COMMENT_MARK = re.compile(r"/\*|\*/")
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(slots=True)
class Token:
    """A bracket is one token of kind `group`, which holds what is inside it."""

    kind: str
    text: str
    start: int = -1
    end: int = -2
    # What to compare with: a possible keyword in upper case, a symbol, or a group's opening bracket.
    key: str = ""
    inside: list["Token"] = field(default_factory=list)

    @property
    def is_name(self) -> bool:
        return self.kind in ("word", "quoted")


Tokens = list[Token]


def tokenize(text: str, dialect: Dialect, start: int = 0, end: int | None = None) -> Tokens:
    top: Tokens = []
    open_groups: Tokens = []
    for token in _scan(text, dialect, start, len(text) if end is None else end):
        siblings = open_groups[-1].inside if open_groups else top
        if open_groups and token.key == _CLOSERS[open_groups[-1].key]:
            group = open_groups.pop()
            group.kind, group.end = "group", token.end
            continue
        if token.kind == "word" and siblings and siblings[-1].key == ".":
            token.key = ""
        siblings.append(token)
        if token.key in _CLOSERS:
            token.kind, token.end = "unclosed", len(text) if end is None else end
            open_groups.append(token)
    return top


def _scan(text: str, dialect: Dialect, position: int, end: int) -> Iterator[Token]:
    while match := _LEXERS[dialect].match(text, position, end):
        kind, position = match.lastgroup or "", match.end()
        if kind == "comment":
            position = _comment_end(text, position, end)
        elif kind != "space":
            key = match[0].upper() if kind in ("word", "symbol") else ""
            yield Token(kind, match[0], match.start(), position, key)


def _comment_end(text: str, position: int, end: int) -> int:
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, position, end):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    return end


def render(tokens: Sequence[Token]) -> str:
    """Tokens touch only where they did in the source, so that `->>` stays one operator."""
    parts = []
    for index, token in enumerate(tokens):
        touches = index == 0 or tokens[index - 1].end == token.start
        inside = render(token.inside) + _CLOSERS[token.key] if token.kind == "group" else ""
        parts.append(f"{'' if touches else ' '}{token.text}{inside}")
    return "".join(parts)


def words(text: str) -> Tokens:
    """Tokens that were not in the source."""
    return [Token(token.kind, token.text, key=token.key) for token in tokenize(text, "postgres")]


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def group(inside: Tokens) -> Token:
    return Token("group", "(", key="(", inside=inside)


def key_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].key if 0 <= index < len(tokens) else ""


def find(tokens: Sequence[Token], *keys: str, start: int = 0) -> int:
    """The first of these keys that is not inside CASE … END, or else the length."""
    depth = 0
    for index in range(start, len(tokens)):
        key = tokens[index].key
        if depth == 0 and key in keys:
            return index
        depth = max(0, depth + (key == "CASE") - (key == "END"))
    return len(tokens)


def find_pair(tokens: Sequence[Token], firsts: Collection[str], seconds: Collection[str]) -> int | None:
    """The first of `seconds` that comes right after one of `firsts`."""
    return next(
        (at for at, token in enumerate(tokens) if token.key in seconds and key_at(tokens, at - 1) in firsts), None
    )


def split(tokens: Tokens, separator: str = ",") -> list[Tokens]:
    parts: list[Tokens] = [[]]
    for token in tokens:
        if token.key == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def flatten(tokens: Sequence[Token]) -> Iterator[Token]:
    pending = list(reversed(tokens))
    while pending:
        token = pending.pop()
        yield token
        pending.extend(reversed(token.inside))


def holds_query(tokens: Sequence[Token]) -> bool:
    return any(token.key == "SELECT" for token in flatten(tokens))
