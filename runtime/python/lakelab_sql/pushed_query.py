"""Traces a query that Spark had a database run.

Reads {"query", "dialect", "database", "schema", "columns", "tables"} on standard input. `columns` are the result's,
and `tables` those whose columns are known. Answers null if the query cannot be read.
"""

import json
import re
import sys
from typing import Any

from .catalog import Catalog, Table
from .lineage import RECURSION_LIMIT, query_rows_of
from .links import links_of, unknown_of
from .rows import Field, Rows
from .statement import Unreadable
from .table_shape import DeclaredColumn
from .tokens import Dialect

_RESULT = Table("", "")


def trace(question: dict[str, Any]) -> dict[str, object] | None:
    is_known = question.get("dialect") in ("postgres", "tsql")
    # For other databases T-SQL's rules are nearer: names keep their letter case, and are compared without it.
    dialect: Dialect = "postgres" if question.get("dialect") == "postgres" else "tsql"
    text = question["query"] if is_known else re.sub(r"`([^`]*)`", r'"\1"', question["query"])
    database = question.get("database") or ""
    schemas = [each.strip(' "') for each in (question.get("schema") or "").split(",") if each.strip()]
    catalog = Catalog(dialect, database=database)
    # Where there are no schemas, the database stands in that place of a name.
    catalog.default_schema = (schemas[0] if schemas else catalog.default_schema) if is_known else database
    shapes = {Table(each["schema"], each["name"]): each["columns"] for each in question["tables"]}
    catalog.add_tables(table for table in shapes if table.schema in (*schemas, catalog.default_schema))
    catalog.columns = {table: [DeclaredColumn(each["name"]) for each in columns] for table, columns in shapes.items()}
    try:
        rows = _as_named(query_rows_of(text, catalog, schemas), question["columns"])
    except Unreadable:
        return None
    links = links_of(_RESULT, rows)
    tables = sorted({origin.table for origin, _ in links})
    return {
        "tables": [
            {"name": _full_name(table, database if is_known else ""), "columns": shapes.get(table, [])}
            for table in tables
        ],
        "links": [
            {"table": tables.index(origin.table), "from": origin.column, "to": to, "role": origin.role}
            for origin, to in sorted(links, key=str)
            if origin.column
        ],
        "unknown": sorted(unknown_of(rows)),
    }


def _as_named(rows: Rows, names: list[str]) -> Rows:
    """The database has said what the result's columns are called."""
    if rows.unlisted:
        return Rows(tuple(Field(name, rows.column(name)) for name in names), (), rows.shaped_by)
    return rows.renamed(names)


def _full_name(table: Table, database: str) -> str:
    parts = [table.database or database, table.schema, table.name]
    return ".".join(f'"{part}"' if "." in part else part for part in parts if part)


if __name__ == "__main__":
    sys.setrecursionlimit(RECURSION_LIMIT)
    sys.stdout.write(json.dumps(trace(json.load(sys.stdin.buffer))))
