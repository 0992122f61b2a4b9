"""QUALIFY, as a filter on a query that has its condition as one more column."""

from typing import NamedTuple

from lakelab_runtime.notebooks.statements import tokens

KEPT = "lab_qualifies"
ENDS_CONDITION = {")", ";", "LIMIT", "OFFSET", "UNION", "INTERSECT", "EXCEPT", "MINUS"}
BEFORE_BY = {"ORDER", "SORT", "CLUSTER", "DISTRIBUTE"}
# After one of these, or before one of the next, `qualify` is a name.
BEFORE_NAME = {".", ",", "=", "<", ">", "AS", "FROM", "JOIN", "WHERE", "HAVING", "ON", "BY", "AND", "OR", "NOT", "WHEN"}
AFTER_NAME = {".", ",", "=", "<", ">", "!", "AS", "ON", "USING", "JOIN", "WHERE", "GROUP", "IS", "IN", "AND", "OR"}


class Word(NamedTuple):
    start: int
    end: int
    text: str
    # How many brackets are open. A bracket counts as inside itself.
    depth: int


def without_qualify(sql: str) -> str:
    if "qualify" not in sql.lower():
        return sql
    words = words_of(sql)
    for index, word in enumerate(words):
        if word.text == "QUALIFY" and (rewritten := rewritten_at(sql, words, index)):
            return without_qualify(rewritten)
    return sql


def words_of(sql: str) -> list[Word]:
    words, depth = [], 0
    for start, token in tokens(sql):
        depth += token == "("
        words.append(Word(start, start + len(token), token.upper(), depth))
        depth -= token == ")"
    return words


def rewritten_at(sql: str, words: list[Word], index: int) -> str | None:
    """None where the word is no clause."""
    select = select_of(words, index)
    source = None if select is None else from_of(words, select, index)
    end = end_of_condition(words, index)
    if select is None or source is None or end == index + 1:
        return None
    if words[index - 1].text in BEFORE_NAME or words[index + 1].text in AFTER_NAME:
        return None
    start, condition = words[select].start, sql[words[index + 1].start : words[end - 1].end]
    columns, rest = sql[start : words[source - 1].end], sql[words[source - 1].end : words[index].start]
    query = f"SELECT * EXCEPT ({KEPT}) FROM ({columns}, ({condition}) AS {KEPT} {rest}) WHERE {KEPT}"
    return sql[:start] + query + sql[words[end - 1].end :]


def select_of(words: list[Word], index: int) -> int | None:
    depth = words[index].depth
    for place in reversed(range(index)):
        if words[place].depth == depth and words[place].text in ("SELECT", "("):
            return place if words[place].text == "SELECT" else None
    return None


def from_of(words: list[Word], select: int, index: int) -> int | None:
    """`IS DISTINCT FROM` among the columns starts no clause."""
    for place in range(select, index):
        is_from = (words[place].text, words[place].depth) == ("FROM", words[index].depth)
        if is_from and words[place - 1].text != "DISTINCT":
            return place
    return None


def end_of_condition(words: list[Word], index: int) -> int:
    for place in range(index + 1, len(words)):
        word, following = words[place], [each.text for each in words[place + 1 : place + 2]]
        is_end = word.text in ENDS_CONDITION or (word.text in BEFORE_BY and following == ["BY"])
        if is_end and word.depth == words[index].depth and words[place - 1].text != ".":
            return place
    return len(words)
