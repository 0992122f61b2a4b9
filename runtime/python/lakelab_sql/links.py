"""What the rows that are written to a table say about its columns."""

from .catalog import Table
from .rows import ROW_ROLES, UNKNOWN_COLUMNS, Gap, Origin, Rows

# An origin, and the column that it goes into. Without a column it bears on all of them.
Link = tuple[Origin, str | None]

ANY_COLUMN = "*"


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


def unknown_of(rows: Rows) -> set[str]:
    """The columns whose origin is not wholly known."""
    named = {field.name or ANY_COLUMN for field in rows.fields if any(isinstance(each, Gap) for each in field.value)}
    is_misplaced = any(isinstance(each, Gap) and each.reason == UNKNOWN_COLUMNS for each in rows.shaped_by)
    return named | ({ANY_COLUMN} if is_misplaced or any(rows.unlisted) else set())


def _crosses_columns(origin: Origin, column: str | None) -> bool:
    """Every UPDATE reads its own table. That is lineage only where one column is made from another."""
    return bool(origin.column and column and origin.column.lower() != column.lower())
