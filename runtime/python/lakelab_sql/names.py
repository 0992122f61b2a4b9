"""Names as SQL writes them."""

from collections.abc import Sequence

from .tokens import Dialect, Token, key_at

# From database to table. An empty part was left out, as in `db..table`.
Name = tuple[str, ...]

# Variables and temporary tables reach sqlglot as quoted names that start with this, so it treats them all alike.
LOCAL_MARK = "~~"
# This ends the name in `dbo.split(…)`, which sqlglot would take for a function that it knows.
CALL_MARK = "~()"


def read_name(tokens: Sequence[Token], index: int, dialect: Dialect) -> tuple[Name, int]:
    """The dotted name that starts here, and the index after it."""
    parts: list[str] = []
    while index < len(tokens) and tokens[index].is_name:
        parts.append(spelling(tokens[index], dialect))
        index += 1
        if key_at(tokens, index) != ".":
            break
        index += 1
        while key_at(tokens, index) == ".":
            parts.append("")
            index += 1
    return tuple(parts), index


def spelling(token: Token, dialect: Dialect) -> str:
    if token.kind == "quoted":
        return token.text[1:-1].replace(token.text[-1] * 2, token.text[-1])
    return token.text.lower() if dialect == "postgres" else token.text


def fold(name: str, dialect: Dialect) -> str:
    """Equal for names that mean the same. Postgres's unquoted names are in lower case by now."""
    return name.lower() if dialect == "tsql" else name


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def local_token(name: str) -> Token:
    return Token("quoted", quoted(LOCAL_MARK + name))


def string_value(token: Token) -> str:
    return token.text[token.text.index("'") + 1 : -1].replace("''", "'")
