"""Follows data backwards through one file: its variables, loops, lists and functions."""

import ast
from collections.abc import Callable, Iterator
from functools import cache

from lakelab_analysis.source import Source, name_of

FILLERS = {"append", "extend", "add", "update", "insert"}


def origins(source: Source, *nodes: ast.AST, stop: Callable[[ast.AST], bool] = lambda _: False) -> list[ast.AST]:
    """Every expression that the nodes' values may be made from, nearest first. It looks no further than `stop`."""
    found, seen = list(nodes), set(nodes)
    for each in found:
        fresh = [] if stop(each) else [step for step in known_steps_back(source, each) if step not in seen]
        seen.update(fresh)
        found += fresh
    return found


@cache
def known_steps_back(source: Source, node: ast.AST) -> list[ast.AST]:
    return list(steps_back(source, node))


def steps_back(source: Source, node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.Name):
        if target := source.binding(node):
            yield from given_to(source, target)
            yield from filled_into(source, target)
        return
    yield from ast.iter_child_nodes(node)
    if isinstance(node, ast.Call):
        for function in functions_named(source, name_of(node)):
            yield from (inner.value for inner in ast.walk(function) if isinstance(inner, ast.Return) and inner.value)


def given_to(source: Source, target: ast.Name | ast.arg) -> Iterator[ast.AST]:
    if isinstance(target, ast.arg):
        yield from passed_as(source, target)
        return
    match source.binder(target):
        case ast.Assign(value=value) | ast.AugAssign(value=value) | ast.NamedExpr(value=value):
            yield value
        case ast.AnnAssign(value=ast.expr() as value) | ast.withitem(context_expr=value):
            yield value
        case ast.For(iter=value) | ast.comprehension(iter=value):
            yield value


def filled_into(source: Source, target: ast.Name | ast.arg) -> Iterator[ast.AST]:
    for call in source.calls:
        match call.func:
            case ast.Attribute(value=ast.Name() as owner, attr=method) if method in FILLERS:
                if source.binding(owner) is target:
                    yield from call.args


def passed_as(source: Source, parameter: ast.arg) -> Iterator[ast.AST]:
    function = source.scopes(parameter)[0]
    if not isinstance(function, ast.FunctionDef):
        return
    names = [each.arg for each in function.args.args if each.arg not in ("self", "cls")]
    for call in source.calls:
        if name_of(call) == function.name:
            yield from (given for name, given in zip(names, call.args, strict=False) if name == parameter.arg)
            yield from (given.value for given in call.keywords if given.arg == parameter.arg)
        elif name_of(call) == "transform" and call.args and name_of(call.args[0]) == function.name:
            yield call.func


def functions_named(source: Source, name: str) -> list[ast.FunctionDef]:
    return [function for function in source.functions if function.name == name]
