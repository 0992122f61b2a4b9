"""The rows that a query gives."""

from dataclasses import replace
from functools import reduce

from sqlglot import exp

from .from_clause import FromClause
from .names import LOCAL_MARK
from .rows import NOTHING, Field, Rows, Value, in_role, opaque, tables_of, unite, unknown_columns
from .scope import Scope
from .statement import Unreadable
from .values import dotted_name, value_of
from .writes import Writer

_MAX_RECURSION_ROUNDS = 20


def rows_of(node: exp.Expr, outer: Scope) -> Rows:
    """For a statement that writes, the rows that it returns."""
    scope = _with_ctes(node, outer)
    if isinstance(node, exp.Subquery | exp.Paren):
        return rows_of(node.this, scope)
    if isinstance(node, exp.Select):
        return _select(node, scope.inner())
    if isinstance(node, exp.SetOperation):
        return _set_operation(node, scope)
    if isinstance(node, exp.Values):
        lists = [each.expressions if isinstance(each, exp.Tuple) else [each] for each in node.expressions]
        rows = reduce(union, (_project(items, scope, NOTHING) for items in lists))
        return replace(rows, fields=tuple(Field(f"column{at + 1}", each.value) for at, each in enumerate(rows.fields)))
    if isinstance(node, exp.Insert | exp.Update | exp.Delete | exp.Merge):
        writer = Writer(scope.inner(), rows_of)
        writer.write(node)
        returning = node.args.get("returning")
        return _project(returning.expressions, writer.scope, writer.returned) if returning else Rows()
    raise Unreadable("unsupported", "The lab does not know this kind of statement.")


def _with_ctes(node: exp.Expr, outer: Scope) -> Scope:
    clause = node.args.get("with_")
    if not clause:
        return outer
    scope = outer.inner()
    may_recur = clause.args.get("recursive") or scope.session.catalog.dialect == "tsql"
    for cte in clause.expressions:
        name = cte.alias.lower()
        columns = [scope.name_of(column) for column in cte.args["alias"].columns]
        recurs = may_recur and any(
            table.name.lower() == name and not table.db for table in cte.this.find_all(exp.Table)
        )
        recurs = recurs and _anchor(cte.this) is not cte.this
        if recurs:
            scope.ctes[name] = rows_of(_anchor(cte.this), scope).renamed(columns)
        # Each round carries the origins one column further.
        for _ in range(_MAX_RECURSION_ROUNDS if recurs else 1):
            earlier, scope.ctes[name] = scope.ctes.get(name), rows_of(cte.this, scope).renamed(columns)
            if scope.ctes[name] == earlier:
                break
    return scope


def _anchor(query: exp.Expr) -> exp.Expr:
    while isinstance(query, exp.SetOperation):
        query = query.this
    return query


def _set_operation(node: exp.SetOperation, scope: Scope) -> Rows:
    # A loop, because hundreds of branches nest to the left.
    operations = [node]
    while isinstance(first := operations[-1].this, exp.SetOperation) and not first.args.get("with_"):
        operations.append(first)
    into = first.args.pop("into", None)
    rows = rows_of(first, scope)
    for operation in reversed(operations):
        other = rows_of(operation.expression, scope)
        if isinstance(operation, exp.Except):
            rows = Rows(rows.fields, rows.unlisted, rows.shaped_by | other.shaped_by | in_role(other.whole(), "filter"))
        else:
            rows = union(rows, other)
    return _store(rows, into, scope)


def union(first: Rows, other: Rows) -> Rows:
    shaped_by = first.shaped_by | other.shaped_by
    if first.unlisted:
        lost = unknown_columns([*first.unlisted, *other.unlisted]) if other.whole() else NOTHING
        return Rows(first.fields, first.unlisted, shaped_by | tables_of(other.whole()) | lost)
    pairs = zip(first.fields, other.by_position(len(first.fields)), strict=True)
    return Rows(tuple(Field(field.name, field.value | value) for field, value in pairs), (), shaped_by)


def _select(node: exp.Select, scope: Scope) -> Rows:
    clause = FromClause(scope, rows_of)
    if source := node.args.get("from_"):
        clause.add(source.this)
    clause.join_all(node.args.get("joins"))
    scope.windows = {window.name.lower(): window for window in node.args.get("windows") or []}
    rows = _project(node.expressions, scope, clause.shaped_by)

    keys = [clause.keys(node.args.get(name), "filter") for name in ("where", "having")]
    distinct = node.args.get("distinct")
    for name, role in (("group", "group_by"), ("order", "sort")):
        if ordering := node.args.get(name):
            keys += [in_role(_key(item, rows, scope, role), role) for item in ordering.iter_expressions()]
    if distinct and distinct.args.get("on"):
        keys += [in_role(_key(item, rows, scope, "sort"), "group_by") for item in distinct.args["on"].expressions]
    stored_in = scope.sources[0].rows.stored_in if len(scope.sources) == 1 else None
    rows = replace(rows, shaped_by=unite([rows.shaped_by, *keys]), stored_in=stored_in)
    return _store(rows.emptied() if _takes_no_rows(node) else rows, node.args.get("into"), scope)


