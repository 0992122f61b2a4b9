"""A load is everything that one object or logged statement puts into one table."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from lakelab_sql.catalog import Table
from lakelab_sql.lineage import Write
from lakelab_sql.links import Link, links_of, unknown_of


@dataclass
class TableLoad:
    job: str
    # A later import of this schema, or of this script, replaces the load.
    schema: str
    known_by: str
    target: Table
    links: set[Link] = field(default_factory=set)
    sql: str | None = None
    # Columns of the target whose origin is not wholly known.
    unknown: set[str] = field(default_factory=set)

    @property
    def inputs(self) -> set[Table]:
        return {origin.table for origin, _ in self.links}


def loads_of(job: str, schema: str, known_by: str, writes: Iterable[Write]) -> list[TableLoad]:
    links: dict[Table, set[Link]] = defaultdict(set)
    statements: dict[Table, list[str]] = defaultdict(list)
    unknown: dict[Table, set[str]] = defaultdict(set)
    for target, rows, sql in writes:
        unknown[target] |= unknown_of(rows)
        if found := links_of(target, rows):
            links[target] |= found
            statements[target].append(sql)
    return [
        TableLoad(
            job,
            schema or target.schema,
            known_by,
            target,
            links[target],
            ";\n\n".join(dict.fromkeys(statements[target])),
            unknown[target],
        )
        for target in links
    ]


def without_idle_functions(loads: list[TableLoad], functions: set[Table]) -> list[TableLoad]:
    """A function is a dataset only if a table's rows pass through it."""
    readers: dict[Table, set[Table]] = defaultdict(set)
    fed: set[Table] = set()
    for load in (load for load in loads if load.target in functions):
        for source in load.inputs:
            readers[source].add(load.target)
    pending = [source for source in readers if source not in functions]
    while pending:
        reached = readers[pending.pop()] - fed
        fed |= reached
        pending += reached
    for load in loads:
        load.links = {link for link in load.links if link[0].table in fed or link[0].table not in functions}
    return [load for load in loads if load.links]
