"""Statements that drop a table, or move all of its rows to another name."""

from typing import NamedTuple

from .names import Name, read_name, string_value
from .statement import Statement, dynamic_sql
from .tokens import Dialect, Tokens, find, flatten, key_at, split, tokenize


class Move(NamedTuple):
    source: Name
    target: Name


def read_move(tokens: Tokens, dialect: Dialect) -> Move | None:
    opening = (key_at(tokens, 0), key_at(tokens, 1))
    if opening[0] == "SP_RENAME":
        return _sp_rename(tokens)
    if opening not in (("RENAME", "OBJECT"), ("ALTER", "TABLE")):
        return None
    start = 2 + {"::": 1, "IF": 2}.get(key_at(tokens, 2), 0)
    source, index = read_name(tokens, start, dialect)
    target, _ = read_name(tokens, find(tokens, "TO", start=index) + 1, dialect)
    following = (key_at(tokens, index), key_at(tokens, index + 1))
    if not source or not target:
        return None
    if following[0] == "SWITCH":
        return Move(source, target)
    return Move(source, (*source[:-1], target[-1])) if following[0] == "TO" or following == ("RENAME", "TO") else None


def _sp_rename(tokens: Tokens) -> Move | None:
    arguments = [argument[-1] for argument in split(tokens[1:])]
    if len(arguments) > 2 and "OBJECT" not in arguments[2].text.upper():
        return None
    if len(arguments) < 2 or any(argument.kind != "string" for argument in arguments[:2]):
        raise dynamic_sql()
    source, _ = read_name(tokenize(string_value(arguments[0]), "tsql"), 0, "tsql")
    # With three parts it names a column.
    return Move(source, (*source[:-1], string_value(arguments[1]))) if 0 < len(source) < 3 else None


def emptied_tables(tokens: Tokens, dialect: Dialect) -> list[Name]:
    """What DROP TABLE or TRUNCATE names."""
    if key_at(tokens, 0) != "TRUNCATE" and (key_at(tokens, 0), key_at(tokens, 1)) != ("DROP", "TABLE"):
        return []
    named = [token for token in tokens[1:] if token.key not in ("TABLE", "IF", "EXISTS", "ONLY")]
    return [name for part in split(named) if (name := read_name(part, 0, dialect)[0])]


def removed_tables(statements: list[Statement], dialect: Dialect) -> set[Name]:
    """Tables that the script drops or renames, and does not mention again."""
    removed: dict[Name, str] = {}
    for statement in statements:
        tokens = statement.tokens
        is_literal = key_at(tokens, 0) != "SP_RENAME" or all(part[-1].kind == "string" for part in split(tokens[1:]))
        move = read_move(tokens, dialect) if is_literal and len(tokens) > 3 else None
        if removed:
            mentioned = {token.text.strip('[]"').lower() for token in flatten(tokens)}
            mentioned |= {move.target[-1].lower()} if move else set()
            removed = {name: last for name, last in removed.items() if last not in mentioned}
        names = emptied_tables(tokens, dialect) if key_at(tokens, 0) == "DROP" else []
        if move and find(tokens, "SWITCH") == len(tokens):
            names = [move.source]
        for name in names:
            if not name[-1].startswith("#"):
                removed[name] = name[-1].lower()
    return set(removed)
