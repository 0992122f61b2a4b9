"""What an expression is made from."""

import re
from collections.abc import Callable, Iterator

from sqlglot import exp

from .names import LOCAL_MARK, Name
from .rows import NOTHING, Origin, Rows, Value, in_role, unite
from .scope import Scope
from .statement import SCALAR_COLUMN
from .table_shape import DeclaredColumn

ReadQuery = Callable[[exp.Expr, Scope], Rows]
_Part = tuple[exp.Expr, str | None]

# Their first argument is a keyword, which sqlglot leaves as a column where it does not know the function.
_KEYWORD_FIRST = {"DATE_BUCKET", "DATEDIFF_BIG", "DATENAME", "DATEPART", "DATETRUNC", "IDENTITY"}
# Of xml, geography, geometry and hierarchyid. Their letter case is fixed.
_METHOD = re.compile(
    r"value|query|exist|nodes|ST[A-Z]\w+|ToString|As(Gml|TextZM|BinaryZM)|MakeValid|Reduce|IsDescendantOf"
    r"|Get(Ancestor|Descendant|Level|ReparentedValue)"
)


def value_of(expression: exp.Expr, scope: Scope, read_query: ReadQuery) -> Value:
    """Without recursion, because a string may be joined from thousands of parts."""
    values = []
    pending: list[_Part] = [(expression, None)]
    while pending:
        node, role = pending.pop()
        value, parts = _step(node, scope, read_query)
        values.append(in_role(value, role) if role else value)
        pending.extend((part, role or part_role) for part, part_role in parts)
    return unite(values)


def dotted_name(node: exp.Expr, scope: Scope) -> Name | None:
    """The name of a column, a table or a called function."""
    if isinstance(node, exp.Dot):
        left, right = dotted_name(node.this, scope), dotted_name(node.expression, scope)
        return (*left, *right) if left and right else None
    if isinstance(node, exp.Column | exp.Table):
        keys = ("catalog", "db", "this") if isinstance(node, exp.Table) else ("catalog", "db", "table", "this")
        name: list[str] = []
        for part in (node.args.get(key) for key in keys):
            if isinstance(part, exp.Expr):
                if not (inner := dotted_name(part, scope)):
                    return None
                name += inner
            elif name:
                name.append("")
        return tuple(name)
    if isinstance(node, exp.Anonymous):
        return (scope.name_of(node.this if isinstance(node.this, exp.Expr) else node),)
    return (scope.name_of(node),) if isinstance(node, exp.Identifier) else None


def _step(node: exp.Expr, scope: Scope, read_query: ReadQuery) -> tuple[Value, list[_Part]]:
    if isinstance(node, exp.Column):
        if node.is_star:
            rows = scope.starred(node.table)
            return rows.whole() if rows else NOTHING, []
        name = dotted_name(node, scope)
        return scope.column(name) if name else NOTHING, []
    if isinstance(node, exp.Dot) and isinstance(node.expression, exp.Identifier):
        # Postgres's (record).field
        row = node.this.unnest()
        if isinstance(row, exp.Column) and not row.table and not scope.has_column(row.name) and scope.starred(row.name):
            return scope.column((scope.name_of(row.this), scope.name_of(node.expression))), []
    if isinstance(node, exp.Exists) and isinstance(node.this, exp.Query):
        return read_query(node.this, scope).shaped_by, []
    if isinstance(node, exp.Query):
        rows = read_query(node, scope)
        return rows.whole() | rows.shaped_by, []
    if isinstance(node, exp.Anonymous) or (isinstance(node, exp.Dot) and isinstance(node.expression, exp.Anonymous)):
        return _call(node, scope)
    if isinstance(node, exp.NextValueFor | exp.DataType):
        return NOTHING, []
    return NOTHING, list(_parts(node, scope))


def _call(node: exp.Expr, scope: Scope) -> tuple[Value, list[_Part]]:
    call = node.expression if isinstance(node, exp.Dot) else node
    name = dotted_name(node, scope)
    is_tsql = scope.session.catalog.dialect == "tsql"
    arguments = call.expressions[1:] if is_tsql and call.name.upper() in _KEYWORD_FIRST else call.expressions
    parts: list[_Part] = [(argument, None) for argument in arguments]
    if name is None:
        return NOTHING, [*parts, (node.this, None)]
    if function := scope.session.function(name):
        is_traced = scope.session.columns_of(function) == [DeclaredColumn(SCALAR_COLUMN)]
        return frozenset([Origin(function, SCALAR_COLUMN if is_traced else None)]), parts
    return scope.column(name[:-1]) if is_tsql and _is_method(name, scope) else NOTHING, parts


def _is_method(name: Name, scope: Scope) -> bool:
    """`spot.STAsText()` is written as a function of the schema `spot` would be."""
    if len(name) < 2:
        return False
    is_value = scope.has_column(name[0]) or name[0].startswith(LOCAL_MARK)
    return bool(is_value or _METHOD.fullmatch(name[-1]) or (len(name) > 2 and scope.source(name[:1])))


def _parts(node: exp.Expr, scope: Scope) -> Iterator[_Part]:
    for child in node.iter_expressions():
        is_subject = child.arg_key == "this"
        if isinstance(node, exp.If | exp.Case):
            yield child, "conditional" if is_subject else None
        elif isinstance(node, exp.Window):
            named = scope.windows.get(child.name.lower()) if child.arg_key == "alias" else None
            yield named if named and named is not node else child, None if is_subject else "window"
        elif isinstance(node, exp.Filter):
            yield child, None if is_subject else "conditional"
        elif isinstance(node, exp.Order):
            # The values of percentile_cont are those that it sorts.
            is_percentile = isinstance(node.parent, exp.WithinGroup) and _is_ordered_set(node.parent.this)
            yield child, None if is_subject or is_percentile else "window"
        elif not (isinstance(node, exp.Kwarg) and is_subject) and not (
            isinstance(node, exp.Collate) and not is_subject
        ):
            yield child, None


def _is_ordered_set(function: exp.Expr) -> bool:
    return isinstance(function, exp.PercentileCont | exp.PercentileDisc | exp.Mode)
