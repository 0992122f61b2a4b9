"""Tells a file of tests, which would end with status 0 as a script and have run nothing."""

import ast
import os
import re

from lakelab_analysis.source import Source, name_of

TEST_FILE = re.compile(r"test_.*\.py|.*_tests?\.py|tests?\.py")


def only_defines_tests(source: Source) -> bool:
    module = source.nodes[0]
    assert isinstance(module, ast.Module)
    tests = {name for node in module.body if (name := test_name(node))}
    uses_runner = source.imports_from("pytest") or source.imports_from("unittest")
    looks_like_tests = uses_runner or TEST_FILE.fullmatch(os.path.basename(source.file))
    is_called = any(isinstance(call.func, ast.Name) and call.func.id in tests for call in source.calls)
    has_main = any(isinstance(node, ast.If) and "__main__" in ast.unparse(node.test) for node in module.body)
    return bool(tests and looks_like_tests) and not is_called and not has_main


def test_name(node: ast.stmt) -> str | None:
    if isinstance(node, ast.FunctionDef) and node.name.startswith("test"):
        return node.name
    if isinstance(node, ast.ClassDef):
        is_test = node.name.startswith("Test") or any(
            name_of(base).endswith(("TestCase", "Test")) for base in node.bases
        )
        return node.name if is_test else None
    return None
