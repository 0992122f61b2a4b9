"""One script as the steps that its client would take, in order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from lakelab_sql.names import Name, read_name
from lakelab_sql.postgres_script import add_statements
from lakelab_sql.statement import Script, Statement, Unreadable, too_deep
from lakelab_sql.table_shape import read_creation
from lakelab_sql.tokens import Dialect, Tokens, find, find_pair, key_at, render, tokenize, words
from lakelab_sql.tsql_pieces import pieces
from lakelab_sql.tsql_script import add_batch

from .client_lines import ClientLine, blank, without_client_lines
from .overloads import signature

_ROUTINES = {**dict.fromkeys(["PROC", "PROCEDURE", "TRIGGER"], "Stored Procedure"), "FUNCTION": "Function"}
_GO = re.compile(r"[ \t]*go(?:[ \t]+\d+)?[ \t;]*(?:--.*)?", re.I)
# Scripts connect to these only to create their own.
_SERVER_DATABASES = ("", "master", "postgres", "template1")


class Routine(NamedTuple):
    name: Name
    type: str
    sql: str
    overload: str
    # A plain CREATE in a branch, which is not taken if the routine exists.
    keeps_existing: bool = False


class Sql(NamedTuple):
    statement: Statement
    # It is in a branch or a block, so it may not run at all.
    is_guarded: bool


Step = Routine | Sql | ClientLine


@dataclass(eq=False)
class ScriptFile:
    name: str
    script: Script
    steps: list[Step] = field(default_factory=list)
    databases: list[str] = field(default_factory=list)
    # The top-level statements, as they are written.
    written: list[Tokens] = field(default_factory=list)
    # Those of them that only define an object.
    definitions: list[Tokens] = field(default_factory=list)
    # While the file is read: SET NOEXEC ON may be in force, which is how a guard reaches over a GO.
    is_noexec: bool = False

    def remainder(self) -> str:
        text, rest, position = self.script.text, [], 0
        for tokens in self.definitions:
            rest += [text[position : tokens[0].start], blank(text[tokens[0].start : tokens[-1].end])]
            position = tokens[-1].end
        return "".join([*rest, text[position:], "\n;"])


def read_steps(name: str, whole_text: str, dialect: Dialect) -> ScriptFile:
    text, lines = without_client_lines(whole_text, dialect)
    file = ScriptFile(name, Script(text), databases=[line.database() or "" for line in lines])
    tokens = tokenize(text, dialect)
    lines.reverse()
    for part in _postgres_statements(tokens) if dialect == "postgres" else _tsql_parts(tokens, text):
        if routine := _routine(part, text[part[0].start : part[-1].end], dialect):
            routine = routine._replace(keeps_existing=file.is_noexec and _is_plain_create(part))
            file.written.append(part)
            file.definitions.append(part)
        steps: list[Step] = [routine] if routine else _inner_steps(part, file, dialect)
        for step in steps:
            start = step.statement.written[0].start if isinstance(step, Sql) and dialect == "tsql" else part[0].start
            while lines and lines[-1].position < start:
                file.steps.append(lines.pop())
            file.steps.append(step)
    file.steps += reversed(lines)
    file.databases = [each for each in file.databases if each.lower() not in _SERVER_DATABASES]
    return file


def _inner_steps(part: Tokens, file: ScriptFile, dialect: Dialect) -> list[Step]:
    written = pieces(part) if dialect == "tsql" else [part]
    file.written += written
    for tokens in written:
        creation = read_creation(tokens, dialect)
        if tokens[0].key == "USE":
            file.databases += read_name(tokens, 1, dialect)[0][-1:]
        elif creation and not creation.is_temporary and not creation.name[-1].startswith("#"):
            file.definitions += [tokens] if creation.is_view or not creation.query else []
    first = len(file.script.statements)
    try:
        if dialect == "tsql":
            add_batch(file.script, _with_own_schema(part))
            file.script.statements += _unfollowed_commands(written)
        else:
            add_statements(file.script, words("COMMIT") if part[0].key == "END" else part)
    except RecursionError:
        file.script.statements[first:] = [Statement(part, part, fault=too_deep())]
    except Unreadable as fault:
        file.script.statements[first:] = [Statement(part, part, fault=fault)]
    # After a RETURN or a GOTO, the rest of a batch runs only on some condition.
    leaves_at = next((each[0].start for each in written if each[0].key in ("RETURN", "GOTO")), part[-1].end)
    may_be_skipped = file.is_noexec or part[0].key == "DO"
    for tokens in written:
        file.is_noexec = key_at(tokens, 2) == "ON" if key_at(tokens, 1) == "NOEXEC" else file.is_noexec
    return [
        _step(each, bool(each.branches) or may_be_skipped or each.written[0].start > leaves_at, dialect)
        for each in file.script.statements[first:]
    ]


def _with_own_schema(batch: Tokens) -> Tokens:
    """What T-SQL's CREATE SCHEMA creates before its semicolon is in that schema."""
    if (key_at(batch, 0), key_at(batch, 1)) != ("CREATE", "SCHEMA"):
        return batch
    qualified, end = batch[:3], find(batch, ";")
    for index in range(3, len(batch)):
        is_bare = (
            batch[index - 2].key == "CREATE"
            and batch[index - 1].key in ("TABLE", "VIEW")
            and key_at(batch, index + 1) != "."
        )
        qualified += [batch[2], *words("."), batch[index]] if is_bare and index < end else [batch[index]]
    return qualified


