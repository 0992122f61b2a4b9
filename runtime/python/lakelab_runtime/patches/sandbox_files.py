"""Leads Python's file functions into a sandbox's mirror."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable

from lakelab_project import mirror
from lakelab_runtime.patches.patching import after_import, before
from lakelab_runtime.patches.path_arguments import lead_imports, lead_paths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC


def install() -> None:
    """Does nothing outside a sandbox. It comes before `project_files`, so that it sees where a mounted path leads."""
    if mirror.mirror or "LAKELAB_MIRROR" not in os.environ:
        return
    mirror.mirror = os.environ["LAKELAB_MIRROR"]
    read, look_at, entry, change = map(by, (mirror.to_read, mirror.to_look_at, mirror.to_entry, mirror.to_change))
    leads = {
        ("access", "listdir", "statvfs", "listxattr", "getxattr"): (read,),
        ("lstat",): (look_at,),
        ("readlink",): (by(mirror.to_link),),
        ("scandir",): (by(mirror.to_scan),),
        ("mkdir", "mkfifo", "remove", "unlink"): (entry,),
        ("rmdir", "chdir", "chmod", "chown", "utime", "truncate", "setxattr"): (change,),
        ("rename", "replace"): (entry, entry),
        ("link",): (change, entry),
        ("symlink",): (lambda target: by(mirror.to_target)(target) if os.path.isabs(target) else target, entry),
    }
    for names, each in leads.items():
        for name in names:
            lead_paths(f"os.{name}", lambda *_, each=each, **__: each)
    lead_paths("os.stat", lambda *_, follow_symlinks=True, **__: (read if follow_symlinks else look_at,))
    lead_paths("os.open", lambda path=None, flags=0, *_, **__: (opening(flags & WRITING, flags & os.O_TRUNC),))
    lead_paths("io.open", lambda file=None, mode="r", *_, **__: (opening({*"wax+"} & {*mode}, "w" in mode),))
    lead_imports(lambda folder: led if mirror.is_under(led := read(folder), mirror.mirror) else folder)
    after_import("shutil", lambda: before(sys.modules["shutil"], "rmtree", own_tree))
    after_import("pyarrow.fs", lead_arrow)
    after_import("pyarrow.csv", lambda: before(sys.modules["pyarrow.csv"], "read_csv", lead_first))
    after_import("pyarrow.json", lambda: before(sys.modules["pyarrow.json"], "read_json", lead_first))
    after_import("subprocess", lambda: before(sys.modules["subprocess"].Popen, "__init__", lead_command))


def by(find: Callable[[str], str]) -> Callable[[Any], Any]:
    return functools.partial(lead, find)


def opening(is_writing: object, is_emptied: object) -> Callable[[Any], Any]:
    return by(mirror.to_open(is_writing, is_emptied))


def lead(find: Callable[[str], str], given: Any) -> Any:
    """A path that leads to itself is passed on as it was given, since the caller may see it again."""
    path = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not path or not isinstance(path, (str, bytes)):
        return given
    whole = os.path.abspath(os.fsdecode(path))
    if (led := find(whole)) == whole:
        return given
    return os.fsencode(led) if isinstance(path, bytes) else led


def own_tree(args: list[Any], kwargs: dict[str, Any]) -> None:
    """`rmtree` would enter the user's folder by a descriptor, where no path is seen."""
    if kwargs.get("dir_fd") is None:
        lead(mirror.to_change, args[0] if args else kwargs.get("path"))


def lead_arrow() -> None:
    """Jobs often read back with pandas what Spark has just written, and PyArrow would find the user's older files."""

    def lead_local(args: list[Any], kwargs: dict[str, Any]) -> None:
        filesystem = args[1] if len(args) > 1 else kwargs.get("filesystem")
        is_local = filesystem is None or getattr(filesystem, "type_name", None) == "local"
        if is_local:
            lead_first(args, kwargs)

    before(sys.modules["pyarrow.fs"], "_resolve_filesystem_and_path", lead_local)


def lead_first(args: list[Any], _: object) -> None:
    if args and isinstance(args[0], (str, os.PathLike)) and os.path.isabs(args[0]):
        args[0] = lead(mirror.to_read, args[0])


def lead_command(args: list[Any], _: object) -> None:
    """An argument that names a file which the sandbox has its own copy of. Any other may be a value, and stays."""

    def lead_word(word: Any) -> Any:
        is_file = isinstance(word, (str, os.PathLike)) and os.path.isabs(word) and os.path.isfile(word)
        led = lead(mirror.to_read, word) if is_file else word
        return led if led is not word and mirror.is_under(led, mirror.mirror) else word

    if len(args) > 1 and isinstance(args[1], (list, tuple)):
        args[1] = list(map(lead_word, args[1]))
