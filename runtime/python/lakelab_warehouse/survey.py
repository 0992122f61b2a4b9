"""The lineage of a whole warehouse."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.lineage import Lineage, Problem, find_creation, script_lineage, view_lineage
from lakelab_sql.rows import Origin, Rows
from lakelab_sql.table_shape import DeclaredColumn

from .answer import Finding, answer
from .flows import Flow, flows_of, links_of, without_idle_functions
from .snapshot import Snapshot, WarehouseObject

QUERY_LOG = "query log"


def survey(snapshot: Snapshot) -> dict[str, object]:
    catalog = snapshot.catalog
    flows: list[Flow] = []
    findings: list[Finding] = []
    for each in _in_order_of_use(snapshot.objects):
        lineage = _lineage_of(each, catalog, expects_definition="definitions" in snapshot.kinds)
        flows += flows_of(str(each.table), each.table.schema, "parsed-definition", lineage.writes)
        if each.type == "View" or (each.type == "Function" and (each.definition is None or lineage.result)):
            flows += _result_flows(each, lineage.result or Rows())
            _learn_columns(each.table, lineage.result, catalog)
        findings += [Finding(each, problem) for problem in lineage.problems]
    shapes = set()
    for text in snapshot.log or []:
        lineage = script_lineage(text, catalog)
        if _is_about_others(lineage, catalog):
            continue
        findings += [Finding(None, problem) for problem in lineage.problems]
        for flow in flows_of(QUERY_LOG, "", "query-log", lineage.writes):
            # A log repeats one statement with other constants.
            if (shape := (flow.target, frozenset(flow.links))) not in shapes:
                shapes.add(shape)
                flows.append(flow)
    snapshot.notes += _notes_on_own_database(flows, catalog)
    return answer(snapshot, without_idle_functions(flows, catalog.functions - catalog.tables), findings)


def _in_order_of_use(objects: list[WarehouseObject]) -> list[WarehouseObject]:
    """A view's columns are known once it has been read, and `select *` from it needs them."""
    sorter = TopologicalSorter({each.table: sorted(each.dependencies) for each in objects if each.type == "View"})
    with suppress(CycleError):
        sorter.prepare()
    ranks: dict[Table, int] = {}
    while ready := sorter.get_ready():
        ranks.update((table, len(ranks)) for table in ready)
        sorter.done(*ready)
    stages = ["Table", "Function", "View", "Stored Procedure"]
    return sorted(objects, key=lambda each: (stages.index(each.type), ranks.get(each.table, len(ranks))))


def _lineage_of(each: WarehouseObject, catalog: Catalog, expects_definition: bool) -> Lineage:
    if each.type == "Table":
        creation = find_creation(each.definition, catalog.dialect) if each.definition else None
        if creation and creation.columns:
            catalog.columns[each.table] = creation.columns
        return Lineage()
    if each.definition is None:
        missing = Problem(
            "no-definition", "Its SQL is not in the files. It may be encrypted, or need a permission.", 1, ""
        )
        return Lineage(problems=[missing] if expects_definition or each.type != "View" else [])
    if each.type == "View":
        return view_lineage(each.definition, catalog, each.table.schema, each.dependencies)
    return script_lineage(each.definition, catalog, each.table.schema, each.dependencies, each.type == "Function")


def _result_flows(each: WarehouseObject, rows: Rows) -> list[Flow]:
    """The catalog says what a view reads. Its SQL adds the columns, and sources that the catalog does not have."""
    links = links_of(each.table, rows)
    # A function's dependencies include what it writes.
    listed = each.dependencies if each.type == "View" or each.definition is None else set()
    confirmed = {link for link in links if link[0].table in listed} | {(Origin(table), None) for table in listed}
    parts = {"catalog-dependency": confirmed, "parsed-definition": links - confirmed}
    return [
        Flow(str(each.table), each.table.schema, known_by, each.table, part, each.definition)
        for known_by, part in parts.items()
    ]


def _learn_columns(table: Table, rows: Rows | None, catalog: Catalog) -> None:
    if rows and rows.fields and rows.is_fully_named():
        catalog.columns[table] = [DeclaredColumn(field.name or "") for field in rows.fields]


def _is_about_others(lineage: Lineage, catalog: Catalog) -> bool:
    """A log covers the whole database, also the schemas that were not extracted."""
    touched = lineage.reads | {write.target for write in lineage.writes}
    return bool(catalog.schemas and touched) and not any(table.schema in catalog.schemas for table in touched)


def _notes_on_own_database(flows: list[Flow], catalog: Catalog) -> list[str]:
    """SQL may name its own database, and the files of other tools do not say which that is."""
    named = {table for flow in flows for table in (flow.target, *flow.inputs) if table.database}
    alike = sorted(table for table in named if catalog.lists((table.schema, table.name)))
    if catalog.database or not alike:
        return []
    return [
        f"{alike[0]} was taken to be in another database. If it is in this one, pass --database {alike[0].database}."
    ]
