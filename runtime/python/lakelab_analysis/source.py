"""A parsed file, and the questions that can be answered about its expressions without running it."""

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from lakelab_runtime.encoding import refuse_utf16

# Stands for a part of a string that is only known at run time.
UNKNOWN = "\0"
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)

# A chain of a few hundred calls is a tree twice as deep.
sys.setrecursionlimit(10_000)


class Source:
    def __init__(self, file: str, code: bytes) -> None:
        refuse_utf16(file, code)
        self.file = file
        self.lines = code.splitlines()
        self.nodes = list(ast.walk(ast.parse(code, file)))
        self.calls = [node for node in self.nodes if isinstance(node, ast.Call)]
        self.functions = [node for node in self.nodes if isinstance(node, ast.FunctionDef)]
        self.parents = {child: node for node in self.nodes for child in ast.iter_child_nodes(node)}
        self.binding = cache(self._binding)
        self._bindings: dict[tuple[ast.AST, str], list[ast.Name | ast.arg]] = defaultdict(list)
        for node in self.nodes:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                self._bindings[self.scopes(node)[0], node.id].append(node)
            elif isinstance(node, ast.arg):
                self._bindings[self.scopes(node)[0], node.arg].append(node)

    @classmethod
    def read(cls, file: str) -> "Source":
        return cls(file, Path(file).read_bytes())

    def ancestors(self, node: ast.AST) -> Iterator[ast.AST]:
        while node in self.parents:
            node = self.parents[node]
            yield node

    def scopes(self, node: ast.AST) -> list[ast.AST]:
        """Innermost first."""
        return [each for each in self.ancestors(node) if isinstance(each, (*FUNCTIONS, *COMPREHENSIONS, ast.Module))]

    def _binding(self, name: ast.Name) -> ast.Name | ast.arg | None:
        """Where this variable last got its value, going by the order of the lines."""
        scopes = self.scopes(name)
        for depth, scope in enumerate(scopes):
            bound = self._bindings.get((scope, name.id), [])
            # A function runs after the lines around it, and a comprehension names its variable last.
            is_later = isinstance(scope, COMPREHENSIONS) or any(isinstance(each, FUNCTIONS) for each in scopes[:depth])
            earlier = [target for target in bound if is_later or self._bound_at(target) <= start_of(name)]
            if earlier:
                return max(earlier, key=self._bound_at)
        return None

    def binder(self, target: ast.Name | ast.arg) -> ast.AST:
        """The assignment, loop or `with` that gives this variable its value, also by unpacking."""
        return next(each for each in self.ancestors(target) if not isinstance(each, ast.Tuple | ast.List))

    def value(self, node: ast.AST) -> ast.AST:
        """The expression that was assigned to a variable. Any other node stands for itself."""
        target = self.binding(node) if isinstance(node, ast.Name) else None
        statement = self.parents[target] if target else None
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            return self.value(statement.value)
        return node

    def chain(self, node: ast.AST) -> list[ast.AST]:
        """The calls and attributes of `a.b().c()`, last first, continued through variables."""
        links: dict[ast.AST, None] = {}
        while (node := self.value(node)) not in links:
            links[node] = None
            if isinstance(node, ast.Call):
                node = node.func
            elif isinstance(node, ast.Attribute | ast.Subscript):
                node = node.value
        return list(links)

    def chain_names(self, node: ast.AST) -> set[str]:
        return {name_of(link) for link in self.chain(node)}

    def text(self, node: ast.AST | None, depth: int = 0) -> str:
        """The string that an expression gives, with UNKNOWN for each part that cannot be told."""
        if node is None or depth > 12:
            return UNKNOWN
        match self.value(node):
            case ast.Constant(value=bool(flag)):
                return str(flag).lower()
            case ast.Constant(value=constant):
                return str(constant)
            case ast.FormattedValue(value=inner):
                return self.text(inner, depth + 1)
            case ast.JoinedStr(values=parts):
                return "".join(self.text(part, depth + 1) for part in parts)
            case ast.BinOp(left=left, op=ast.Add() | ast.Div() as operator, right=right):
                joint = "/" if isinstance(operator, ast.Div) else ""
                return self.text(left, depth + 1) + joint + self.text(right, depth + 1)
            case ast.Call(func=ast.Attribute(attr="join", value=glue), args=[listed]):
                items = self.value(listed)
                if isinstance(items, ast.List | ast.Tuple):
                    return self.text(glue, depth + 1).join(self.text(item, depth + 1) for item in items.elts)
            case ast.Call(args=[_, *_] as parts) as call if name_of(call) in ("str", "Path", "join"):
                return "/".join(self.text(part, depth + 1) for part in parts)
        return UNKNOWN

    def imports(self) -> Iterator[tuple[ast.stmt, str]]:
        """Each imported name in full, such as `pyspark.sql.SparkSession`. Relative ones keep their dots."""
        for node in self.nodes:
            if isinstance(node, ast.Import):
                yield from ((node, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                package = "." * node.level + (f"{node.module}." if node.module else "")
                yield from ((node, package + alias.name) for alias in node.names)

    def imports_from(self, package: str) -> bool:
        return any(name.startswith(package) for _, name in self.imports())

    def _bound_at(self, target: ast.Name | ast.arg) -> tuple[int, int]:
        """In `df = df.filter()` the new value holds only once the statement has ended."""
        statement = self.binder(target)
        if isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
            return statement.end_lineno or 0, statement.end_col_offset or 0
        return start_of(target)


def name_of(node: ast.AST) -> str:
    """The last name of a call, attribute or variable: `csv` for `spark.read.csv(path)`."""
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) | ast.Attribute(attr=name) | ast.Name(id=name):
            return name
    return ""


def argument(call: ast.Call, position: int, keyword: str) -> ast.expr | None:
    if position < len(call.args):
        return call.args[position]
    return next((given.value for given in call.keywords if given.arg == keyword), None)


def line_of(node: ast.AST) -> int:
    """In a chain that spans lines, the line of this link rather than of the chain's start."""
    link = node.func if isinstance(node, ast.Call) else node
    return getattr(link, "end_lineno" if isinstance(link, ast.Attribute) else "lineno", 1)


def start_of(node: ast.Name | ast.arg) -> tuple[int, int]:
    return node.lineno, node.col_offset
