"""Tells in which form some paths describe a warehouse, and reads them in that form."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from lakelab_sql.tokens import Dialect

from .dbt import is_manifest, read_manifest
from .files import Refusal, parquet_files, read_files
from .scripts import read_scripts
from .snapshot import Snapshot, WarehouseObject, read_snapshot

# dbt's packages bring manifests of their own tests.
_OTHERS_FOLDERS = ("node_modules", "dbt_packages")


def read_warehouse(
    paths: list[Path],
    dialect: Dialect | None,
    database: str | None,
    encoding: str | None,
    earlier: Sequence[WarehouseObject] = (),
) -> Snapshot:
    """One form is read, the most exact there is: a dbt project's own .sql files are templates."""
    found = {path: root for root in paths for path in _files(root)}
    manifests = [path for path in found if is_manifest(path)]
    scripts = {path: _shown(path, root) for path, root in found.items() if path.suffix.lower() == ".sql"}
    if len(manifests) > 1:
        message = f"There are {len(manifests)} dbt manifests, such as {manifests[0]} and {manifests[1]}."
        raise Refusal("warehouse-mixed", message, "Import one at a time.")
    if manifests:
        return read_manifest(manifests[0], dialect, database)
    if scripts and any(path.name == "dbt_project.yml" for path in found):
        message = "It is a dbt project without a manifest.json, and its .sql files are only templates."
        raise Refusal("warehouse-files", message, "Run `dbt docs generate` or `dbt compile` first.")
    if scripts and not any(True for root in paths if root not in scripts for _ in parquet_files(root)):
        return read_scripts(scripts, dialect, database, encoding, earlier)
    snapshot = read_snapshot(read_files([root for root in paths if root not in scripts]), dialect, database)
    if scripts:
        snapshot.notes.append("The .sql files were left out, since there is Parquet too. Import them on their own.")
    return snapshot


def _files(root: Path) -> Iterator[Path]:
    if not root.is_dir():
        yield root
    for folder, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "_")) and name not in _OTHERS_FOLDERS)
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _shown(path: Path, root: Path) -> str:
    return path.name if path == root else path.relative_to(root).as_posix()
