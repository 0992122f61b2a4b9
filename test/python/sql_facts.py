"""Lineage as lines of text, which tests compare whole."""

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.lineage import find_creation, read_script, script_lineage
from lakelab_warehouse.loads import loads_of


def facts(sql, dialect="tsql", tables=(), schema="", keys=False, procedures=()):
    """`a.x > b.y` for a column, `a > b` for an edge without one, `! reason`, and with `keys`, `a.k role b`.

    `tables` are the catalog, each as `schema.name` or `schema.name(column, column)`.
    """
    creations = [find_creation(f"create table {table}", dialect) for table in tables]
    catalog = Catalog(dialect, [Table(*creation.name) for creation in creations])
    catalog.columns = {Table(*creation.name): creation.columns for creation in creations if creation.columns}
    catalog.add_procedures({catalog.unlisted(read_script(text, dialect).name): text for text in procedures})
    lineage = script_lineage(sql, catalog, schema)
    lines = {f"! {problem.reason}" for problem in lineage.problems}
    for load in loads_of("job", "", "", lineage.writes):
        target = short(load.target)
        direct = [(origin, to) for origin, to in load.links if origin.column and not origin.role]
        lines |= {f"{short(origin.table)}.{origin.column} > {target}.{to}" for origin, to in direct}
        lines |= {f"{short(table)} > {target}" for table in load.inputs - {origin.table for origin, _ in direct}}
        if keys:
            lines |= {
                f"{short(origin.table)}.{origin.column} {origin.role} {target}"
                for origin, _ in load.links
                if origin.role
            }
    return lines


def lines(text):
    return {line.strip() for line in text.split(",") if line.strip()}


def short(table):
    return str(table).removeprefix("dbo.").removeprefix("public.")