def _takes_no_rows(node: exp.Select) -> bool:
    """TOP 0 and WHERE 1 = 0 are how a table's shape is copied."""
    limit, where = node.args.get("limit"), node.args.get("where")
    condition = where.this.unnest() if where else None
    if isinstance(condition, exp.EQ) and condition.this.is_int and condition.expression.is_int:
        return bool(condition.this != condition.expression)
    return condition == exp.false() or (isinstance(limit, exp.Limit) and limit.expression.unnest().name == "0")


def _project(items: list[exp.Expr], scope: Scope, shaped_by: Value) -> Rows:
    fields: list[Field] = []
    starred: list[Rows] = []
    for item in items:
        if isinstance(item, exp.Star):
            merged = scope.merged
            fields += merged.values()
            fields += [
                each for _, rows in scope.sources for each in rows.fields if (each.name or "").lower() not in merged
            ]
            starred += [rows for _, rows in scope.sources]
        elif (name := _starred_name(item)) is not None:
            rows = scope.starred(name) or opaque(unknown_columns([]))
            fields += rows.fields
            starred.append(rows)
            shaped_by |= rows.shaped_by
        elif isinstance(item, exp.Dot) and item.is_star:
            starred.append(opaque(tables_of(value_of(item.this, scope, rows_of)) | unknown_columns([])))
        else:
            fields.append(_field(item, scope))
    return Rows(tuple(fields), tuple(each for rows in starred for each in rows.unlisted), shaped_by)


def _starred_name(item: exp.Expr) -> str | None:
    """Of `name.*`, and of Postgres's `(name).*`."""
    if isinstance(item, exp.Column) and item.is_star:
        return item.table
    inner = item.this.unnest() if isinstance(item, exp.Dot) and item.is_star else None
    return inner.name if isinstance(inner, exp.Column) and not inner.table else None


def _field(item: exp.Expr, scope: Scope) -> Field:
    inner = item.unalias()
    stored_as, stored_in = None, None
    if isinstance(inner, exp.Column) and (name := dotted_name(inner, scope)):
        source = scope.source(name[:-1]) if len(name) > 1 else None
        listed = source.listed(name[-1]) if source else scope.listed(name[-1])
        stored_as = listed.stored_as if listed else name[-1]
        stored_in = listed.stored_in if listed else source.stored_in if source else None
    is_identity = isinstance(inner, exp.Anonymous) and inner.name.upper() == "IDENTITY"
    return Field(_output_name(item, scope), value_of(inner, scope, rows_of), stored_as, is_identity, stored_in)


def _output_name(item: exp.Expr, scope: Scope) -> str | None:
    if isinstance(item, exp.Alias):
        return scope.name_of(item.args["alias"])
    if isinstance(item, exp.Subquery):
        # sqlglot puts the name of T-SQL's `name = (SELECT …)` on the subquery. Postgres takes the inner column's.
        inner = item.this.selects[:1] if isinstance(item.this, exp.Query) else []
        alias = item.args.get("alias")
        if alias:
            return scope.name_of(alias.this if isinstance(alias, exp.TableAlias) else alias)
        return _output_name(inner[0], scope) if inner and scope.session.catalog.dialect == "postgres" else None
    if isinstance(item, exp.Column):
        # With the mark, `SELECT @x` would pass for an assignment to @x.
        return None if item.name.startswith(LOCAL_MARK) else scope.name_of(item.this)
    if isinstance(item, exp.Paren | exp.Cast | exp.Window | exp.Filter):
        return _output_name(item.this, scope)
    # Postgres names a column after its function. sqlglot keeps the written name only for these.
    is_named = isinstance(item, exp.Count | exp.Sum | exp.Min | exp.Max | exp.Avg | exp.Coalesce | exp.Anonymous)
    if is_named and scope.session.catalog.dialect == "postgres":
        return (item.name if isinstance(item, exp.Anonymous) else item.key).lower()
    return None


def _key(item: exp.Expr, rows: Rows, scope: Scope, role: str) -> Value:
    """GROUP BY and ORDER BY may name an output column, or give its position."""
    key = item.this if isinstance(item, exp.Ordered) else item
    if isinstance(key, exp.Literal) and key.is_int:
        return NOTHING if rows.unlisted else unite(field.value for field in rows.fields[int(key.name) - 1 :][:1])
    if isinstance(key, exp.Column) and not key.table and (output := rows.listed(key.name)):
        sees_outputs = role == "sort" or (scope.session.catalog.dialect == "postgres" and not scope.listed(key.name))
        if sees_outputs:
            return output.value
    return value_of(key, scope, rows_of)


def _store(rows: Rows, into: exp.Expr | None, scope: Scope) -> Rows:
    if into and (name := dotted_name(into.this, scope)):
        scope.session.create(name, rows, is_temporary=bool(into.args.get("temporary")))
    return rows
