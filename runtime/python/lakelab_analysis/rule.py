import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lakelab_analysis.source import Source


@dataclass(frozen=True)
class Rule:
    name: str
    message: str
    fix: str
    find: Callable[[Source], Iterator[ast.AST]]
