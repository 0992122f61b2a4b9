"""Decides where a connection of Python's goes, and whether it may."""

from __future__ import annotations

import os
import re
import sys
from types import FrameType

from lakelab_project import places, rules

# For each numeric address, the names by which the job looked it up.
names: dict[str, set[str]] = {}


def destination(host: str, port: int) -> tuple[str, int]:
    if real := rules.alias(host, port):
        return real
    judge(host, port)
    return host, port


def judge(host: str, port: int) -> None:
    """Spark's own processes and users' mock servers talk over loopback, so there only data clients are judged."""
    known_as = [host, *names.get(host, ())]
    if any(rules.is_reachable(name, port) for name in known_as):
        return
    is_elsewhere = rules.current.sealed and not any(map(is_local, known_as))
    if is_elsewhere or host in rules.current.unsupported or is_data_client():
        rules.outside(f"{known_as[-1]}:{port}")


def judge_name(host: str) -> None:
    """For a look-up, which may not know the port."""
    known = (re.sub(r":\d+$", "", address) for address in rules.current.reachable)
    if rules.current.sealed and not (is_numeric(host) or is_local(host) or places.canonical(host) in known):
        rules.outside(host)


def real_host(host: str) -> str:
    """For a look-up without a port."""
    for address, real in rules.current.aliases.items():
        if address.rpartition(":")[0] == host != "localhost":
            return real.rpartition(":")[0]
    return host


def is_local(host: str) -> bool:
    name = places.canonical(host)
    if is_numeric(name):
        return name.startswith(("127.", "::ffff:127."))
    own = os.uname().nodename.lower()
    if name in ("localhost", "localhost.", "localhost.localdomain", own):
        return True
    return name.startswith(f"{own}.") and name == sys.modules["socket"].getfqdn().lower()


def is_numeric(host: str) -> bool:
    return ":" in host or not host.strip("0123456789.")


def is_data_client() -> bool:
    frame: FrameType | None = sys._getframe()
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in places.DATA_CLIENTS:
            return True
        # A data client may call back into the job, which then calls Spark.
        if package in ("py4j", "pyspark"):
            return False
        frame = frame.f_back
    return False
