"""Carries out one statement on a session: on origins instead of data."""

from .names import LOCAL_MARK, read_name, spelling
from .parse import parse
from .queries import rows_of
from .rows import NOTHING, Field, Rows, opaque
from .scope import Scope
from .session import Session
from .statement import RESULT, Statement, Unreadable, dynamic_sql
from .table_moves import emptied_tables, read_move
from .table_shape import CONSTRAINTS, Creation, read_creation
from .tokens import Tokens, key_at, split, word_set

_QUERIES = {"SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "WITH", "VALUES", "("}
_MOVE_NO_ROWS = word_set(
    """ABORT ALTER ANALYSE ANALYZE BEGIN CALL CHECKPOINT CLOSE CLUSTER COMMENT COMMIT CREATE DEALLOCATE DISCARD
    DROP EXPLAIN GRANT LISTEN LOCK NOTIFY REFRESH REINDEX RELEASE RESET REVOKE ROLLBACK SAVEPOINT SET SHOW
    SP_RENAME START TRUNCATE UNLISTEN VACUUM"""
)


def run(statement: Statement, session: Session) -> None:
    """Raises Unreadable."""
    tokens, dialect = statement.tokens, session.catalog.dialect
    key = key_at(tokens, 0)
    session.locals.branches = statement.branches
    if statement.fault:
        raise statement.fault
    if key in _QUERIES:
        _assign(query_rows(tokens, session), statement.into, session)
    elif creation := read_creation(tokens, dialect):
        session.create(creation.name, created_rows(creation, session), creation.is_temporary)
    elif move := read_move(tokens, dialect):
        session.create(move.target, session.read(move.source))
    elif key in ("BULK", "COPY"):
        raise Unreadable("file", "It moves rows between a table and a file.")
    elif key == "EXECUTE":
        raise dynamic_sql()
    elif key not in _MOVE_NO_ROWS or any(token.kind == "unclosed" for token in tokens):
        raise Unreadable("syntax", "It is not a statement that the lab knows, or it is cut short.")
    elif key == "ALTER":
        _add_columns(tokens, session)
    for name in emptied_tables(tokens, dialect):
        if local := session.local(name):
            session.empty(local)


def query_rows(tokens: Tokens, session: Session) -> Rows:
    return rows_of(parse(tokens, session.catalog.dialect), Scope(session))


def created_rows(creation: Creation, session: Session) -> Rows:
    columns = creation.columns or []
    if key_at(creation.query, 0) == "EXECUTE":
        raise dynamic_sql()
    if creation.query:
        return query_rows(creation.query, session).renamed([column.name for column in columns])
    return Rows(tuple(Field(each.name, NOTHING, None, each.is_generated) for each in columns)) if columns else opaque()


def _assign(rows: Rows, variables: tuple[str, ...], session: Session) -> None:
    for field in rows.fields:
        # T-SQL's SELECT @variable = value
        if field.name and field.name.startswith(f"{LOCAL_MARK}@"):
            session.locals.replace(
                field.name.removeprefix(LOCAL_MARK), Rows((Field(None, field.value),), (), rows.shaped_by)
            )
    values = rows.by_position(len(variables))
    for variable, value in zip(variables, values, strict=True):
        record, _, field_name = variable.partition(".")
        if variable == RESULT:
            session.results.append(rows)
        elif field_name:
            session.locals.add(record, Rows((Field(field_name, value),), (), rows.shaped_by))
        elif len(variables) == 1:
            session.locals.replace(variable, rows)
        else:
            session.locals.replace(variable, Rows((Field(None, value),), (), rows.shaped_by))


def _add_columns(tokens: Tokens, session: Session) -> None:
    """ALTER TABLE … ADD, on a temporary table."""
    name, index = read_name(tokens, 2, session.catalog.dialect)
    is_constraint = key_at(tokens, index + 1) in CONSTRAINTS
    if name and key_at(tokens, index) == "ADD" and not is_constraint and (local := session.local(name)):
        rows = session.rows_of(local)
        added = [
            part[part[0].key == "COLUMN"]
            for part in split([t for t in tokens[index:] if t.key != "ADD"])
            if len(part) > 1
        ]
        fields = [Field(spelling(token, session.catalog.dialect), NOTHING) for token in added]
        session.locals.replace(local, Rows((*rows.fields, *fields), rows.unlisted, rows.shaped_by))