def _unfollowed_commands(batch: list[Tokens]) -> list[Statement]:
    """In a routine these are a way to fail, or upkeep. In a script they change what the later statements see."""
    has_branches = any(each[0].key == "IF" or key_at(each, 1) == "CATCH" for each in batch)
    faults = {
        "RESTORE": Unreadable("file", "It restores a database from a file."),
        "ROLLBACK": None if has_branches else rolled_back(),
    }
    return [Statement(each, each, fault=fault) for each in batch if (fault := faults.get(each[0].key))]


def rolled_back() -> Unreadable:
    return Unreadable("unsupported", "Its ROLLBACK is ignored, so the statements before it count as committed.")


def _step(statement: Statement, is_guarded: bool, dialect: Dialect) -> Step:
    """A block, or the constant text of an EXEC, may define a routine too."""
    tokens = tokenize(statement.routine_text, dialect) if statement.routine_text else statement.tokens
    may_define = key_at(tokens, 0) in ("CREATE", "ALTER")
    if may_define and (routine := _routine(tokens, statement.routine_text or render(tokens), dialect)):
        return routine._replace(keeps_existing=is_guarded and _is_plain_create(tokens))
    return Sql(statement, is_guarded)


def _is_plain_create(tokens: Tokens) -> bool:
    return tokens[0].key == "CREATE" and key_at(tokens, 1) != "OR"


def _routine(tokens: Tokens, sql: str, dialect: Dialect) -> Routine | None:
    at = 3 if key_at(tokens, 1) == "OR" else 1
    verb, kind = tokens[0].key, key_at(tokens, at)
    defines = verb in ("CREATE", "ALTER") if dialect == "tsql" else verb == "CREATE" and kind != "TRIGGER"
    name = read_name(tokens, at + 1, dialect)[0]
    if not defines or kind not in _ROUTINES or not name:
        return None
    has_list = dialect == "postgres" and find(tokens, "(") < len(tokens)
    sql += ";" * (tokens[-1].key != ";")
    return Routine(name, _ROUTINES[kind], sql, signature(tokens[find(tokens, "(")].inside if has_list else []))


def _tsql_parts(tokens: Tokens, text: str) -> Iterator[Tokens]:
    """A routine is the rest of its batch."""
    for batch in _batches(tokens, text):
        header = find_pair(batch, ("CREATE", "ALTER"), _ROUTINES)
        if header is None or key_at(batch, header - 2) in ("GRANT", "DENY", "REVOKE", ","):
            yield from filter(None, [batch])
        else:
            start = header - (3 if key_at(batch, header - 2) == "OR" else 1)
            yield from filter(None, [batch[:start], batch[start:]])


def _batches(tokens: Tokens, text: str) -> list[Tokens]:
    batches: list[Tokens] = [[]]
    line_end = -1
    for token in tokens:
        if token.key == "GO":
            end = text.find("\n", token.start) % (len(text) + 1)
            if _GO.fullmatch(text[text.rfind("\n", 0, token.start) + 1 : end]):
                line_end = end
                batches.append([])
        if token.start >= line_end:
            batches[-1].append(token)
    return batches


def _postgres_statements(tokens: Tokens) -> Iterator[Tokens]:
    """A body after BEGIN ATOMIC has semicolons of its own."""
    start, is_atomic = 0, False
    for index, token in enumerate(tokens):
        is_atomic = is_atomic or (token.key == "ATOMIC" and key_at(tokens, index - 1) == "BEGIN")
        if token.key == ";" and (
            not is_atomic or (key_at(tokens, index - 2) in (";", "ATOMIC") and key_at(tokens, index - 1) == "END")
        ):
            yield from [tokens[start:index]] if start < index else []
            start, is_atomic = index + 1, False
    yield from [tokens[start:]] if start < len(tokens) else []
