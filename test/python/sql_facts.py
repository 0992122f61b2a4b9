"""Lineage as lines of text, which tests compare whole."""

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.lineage import find_creation, script_lineage
from lakelab_warehouse.flows import flows_of


def facts(sql, dialect="tsql", tables=(), schema="", keys=False):
    """`a.x > b.y` for a column, `a > b` for an edge without one, `! reason`, and with `keys`, `a.k role b`.

    `tables` are the catalog, each as `schema.name` or `schema.name(column, column)`.
    """
    creations = [find_creation(f"create table {table}", dialect) for table in tables]
    catalog = Catalog(dialect, [Table(*creation.name) for creation in creations])
    catalog.columns = {Table(*creation.name): creation.columns for creation in creations if creation.columns}
    lineage = script_lineage(sql, catalog, schema)
    lines = {f"! {problem.reason}" for problem in lineage.problems}
    for flow in flows_of("job", "", "", lineage.writes):
        target = short(flow.target)
        direct = [(origin, to) for origin, to in flow.links if origin.column and not origin.role]
        lines |= {f"{short(origin.table)}.{origin.column} > {target}.{to}" for origin, to in direct}
        lines |= {f"{short(table)} > {target}" for table in flow.inputs - {origin.table for origin, _ in direct}}
        if keys:
            lines |= {
                f"{short(origin.table)}.{origin.column} {origin.role} {target}"
                for origin, _ in flow.links
                if origin.role
            }
    return lines


def lines(text):
    return {line.strip() for line in text.split(",") if line.strip()}


def short(table):
    return str(table).removeprefix("dbo.").removeprefix("public.")
