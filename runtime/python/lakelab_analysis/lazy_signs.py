"""Classic Spark resolves a DataFrame where it is defined, and Connect where it is used. Some scripts can tell."""

import ast
from collections.abc import Iterator

from lakelab_analysis.source import UNKNOWN, Source, argument, name_of

READS = {"load", "csv", "json", "parquet", "orc", "text", "jdbc", "table"}


def lazy_signs(source: Source) -> Iterator[tuple[ast.AST, str]]:
    for node in source.nodes:
        if isinstance(node, ast.Try) and node.handlers and probes_a_source(source, node):
            yield (
                node,
                "expects an error where a DataFrame is defined, but the warm server raises it only later",
            )
    named: set[str] = set()
    for call in sorted(source.calls, key=lambda call: call.lineno):
        if name_of(call) in ("createOrReplaceTempView", "registerTempTable"):
            view = source.text(argument(call, 0, "name"))
            in_loop = any(isinstance(each, ast.For | ast.While) for each in source.ancestors(call))
            if UNKNOWN not in view and (view in named or in_loop):
                yield call, f"replaces the view {view}, which on the warm server changes earlier DataFrames too"
            named.add(view)


def probes_a_source(source: Source, attempt: ast.Try) -> bool:
    caught = (name_of(each) for handler in attempt.handlers if handler.type for each in ast.walk(handler.type))
    if "AnalysisException" in caught:
        return True
    return any(is_read(source, getattr(statement, "value", statement)) for statement in attempt.body[-2:])


def is_read(source: Source, node: ast.AST | None) -> bool:
    if not isinstance(node, ast.Call) or name_of(node) not in READS:
        return False
    links = source.chain_names(node)
    return "write" not in links and bool(links & {"read", "table"})
