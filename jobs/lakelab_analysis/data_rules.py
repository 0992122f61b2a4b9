"""Habits that lose data while the job reports success."""

import ast
import re
from collections.abc import Iterator

from lakelab_analysis.flow import origins
from lakelab_analysis.rule import Rule
from lakelab_analysis.source import Source, name_of

SQL_METHODS = {"expr", "selectExpr", "sql"}
NULL_TESTS = {"isNull", "isNotNull", "isnull", "isnotnull"}
NULL_TEST_IN_SQL = re.compile(r"\bis\s+(not\s+)?null\b", re.IGNORECASE)
STRICT_PARSING = re.compile(r"FAILFAST|corrupt_?record", re.IGNORECASE)


def with_column_in_pipelines(source: Source) -> Iterator[ast.AST]:
    if not any(name.startswith("pyspark.pipelines") for _, name in source.imports()):
        return
    for call in source.calls:
        if name_of(call) in ("withColumn", "withColumns") and any(map(reads_table, origins(source, call.func))):
            yield call


def reads_table(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and name_of(node) in ("table", "sql")


def unguarded_from_json(source: Source) -> Iterator[ast.AST]:
    for call in source.calls:
        in_sql = name_of(call) in SQL_METHODS and any("from_json(" in source.text(each).lower() for each in call.args)
        if (in_sql or name_of(call) == "from_json") and not is_guarded(source, call):
            yield call


def is_guarded(source: Source, parse: ast.Call) -> bool:
    """It fails on a bad record or marks it, or the job looks for nulls in what comes of it."""
    if any(STRICT_PARSING.search(text) for text in strings(origins(source, parse))):
        return True
    for call in source.calls:
        is_sql_test = any(NULL_TEST_IN_SQL.search(text) for text in strings(list(call.args)))
        if name_of(call) in NULL_TESTS or is_sql_test:
            users = [call, *(each for each in source.ancestors(call) if isinstance(each, ast.Call))]
            if any(parse in origins(source, user) for user in users + users_of_variable(source, call)):
                return True
    return False


def users_of_variable(source: Source, test: ast.Call) -> list[ast.Call]:
    """For `bad = col("a").isNull()`, the calls that are given `bad`."""
    statement = next(each for each in source.ancestors(test) if isinstance(each, ast.stmt))
    if not isinstance(statement, ast.Assign | ast.Return):
        return []
    return [call for call in source.calls if any(test in origins(source, given) for given in call.args)]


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
        "from_json turns a malformed message or a wrongly typed field into null without a word.",
        'Pass {"mode": "FAILFAST"}, or add a _corrupt_record field to the schema and set those rows aside.',
        unguarded_from_json,
    ),
]
