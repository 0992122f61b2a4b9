"""Finds what a pipeline's SQL defines and reads. Spark remains the judge of whether it is valid."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sqlglot import TokenType, exp, parse_one, tokenize
from sqlglot.errors import SqlglotError

from lakelab_runtime.pipeline.graph import NAME_PART, RESET_ALLOWED, Name, Read, parse_name

NAME = rf"(?:{NAME_PART})(?: ?\. ?(?:{NAME_PART}))*"
CREATE = re.compile(
    r"CREATE (?:OR \w+ )?(STREAMING TABLE|MATERIALIZED VIEW|TEMP(?:ORARY)? VIEW|VIEW|FLOW) "
    rf"(?:IF NOT EXISTS )?({NAME})",
    re.IGNORECASE,
)
INSERT = re.compile(rf"INSERT INTO (?:TABLE )?({NAME}) (?:BY NAME)?", re.IGNORECASE)
USE = re.compile(rf"(?:(SET CATALOG|USE CATALOG)|USE(?: NAMESPACE| SCHEMA| DATABASE)?) ({NAME})", re.IGNORECASE)
# sqlglot knows neither of these two clauses.
STREAM = re.compile(rf"(\bFROM|\bJOIN|,) ?STREAM(?: ?\( ?({NAME}) ?\)| (?!FROM\b|AS\b)({NAME}))", re.IGNORECASE)
WATERMARK = re.compile(r"\bWATERMARK .+? DELAY OF INTERVAL '?\w+'?(?: (?:WEEK|DAY|HOUR|MINUTE|\w*SECOND)S?\b)?", re.I)
AFTER_FROM = re.compile(rf"\b(?:FROM|JOIN) ({NAME})", re.IGNORECASE)
NO_RESET = re.compile(rf"{RESET_ALLOWED}\W+false", re.IGNORECASE)
FILE_FORMATS = {"avro", "binaryfile", "csv", "delta", "json", "orc", "parquet", "text", "xml"}


@dataclass
class Statement:
    kind: str
    name: Name
    target: Name
    # None for a table that other flows fill.
    reads: list[Read] | None
    scope: Name
    line: int
    may_reset: bool


def definitions_in(sql: str, scope: Name, settings: Mapping[str, str]) -> Iterator[Statement]:
    for line, head, query in statements(sql, settings):
        if used := USE.match(head):
            name = parse_name(used[2])
            scope = (name[0], scope[1]) if used[1] else (scope[0], *name)[-2:]
        elif created := CREATE.match(head):
            kind = created[1].lower().replace("temp ", "temporary ")
            name = target = parse_name(created[2])
            if insert := INSERT.match(query):
                target, query = parse_name(insert[1]), query[insert.end() :]
            reads = reads_of_plain(query) if query else None
            yield Statement(kind, name, target, reads, scope, line, not NO_RESET.search(head))


def reads_of_query(sql: str, settings: Mapping[str, str]) -> list[Read]:
    whole = (f"{head} AS {rest}" if rest else head for _, head, rest in statements(sql, settings))
    return [read for query in whole for read in reads_of_plain(query)]


def reads_of_plain(query: str) -> list[Read]:
    streams = {parse_name(found[2] or found[3]) for found in STREAM.finditer(query)}
    query = WATERMARK.sub("", STREAM.sub(lambda found: f"{found[1]} {found[2] or found[3]}", query))
    try:
        tree = parse_one(query, read="spark")
        tables = [table for table in tree.find_all(exp.Table) if isinstance(table.this, exp.Identifier)]
        own = {(cte.alias.lower(),) for cte in tree.find_all(exp.CTE)}
        names = [tuple(part.name for part in table.parts) for table in tables]
        names = [name for name in names if tuple(map(str.lower, name)) not in own]
    except SqlglotError:
        names = [parse_name(name) for name in AFTER_FROM.findall(query)]
    return [
        Read(name[1:], kind="files") if is_path(name) else Read(name, name in streams) for name in dict.fromkeys(names)
    ]


def is_path(name: Name) -> bool:
    return len(name) == 2 and name[0].lower() in FILE_FORMATS and "/" in name[1]


def statements(sql: str, settings: Mapping[str, str]) -> Iterator[tuple[int, str, str]]:
    """Each one's line, and its text before and after the first AS. Comments go, and so do texts with SQL in them."""
    sql = re.sub(r"\$\{([^{}]+)\}", lambda found: settings.get(found[1], "unset"), sql)
    try:
        tokens = tokenize(sql, read="spark")
    except SqlglotError:
        return
    halves, line, depth, end = [""], 0, 0, 0
    for token in [*tokens, None]:
        if token is None or token.token_type == TokenType.SEMICOLON:
            head, query = [*halves, ""][:2]
            if head:
                yield line, head.strip(), query.strip()
            halves, line, depth = [""], 0, 0
            continue
        line = line or token.line
        depth += (token.token_type == TokenType.L_PAREN) - (token.token_type == TokenType.R_PAREN)
        if token.token_type == TokenType.ALIAS and depth == 0 and len(halves) == 1:
            halves.append("")
        else:
            is_prose = token.token_type.name.endswith("STRING") and not re.fullmatch(r"[\w.]*", token.text)
            text = "'0'" if is_prose else sql[token.start : token.end + 1]
            halves[-1] += f" {text}" if token.start > end + 1 else text
        end = token.end
