"""T-SQL's PIVOT and UNPIVOT."""

from collections.abc import Callable

from sqlglot import exp

from .rows import NOTHING, Field, Rows, Value, in_role, unite


def pivoted(pivot: exp.Expr, source: Rows, value_of: Callable[[exp.Expr], Value]) -> Rows:
    choice = pivot.args["fields"][0]
    if pivot.args.get("unpivot"):
        used = [column.name for column in choice.expressions]
        values = unite(source.column(name) for name in used)
        made = [Field(pivot.expressions[0].name, values), Field(choice.this.name, NOTHING)]
    else:
        used = [column.name for part in [*pivot.expressions, choice.this] for column in part.find_all(exp.Column)]
        values = unite(map(value_of, pivot.expressions)) | in_role(value_of(choice.this), "conditional")
        made = [Field(column.name, values) for column in choice.expressions]
    gone = {name.lower() for name in used}
    kept = [field for field in source.fields if (field.name or "").lower() not in gone]
    return Rows((*kept, *made), source.unlisted)
