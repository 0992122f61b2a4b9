"""Runs a command behind a wall: the kernel refuses its writes outside one folder, and its children inherit that.

With no arguments it says what this machine's kernel can refuse. src/lab/wall.ts is its only caller.
"""

from __future__ import annotations

import ctypes
import json
import os
import signal
import struct
import sys

CREATE_RULESET, ADD_RULE, RESTRICT_SELF = 444, 445, 446
ASK_FOR_VERSION = 1
PATH_RULE, PORT_RULE = 1, 2
NO_NEW_PRIVILEGES = 38

WRITE_FILE = 1 << 1
# Removing and making each kind of entry in a folder.
CHANGE_FOLDER = sum(1 << bit for bit in range(4, 13))
MOVE_BETWEEN_FOLDERS = 1 << 13
TRUNCATE = 1 << 14
CONNECT = 1 << 1
# The version of Landlock that brought each.
MOVING_VERSION, TRUNCATE_VERSION, PORTS_VERSION = 2, 3, 4

# Not all of /dev, where root could write to a disk.
DEVICES = ("null", "zero", "full", "random", "urandom", "tty", "ptmx", "pts")
SHARED_MEMORY = "/dev/shm"
SANDBOX_EXEC = "/usr/bin/sandbox-exec"

libc = ctypes.CDLL(None, use_errno=True)


def main() -> None:
    version = landlock_version()
    if len(sys.argv) == 1:
        print(json.dumps(strength(version)))
        return
    orders, command = json.loads(sys.argv[1]), sys.argv[2:]
    if os.path.exists(SANDBOX_EXEC):
        command = [SANDBOX_EXEC, "-p", mac_profile(orders["folder"]), *command]
    else:
        build_wall(version, orders["folder"], orders.get("open_ports"), orders["closed_ports"])
    # Python ignores these two, and a program inherits that.
    for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored, signal.SIG_DFL)
    os.execvp(command[0], command)


def landlock_version() -> int:
    if sys.platform != "linux":
        return 0
    return max(0, int(libc.syscall(CREATE_RULESET, None, ctypes.c_size_t(0), ASK_FOR_VERSION)))


def strength(version: int) -> dict[str, object]:
    is_whole = version >= TRUNCATE_VERSION or os.path.exists(SANDBOX_EXEC)
    files = "all" if is_whole else "some" if version >= MOVING_VERSION else "none"
    return {"files": files, "ports": version >= PORTS_VERSION}


def build_wall(version: int, folder: str, open_ports: list[int] | None, closed_ports: list[int]) -> None:
    # The first version refuses every move between two folders, which is how Spark commits its files.
    if version < MOVING_VERSION:
        return
    write = WRITE_FILE | (TRUNCATE if version >= TRUNCATE_VERSION else 0)
    change = write | CHANGE_FOLDER | MOVE_BETWEEN_FOLDERS
    has_port_rule = version >= PORTS_VERSION and open_ports is not None
    handled = struct.pack("QQ", change, CONNECT) if has_port_rule else struct.pack("Q", change)
    rules = checked(libc.syscall(CREATE_RULESET, handled, ctypes.c_size_t(len(handled)), 0))
    allowed = {folder: change, SHARED_MEMORY: change, **{f"/dev/{name}": write for name in DEVICES}}
    for path in filter(os.path.exists, allowed):
        opened = os.open(path, os.O_PATH)
        checked(libc.syscall(ADD_RULE, rules, PATH_RULE, struct.pack("=Qi", allowed[path], opened), 0))
        os.close(opened)
    if has_port_rule:
        for port in {*ephemeral_ports()}.difference(closed_ports).union(open_ports or []):
            checked(libc.syscall(ADD_RULE, rules, PORT_RULE, struct.pack("QQ", CONNECT, port), 0))
    checked(libc.prctl(NO_NEW_PRIVILEGES, *map(ctypes.c_ulong, (1, 0, 0, 0))))
    checked(libc.syscall(RESTRICT_SELF, rules, 0))
    os.close(rules)


def ephemeral_ports() -> range:
    """Spark's processes talk to one another on these."""
    with open("/proc/sys/net/ipv4/ip_local_port_range") as limits:
        first, last = map(int, limits.read().split())
    return range(first, last + 1)


def mac_profile(folder: str) -> str:
    inside = json.dumps(os.path.realpath(folder), ensure_ascii=False)
    return f'(version 1) (allow default) (deny file-write*) (allow file-write* (subpath {inside}) (subpath "/dev"))'


def checked(result: int) -> int:
    if result < 0:
        sys.exit(f"The job was not started: it cannot be confined to the sandbox ({os.strerror(ctypes.get_errno())}).")
    return result


if __name__ == "__main__":
    main()
