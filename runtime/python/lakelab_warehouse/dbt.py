"""A dbt project as a warehouse: its manifest, and the catalog.json beside it for the columns of its sources."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.names import Name
from lakelab_sql.table_shape import DeclaredColumn
from lakelab_sql.tokens import Dialect

from .files import MAX_CHARACTERS, Refusal
from .snapshot import Snapshot, WarehouseObject, catalog_of

Node = dict[str, Any]

_MARK = re.compile(rb'"dbt_schema_version"\s*:\s*"[^"]*/manifest/')
_HEAD_BYTES = 4096
_DIALECTS: dict[str, Dialect] = {"postgres": "postgres", "sqlserver": "tsql", "synapse": "tsql", "fabric": "tsql"}
_CASE_SENSITIVE = ("postgres", "bigquery", "clickhouse")
_RELATIONS = ("source", "seed", "model", "snapshot")


def is_manifest(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".json" and bool(_MARK.search(file.read(_HEAD_BYTES)))
    except OSError:
        return False


def read_manifest(path: Path, dialect: Dialect | None, database: str | None) -> Snapshot:
    manifest = _load(path)
    columns = path.with_name("catalog.json")
    try:
        return _snapshot(manifest, _load(columns) if columns.is_file() else {}, dialect, database)
    except (AttributeError, KeyError, TypeError) as error:
        message = f"{path.name} is not as dbt writes it: a part is missing or has another form ({error})."
        raise Refusal("warehouse-file", message, "Run `dbt compile` again.") from error


def _snapshot(manifest: Node, described: Node, dialect: Dialect | None, database: str | None) -> Snapshot:
    adapter = re.sub(r"[^a-z0-9]", "", (manifest["metadata"].get("adapter_type") or "postgres").lower())
    every = {**(manifest.get("sources") or {}), **manifest["nodes"]}
    nodes = {key: node for key, node in every.items() if node["resource_type"] in _RELATIONS}
    databases = Counter(node.get("database") or "" for node in nodes.values())
    own = database or (databases.most_common(1)[0][0] if databases else "")
    names = {key: _name(node) for key, node in nodes.items() if _materialized(node) != "ephemeral"}
    # The compiled SQL may spell a name in any case, unless only the case tells two relations apart.
    is_ambiguous = len({str(name).lower() for name in names.values()}) < len(set(names.values()))
    ignores_case = not (is_ambiguous and adapter in _CASE_SENSITIVE)
    naming = Catalog(dialect or _DIALECTS.get(adapter, "postgres"), database=own, ignores_case=ignores_case)
    tables = {key: naming.unlisted(name) for key, name in names.items()}
    # A model goes after a source that names the same table, and so replaces it.
    objects = {table: _object(key, nodes, tables) for key, table in tables.items()}
    catalog = catalog_of(objects.values(), naming.dialect, own, ignores_case)
    # The manifest's own `columns` are only those that someone documented.
    for key, entry in {**described.get("sources", {}), **described.get("nodes", {})}.items():
        if key in tables:
            ordered = sorted(entry["columns"].values(), key=lambda column: column["index"])
            catalog.columns[tables[key]] = [DeclaredColumn(each["name"], each.get("type")) for each in ordered]
    notes = [] if described else ["There is no catalog.json beside the manifest. `dbt docs generate` writes it."]
    if adapter not in _DIALECTS:
        notes.append(f"The SQL is for {adapter}, and was read as {catalog.dialect}.")
    kinds = ["definitions", "dependencies", "objects"]
    return Snapshot(
        catalog, None, list(objects.values()), None, kinds, notes, None if adapter in _DIALECTS else adapter
    )


def _object(key: str, nodes: dict[str, Node], tables: dict[str, Table]) -> WarehouseObject:
    node = nodes[key]
    if node["resource_type"] in ("source", "seed"):
        return WarehouseObject(key, tables[key], "Table")
    sql = (node.get("compiled_code") or node.get("compiled_sql")) if node.get("language", "sql") == "sql" else None
    kind = "View" if "view" in _materialized(node) else "Table"
    used = {tables[each] for each in _parents(key, nodes) if each in tables}
    return WarehouseObject(key, tables[key], kind, sql and _double_quoted(sql), used - {tables[key]}, is_query=True)


def _parents(key: str, nodes: dict[str, Node]) -> list[str]:
    """An ephemeral model is compiled into its readers, so they read what it does."""
    reached = [key]
    for each in reached:
        if each == key or _materialized(nodes[each]) == "ephemeral":
            parents = (nodes[each].get("depends_on") or {}).get("nodes") or []
            reached += [parent for parent in parents if parent in nodes and parent not in reached]
    return reached[1:]


def _name(node: Node) -> Name:
    return node.get("database") or "", node["schema"], node.get("identifier") or node.get("alias") or node["name"]


def _materialized(node: Node) -> str:
    return str((node.get("config") or {}).get("materialized") or "")


def _double_quoted(sql: str) -> str:
    """BigQuery and Databricks quote with backticks. The semicolon says that the text was not cut."""
    return re.sub(r"`([\w -]+)`", r'"\1"', sql) + ("" if sql.rstrip().endswith(";") else "\n;")


def _load(path: Path) -> Node:
    try:
        if path.stat().st_size > MAX_CHARACTERS:
            raise Refusal("warehouse-size", f"{path.name} holds more than {MAX_CHARACTERS:,} characters.")
        return dict(json.loads(path.read_bytes()))
    except (OSError, TypeError, ValueError) as error:
        raise Refusal("warehouse-file", f"{path.name} cannot be read as JSON: {error}") from error
