"""Habits that lose data while the job reports success."""

import ast
import re
from collections.abc import Iterator

from lakelab_analysis.data_origins import origins
from lakelab_analysis.kept_text import keeps_text
from lakelab_analysis.rule import Rule
from lakelab_analysis.source import Source, name_of

SQL_METHODS = {"expr", "selectExpr", "sql"}
NULL_TESTS = {"isNull", "isNotNull", "isnull", "isnotnull"}
NULL_TEST_IN_SQL = re.compile(r"\bis\s+(not\s+)?null\b", re.IGNORECASE)
STRICT_PARSING = re.compile(r"FAILFAST|corrupt_?record", re.IGNORECASE)


def with_column_in_pipelines(source: Source) -> Iterator[ast.AST]:
    if not source.imports_from("pyspark.pipelines"):
        return
    for call in source.calls:
        if name_of(call) in ("withColumn", "withColumns") and any(map(reads_table, origins(source, call.func))):
            yield call


def reads_table(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and name_of(node) in ("table", "sql")


def unguarded_from_json(source: Source) -> Iterator[ast.AST]:
    """A parse is guarded if it fails on a bad record or marks it, or if the job looks for nulls or keeps the text."""
    parses = [call for call in source.calls if is_json_parse(source, call)]
    tested = set(origins(source, *null_test_users(source))) if parses else set()
    for parse in parses:
        if parse in tested or any(map(STRICT_PARSING.search, strings(origins(source, parse)))):
            continue
        if not keeps_text(source, parse):
            yield parse


def is_json_parse(source: Source, call: ast.Call) -> bool:
    in_sql = name_of(call) in SQL_METHODS and any("from_json(" in source.text(each).lower() for each in call.args)
    return in_sql or name_of(call) == "from_json"


def null_test_users(source: Source) -> Iterator[ast.Call]:
    """The tests for null, and the calls that are given one, be it through a variable."""
    tests = {call for call in source.calls if is_null_test(call)}
    for call in source.calls:
        if call in tests or not tests.isdisjoint(origins(source, *call.args, *call.keywords)):
            yield call


def is_null_test(call: ast.Call) -> bool:
    return name_of(call) in NULL_TESTS or any(map(NULL_TEST_IN_SQL.search, strings(list(call.args))))


def strings(nodes: list[ast.AST]) -> Iterator[str]:
    return (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))


DATA_RULES = [
    Rule(
        "pipeline-with-column",
        "withColumn makes a pipeline forget that it reads this table, so a second run can read it while it is empty.",
        'Use select("*", expression.alias("name")).',
        with_column_in_pipelines,
    ),
    Rule(
        "unguarded-from-json",
        "from_json turns a malformed message or a wrongly typed field into null, with no error.",
        "Keep the message's text in a column, or send a message with a null field to a table of rejects.",
        unguarded_from_json,
    ),
]
