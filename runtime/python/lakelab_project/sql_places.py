"""Translates the places that a statement names. A text that is merely compared or stored stays as it is."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lakelab_project.spark_settings import place, setting

TOKEN = r"""(?s)--[^\n]*|/\*|\b[rR]'[^']*'|\b[rR]"[^"]*"|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|\w+|\S"""
# A place follows these words, in statements that are no query.
BEFORE_PLACE = {"location", "directory", "inpath", "vacuum", "history", "detail"}
# As in csv.`/data/orders`. After any other name comes a column or a table.
FORMATS = {"avro", "binaryfile", "csv", "delta", "hudi", "iceberg", "json", "orc", "parquet", "text", "xml"}


def sql(text: str) -> str:
    for start, end, value in reversed(list(changes(text))):
        text = text[:start] + value + text[end:]
    return text


def changes(text: str) -> Iterator[tuple[int, int, str]]:
    """The start, the end and the new text of each place."""
    found = list(tokens(text))
    words = [token[0].lower() for token in found]
    if words[:1] == ["set"] and "=" in words[2:-1] and words[1] not in ("var", "variable"):
        sign = words.index("=")
        start = found[sign].end()
        value = text[start:].strip().rstrip("; \t\n").strip("`")
        start = text.index(value, start)
        yield start, start + len(value), setting("".join(words[1:sign]).strip("`"), value)
        return
    # The words of an option's key, while inside OPTIONS (…).
    key: list[str] | None = None
    for index, (token, word) in enumerate(zip(found, words)):  # noqa: B905 (any Python may load this)
        earlier = ["", "", *words[max(0, index - 2) : index]][-2:]
        start, end = token.start() + 1 + word.startswith("r"), token.end() - 1
        is_text = len(word) > 1 and word[-1] in "'\""
        is_file_table = word.startswith("`") and earlier[1] == "." and earlier[0].strip("`") in FORMATS
        if word == "(" and earlier[1] == "options":
            key = []
        elif key is not None:
            if word in (",", ")"):
                key = [] if word == "," else None
            elif is_text and key:
                yield start, end, setting("".join(key), text[start:end])
            elif word != "=":
                key.append(word.strip("'\"`"))
        elif (is_text and earlier[1] in BEFORE_PLACE) or is_file_table:
            yield start, end, place(text[start:end])


def tokens(text: str) -> Iterator[re.Match[str]]:
    """Without comments, of which one may lie inside another."""
    pattern, marks = re.compile(TOKEN), re.compile(r"/\*|\*/")
    position = 0
    while token := pattern.search(text, position):
        position = token.end()
        depth = int(token[0] == "/*")
        while depth:
            mark = marks.search(text, position)
            if not mark:
                return
            position = mark.end()
            depth += 1 if mark[0] == "/*" else -1
        if not token[0].startswith(("--", "/*")):
            yield token
