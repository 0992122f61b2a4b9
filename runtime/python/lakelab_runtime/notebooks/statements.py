"""Splits Spark SQL at the semicolons that end statements."""

import re
from collections.abc import Iterator
from itertools import pairwise

TOKEN = re.compile(
    r"""--[^\n]*|/\*|\$\$.*?\$\$|\b[rR](?:'[^']*'|"[^"]*")|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\w+|\S""",
    re.DOTALL,
)
COMMENT_EDGE = re.compile(r"/\*|\*/")
# After END, these close a statement of a script rather than a BEGIN or a CASE.
LOOPS = {"IF", "WHILE", "LOOP", "REPEAT", "FOR"}


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with the number of lines before it. A script from BEGIN to END is one statement."""
    start, depth, is_script, previous = None, 0, False, ""
    for position, token in tokens(text):
        word = token.upper()
        if token == ";" and depth == 0:
            if start is not None:
                yield text.count("\n", 0, start), text[start:position].rstrip()
            start = None
            continue
        if start is None:
            start, is_script = position, word == "BEGIN"
        if is_script:
            opens = word == "BEGIN" or (word in LOOPS if previous == "END" else word == "CASE")
            depth += opens - (word == "END")
        previous = word
    if start is not None:
        yield text.count("\n", 0, start), text[start:].rstrip()


def parameters(statement: str) -> set[str]:
    """The names of its markers, such as `:day`."""
    found = list(tokens(statement))
    return {
        name
        for (position, token), (_, name) in pairwise(found)
        if token == ":" and not re.match(r"[\w:`]", statement[position - 1])
    }


def tokens(text: str) -> Iterator[tuple[int, str]]:
    position = 0
    while found := TOKEN.search(text, position):
        position = found.end()
        if found[0] == "/*":
            position = comment_end(text, position)
        elif not found[0].startswith("--"):
            yield found.start(), found[0]


def comment_end(text: str, position: int) -> int:
    """Spark's comments nest."""
    depth = 1
    for edge in COMMENT_EDGE.finditer(text, position):
        depth += 1 if edge[0] == "/*" else -1
        if depth == 0:
            return edge.end()
    return len(text)
