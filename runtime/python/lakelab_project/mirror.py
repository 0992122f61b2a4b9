"""Where an absolute path leads in a sandbox's mirror, which src/sandbox/files/mirror.ts explains.

It calls `posix` and not `os`, whose functions come back here.
"""

from __future__ import annotations

import errno
import functools
import os
import posix
import stat
from collections.abc import Callable
from contextlib import suppress

MOST_LINKS = 40

# Empty outside a sandbox.
mirror = ""
open_file = open


def to_read(path: str) -> str:
    return walk(path, is_change=False)


def to_change(path: str) -> str:
    return walk(path, is_change=True)


def to_entry(path: str) -> str:
    """For making, moving or deleting an entry, which changes only its folder."""
    folder, name = os.path.split(path)
    return os.path.join(to_change(folder), name) if placed(path) else path


def to_link(path: str) -> str:
    folder, name = os.path.split(path)
    return os.path.join(to_read(folder), name) if placed(path) else path


def to_look_at(path: str) -> str:
    """The mirror's own links are no links to the job."""
    entry = to_link(path)
    target = target_of(entry) if is_under(entry, mirror) else None
    return target if target and not is_under(target, mirror) else entry


def to_target(path: str) -> str:
    return placed(path) or path


def to_scan(path: str) -> str:
    """A walk would take the link to a folder for a link of the user's, and pass over it."""
    folder = to_read(path)
    if is_under(folder, mirror):
        with suppress(OSError):
            for entry in [os.path.join(folder, name) for name in posix.listdir(folder)]:
                if (target := target_of(entry)) and not is_under(target, mirror) and is_folder(target):
                    replace_link(entry, target, keeps_content=True)
    return folder


def to_open(is_writing: object, is_emptied: object) -> Callable[[str], str]:
    return functools.partial(walk, is_change=True, keeps_content=not is_emptied) if is_writing else to_read


def placed(path: str) -> str | None:
    """The path in the mirror. The sandbox's own home, and what is no file, have none."""
    if is_under(path, mirror):
        return path
    if any(is_under(path, folder) for folder in (os.path.dirname(mirror), "/dev", "/proc", "/sys")):
        return None
    return mirror + path.rstrip("/")


def walk(path: str, is_change: bool, keeps_content: bool = True, links_left: int = MOST_LINKS) -> str:
    inside = placed(path)
    if inside is None:
        return path
    current, parts = mirror, inside[len(mirror) :].split("/")[1:]
    for index, part in enumerate(parts):
        current = f"{current}/{part}"
        if (target := target_of(current)) is None:
            continue
        beyond = "/".join([target, *parts[index + 1 :]])
        if is_under(target, mirror):
            if links_left == 0:
                raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), path)
            return walk(beyond, is_change, keeps_content, links_left - 1)
        if not is_change or placed(target) is None:
            return beyond
        replace_link(current, target, keeps_content)
    return current


def replace_link(link: str, target: str, keeps_content: bool) -> None:
    """The draft is filled first, since other processes may be reading through the link."""
    draft = f"{os.path.dirname(mirror)}/draft-{os.urandom(8).hex()}"
    if is_folder(target):
        posix.mkdir(draft)
        with suppress(PermissionError):
            for name in posix.listdir(target):
                entry = f"{target}/{name}"
                posix.symlink(to_target(further) if (further := target_of(entry)) else entry, f"{draft}/{name}")
    elif posix.access(target, os.F_OK):
        found = posix.stat(target)
        with open_file(draft, "wb") as copy:
            if keeps_content and stat.S_ISREG(found.st_mode):
                with open_file(target, "rb") as original:
                    while piece := original.read(1 << 20):
                        copy.write(piece)
        posix.chmod(draft, stat.S_IMODE(found.st_mode))
        posix.utime(draft, ns=(found.st_atime_ns, found.st_mtime_ns))
    # Another process may have been first.
    with suppress(OSError):
        if target_of(link) == target:
            posix.unlink(link)
            posix.rename(draft, link)


def target_of(path: str) -> str | None:
    try:
        return os.path.normpath(os.path.join(os.path.dirname(path), posix.readlink(path)))
    except (OSError, ValueError):
        return None


def is_folder(path: str) -> bool:
    try:
        return stat.S_ISDIR(posix.stat(path).st_mode)
    except OSError:
        return False


def is_under(path: str, folder: str) -> bool:
    return f"{path}/".startswith(f"{folder}/")
