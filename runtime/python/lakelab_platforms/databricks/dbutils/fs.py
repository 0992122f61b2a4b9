import os
import shlex
from typing import NamedTuple

from lakelab_platforms import files
from lakelab_platforms.databricks import task
from lakelab_platforms.refusal import StandIn, refuse
from lakelab_project import rules
from lakelab_project.spark_settings import place


class FileInfo(NamedTuple):
    path: str
    name: str
    size: int
    modificationTime: int

    def isDir(self) -> bool:
        return self.name.endswith("/")

    def isFile(self) -> bool:
        return not self.isDir()


class MountInfo(NamedTuple):
    mountPoint: str
    source: str
    encryptionType: str = ""


class Files(StandIn):
    _name = "dbutils.fs"

    def ls(self, dir: str) -> list[FileInfo]:
        found = []
        for entry in files.ls(dir):
            slash = "/" if entry.is_folder else ""
            found.append(FileInfo(entry.path + slash, entry.name + slash, entry.size, entry.modified_ms))
        return found

    def cp(self, source: str, dest: str, recurse: bool = False) -> bool:
        return files.cp(source, dest, recurse)

    def mv(self, source: str, dest: str, recurse: bool = False) -> bool:
        return files.mv(removable(source), dest, recurse)

    def rm(self, dir: str, recurse: bool = False) -> bool:
        return files.rm(removable(dir), recurse)

    def mkdirs(self, dir: str) -> bool:
        return files.mkdirs(dir)

    def put(self, file: str, contents: str, overwrite: bool = False) -> bool:
        return files.put(file, contents, overwrite)

    def head(self, file: str, max_bytes: int = 65536) -> str:
        return files.head(file, max_bytes)

    def mount(self, source: str, mount_point: str, extra_configs: dict[str, str] | None = None) -> bool:
        """`extra_configs` is the login, and the lab's storage has its own."""
        if files.mounts.bare(mount_point) in files.mounts.listed():
            raise FileExistsError(f"Directory already mounted: {mount_point}")
        files.mounts.mount(source, mount_point)
        task.keep_mounts()
        return True

    def unmount(self, mount_point: str) -> bool:
        if not files.mounts.unmount(mount_point):
            raise FileNotFoundError(f"Directory not mounted: {mount_point}")
        task.keep_mounts()
        return True

    def mounts(self) -> list[MountInfo]:
        return [MountInfo(point, source) for point, source in files.mounts.listed().items()]

    def refreshMounts(self) -> bool:
        """The lab has one machine, whose list is never stale."""
        return True

    def _run_magic(self, text: str) -> None:
        name, *words = shlex.split(text)
        paths = [word for word in words if word != "-r"]
        if name not in ("ls", "cp", "mv", "rm", "mkdirs", "head", "mounts") or any(p.startswith("-") for p in paths):
            refuse(f"%fs {text.strip()}")
        print(getattr(self, name)(*paths, **({"recurse": True} if "-r" in words else {})))


def removable(path: str) -> str:
    """On Databricks `/data` is in DBFS. Here it is a folder of this machine, which the job's author never meant."""
    if ":" not in path and place(path) == path and os.path.lexists(path or "."):
        owned = [os.path.realpath(folder) for folder in (rules.current.root, "/tmp") if folder]
        if not any(os.path.realpath(path).startswith(f"{folder}/") for folder in owned):
            advice = "Map that path to a folder of the project, under `paths` in lab.yaml."
            refuse(f"Removing {path}, which is a place on this machine,", advice)
    return path
