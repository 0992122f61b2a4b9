"""SQL that a script runs from text which is the same every time."""

from collections.abc import Mapping

from .names import string_value
from .tokens import Dialect, Token, Tokens, flatten, tokenize

_JOINERS = {"tsql": "+", "postgres": "|"}


def constant_text(expression: Tokens, dialect: Dialect, variables: Mapping[str, str]) -> str | None:
    """The value of literals and `variables` that are joined together. None if anything else takes part."""
    parts = []
    for token in expression:
        if token.key == "(":
            parts.append(constant_text(token.inside, dialect, variables))
        elif token.kind == "string":
            parts.append(_literal(token))
        elif token.key != _JOINERS[dialect]:
            parts.append(variables.get(token.text.lower()))
    return "".join(part or "" for part in parts) if parts and None not in parts else None


def inner_tokens(text: str, dialect: Dialect, at: int) -> Tokens:
    """The positions tell branches apart, so they are moved to where no other token of the script is."""
    tokens = tokenize(text, dialect)
    for token in flatten(tokens):
        token.start, token.end = token.start + ((at + 1) << 32), token.end + ((at + 1) << 32)
    return tokens


def _literal(token: Token) -> str | None:
    if token.text.startswith("$"):
        tag = token.text.index("$", 1) + 1
        return token.text[tag:-tag]
    return None if token.text[0] in "eE" and "\\" in token.text else string_value(token)
