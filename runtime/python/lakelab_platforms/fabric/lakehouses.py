"""A workspace's lakehouses. Each has one address, with names where Fabric has ids, whichever way a job spells it."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from pyspark.sql import SparkSession

from lakelab_platforms.refusal import StandIn
from lakelab_platforms.synapse import workspace
from lakelab_project import mounts, rules

ONELAKE = "onelake.dfs.fabric.microsoft.com"
MOUNT_POINT = "/lakehouse/default"
# Every lakehouse with schemas has this one.
FIRST_SCHEMA = "dbo"

default: Lakehouse | None = None
# By name: those that the job has asked for.
met: dict[str, Lakehouse] = {}
# The names of those into whose first schema the job has saved a table.
with_schemas: set[str] = set()
# The ids that notebooks give the job's own workspace.
own_workspaces: set[str] = set()


class Lakehouse(StandIn):
    _name = "A lakehouse's property"

    def __init__(self, name: str, in_workspace: str) -> None:
        self.displayName = name
        self.workspaceId = in_workspace
        # OneLake takes this in a path, as it does an id.
        self.id = f"{name}.Lakehouse"
        self.properties = {"abfsPath": f"abfss://{in_workspace}@{ONELAKE}/{self.id}"}

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)


def named(name: str, in_workspace: str = "") -> Lakehouse:
    if in_workspace not in ("", workspace.name(), *own_workspaces):
        return Lakehouse(name, in_workspace)
    return met.setdefault(name, Lakehouse(name, workspace.name()))


def of_project() -> list[Lakehouse]:
    for folder in {file.parent for file in workspace.files() if file.parent.suffix == ".Lakehouse"}:
        named(workspace.item_name(folder))
    return list(met.values())


def default_schema(lakehouse: Lakehouse) -> str | None:
    """None for a lakehouse without schemas."""
    for file in workspace.files():
        if file.name == "lakehouse.metadata.json" and workspace.item_name(file.parent) == lakehouse.displayName:
            with suppress(ValueError, KeyError, TypeError):
                return str(json.loads(file.read_bytes())["defaultSchema"])
    # Git often lacks the lakehouse, or has it under another stage's name. A table of its first schema then tells.
    if lakehouse.displayName in with_schemas:
        return FIRST_SCHEMA
    if session := SparkSession.getActiveSession():
        # As runtime/extension/src/catalog/unity/UnityNames.scala spells it.
        database = f"{lakehouse.displayName}__dot__{FIRST_SCHEMA}".replace("-", "__dash__").lower()
        if not catalog_of(session).listDatabases(database).isEmpty():
            return FIRST_SCHEMA
    return None


def catalog_of(session: SparkSession) -> Any:
    return session._jsparkSession.sharedState().externalCatalog()


def told_in(metadata: dict[str, Any]) -> dict[str, Any]:
    return (metadata.get("dependencies") or metadata.get("trident") or {}).get("lakehouse") or {}


def require_same(called: dict[str, Any], root: dict[str, Any]) -> None:
    """Fabric blocks such a run, which would otherwise write its tables into its caller's lakehouse."""
    name = told_in(called).get("default_lakehouse_name")
    if name and name not in (told_in(root).get("default_lakehouse_name"), default and default.displayName):
        raise RuntimeError(
            f"The notebook has the default lakehouse {name}, and its caller has not. "
            "Pass useRootDefaultLakehouse=True to run it on its caller's."
        )


def attach_as_in(metadata: dict[str, Any]) -> None:
    told = told_in(metadata)
    if name := told.get("default_lakehouse_name"):
        attach(name, told.get("default_lakehouse"), told.get("default_lakehouse_workspace_id"))


def attach(name: str, its_id: str | None = None, workspace_id: str | None = None) -> None:
    global default
    default = named(name)
    address = default.properties["abfsPath"]
    if not rules.current.leads_cloud:
        rules.tell(
            f"Warning: the lakehouse {name} is outside the lab. `sealed: true` in lab.yaml redirects it to the lab."
        )
    mounts.mount(address, MOUNT_POINT)
    for folder in ("Files", "Tables"):
        mounts.spellings[folder] = mounts.spellings[f"/{folder}"] = f"{MOUNT_POINT}/{folder}"
    for spelling in (address, f"file:{MOUNT_POINT}", f"file://{MOUNT_POINT}"):
        mounts.spellings[spelling] = MOUNT_POINT
    if workspace_id:
        own_workspaces.add(workspace_id)
        mounts.spellings[f"abfss://{workspace_id}@{ONELAKE}/{its_id}"] = MOUNT_POINT
