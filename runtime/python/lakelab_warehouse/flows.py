"""A flow is everything that one object or logged statement puts into one table."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from lakelab_sql.catalog import Table
from lakelab_sql.lineage import Write
from lakelab_sql.rows import ROW_ROLES, Origin, Rows

# An origin, and the column that it goes into. Without a column it bears on all of them.
Link = tuple[Origin, str | None]


@dataclass
class Flow:
    job: str
    # A later import of this schema replaces the flow.
    schema: str
    known_by: str
    target: Table
    links: set[Link] = field(default_factory=set)
    sql: str | None = None

    @property
    def inputs(self) -> set[Table]:
        return {origin.table for origin, _ in self.links}


def links_of(target: Table, rows: Rows) -> set[Link]:
    placed = [(each, field.name) for field in rows.fields for each in field.value]
    unplaced = [*rows.shaped_by, *(each for rest in rows.unlisted if not isinstance(rest, Table) for each in rest)]
    links: set[Link] = set()
    for origin, column in [*placed, *((each, None) for each in unplaced)]:
        if not isinstance(origin, Origin):
            continue
        if origin.column is None or (column is None and origin.role is None):
            links.add((Origin(origin.table), None))
        else:
            links.add((origin, None if origin.role in ROW_ROLES else column))
    return {link for link in links if link[0].table != target or _crosses_columns(*link)}


def _crosses_columns(origin: Origin, column: str | None) -> bool:
    """Every UPDATE reads its own table. That is lineage only where one column is made from another."""
    return bool(origin.column and column and origin.column.lower() != column.lower())


def flows_of(job: str, schema: str, known_by: str, writes: Iterable[Write]) -> list[Flow]:
    links: dict[Table, set[Link]] = defaultdict(set)
    statements: dict[Table, list[str]] = defaultdict(list)
    for target, rows, sql in writes:
        if found := links_of(target, rows):
            links[target] |= found
            statements[target].append(sql)
    return [
        Flow(
            job,
            schema or target.schema,
            known_by,
            target,
            links[target],
            ";\n\n".join(dict.fromkeys(statements[target])),
        )
        for target in links
    ]


def without_idle_functions(flows: list[Flow], functions: set[Table]) -> list[Flow]:
    """A function is a dataset only if a table's rows pass through it."""
    readers: dict[Table, set[Table]] = defaultdict(set)
    fed: set[Table] = set()
    for flow in (flow for flow in flows if flow.target in functions):
        for source in flow.inputs:
            readers[source].add(flow.target)
    pending = [source for source in readers if source not in functions]
    while pending:
        reached = readers[pending.pop()] - fed
        fed |= reached
        pending += reached
    for flow in flows:
        flow.links = {link for link in flow.links if link[0].table in fed or link[0].table not in functions}
    return [flow for flow in flows if flow.links]
