"""Where a job's addresses and paths lead. src/project/rules.ts writes the rules."""

from __future__ import annotations

import json
import os
import posix
import re
import sys
from contextlib import suppress

LOCAL = {"", "127.0.0.1", "0.0.0.0", "::", "::1", "host.docker.internal"}
PORTS = {
    **{"http": 80, "https": 443, "postgres": 5432, "postgresql": 5432, "mysql": 3306, "mariadb": 3306},
    **{"sqlserver": 1433, "oracle": 1521, "mongodb": 27017, "redis": 6379, "thrift": 9083, "hdfs": 8020},
}
URL = re.compile(r"((?:jdbc:)?(\w+)[\w+:]*?(?:://(?:[^/?;]*@)?|:@(?://)?))([^/?;]*)(.*)", re.DOTALL)
HOST = re.compile(r"(\s*(?:\w+://)?)(\[[^\]]*\]|[^:\s]+)(?::(\d+))?")


class SealedError(BaseException):
    """Not an Exception, or a job's loop that waits for its broker would catch it and try for ever."""


class Rules:
    def __init__(self, text: str = "{}", logins: str = "[]") -> None:
        given = json.loads(text)
        self.aliases: dict[str, str] = given.get("aliases", {})
        self.reachable: list[str] = given.get("reachable", [])
        self.paths: dict[str, str] = given.get("paths", {})
        self.real_folders = tuple(f"{folder}/" for folder in [*given.get("real_folders", []), sys.prefix])
        self.sealed: bool = given.get("sealed", False)
        self.s3_url: str = given.get("s3_url", "")
        self.unsupported: list[str] = given.get("unsupported", [])
        # The lab's own comes first.
        self.s3_logins: list[list[str]] = json.loads(logins)
        self.told: set[str] = set()


current = Rules()


def load() -> bool:
    global current
    text = os.environ.get("LAKELAB_PROJECT")
    if text:
        current = Rules(text, os.environ.get("LAKELAB_S3_SECRETS", "[]"))
    return bool(text)


def canonical(host: str, port: int | str) -> str:
    name = host.strip("[]").lower()
    return f"{'localhost' if name in LOCAL else name}:{port}"


def alias(host: str, port: int | str) -> tuple[str, int] | None:
    real_host, _, real_port = current.aliases.get(canonical(host, port), "").rpartition(":")
    return (real_host, int(real_port)) if real_host else None


def is_reachable(host: str, port: int | str) -> bool:
    address = canonical(host, port)
    return address in current.reachable or address.rpartition(":")[0] in current.reachable


def route(host: str, port: int | str) -> tuple[str, int]:
    """Where to connect. An address outside the lab stops a sealed job, and gives any other a warning."""
    if real := alias(host, port):
        return real
    if not is_reachable(host, port):
        outside(f"{host}:{port}")
    return host, int(port)


def outside(address: str) -> None:
    is_compose = address.rpartition(":")[0] in current.unsupported
    what = "a Compose service that the lab cannot stand in for" if is_compose else "outside the lab"
    if current.sealed:
        message = (
            f"The job is sealed, and names {address}, which is {what}. It was stopped before it connected. "
            "In lab.yaml, list the address under aliases to send it to the lab, or under allow to let it through."
        )
    else:
        message = f"Warning: the job names {address}, which is {what}. `sealed: true` in lab.yaml would stop it."
    # A sealed job is told here too, since the error may end only one of its threads.
    if address not in current.told:
        current.told.add(address)
        print(message, file=sys.stderr, flush=True)
    if current.sealed:
        raise SealedError(message)


def route_hosts(hosts: str, default_port: int) -> str:
    """For `host:port`, or several with commas."""

    def one(entry: str) -> str:
        found = HOST.match(entry)
        if not found:
            return entry
        port = found[3] or default_port
        host, real_port = route(found[2], port)
        if (host, real_port) == (found[2], int(port)):
            return entry
        return f"{found[1]}{host}:{real_port}{entry[found.end() :]}"

    return ",".join(map(one, hosts.split(",")))


def route_url(url: str) -> str:
    """A URL without a server, such as jdbc:derby:memory:x, stays as it is."""
    url = re.sub(r"^jdbc:postgresql:(?!//)/?", "jdbc:postgresql://localhost/", url)
    found = URL.fullmatch(url)
    return found[1] + route_hosts(found[3], PORTS.get(found[2].lower(), 443)) + found[4] if found else url


def route_s3(endpoint: str) -> str:
    """The lab's own URL for any way of writing it, so that the scheme is right too."""
    routed = route_url(endpoint) if "://" in endpoint else route_hosts(endpoint, 443)
    found, labs = HOST.match(routed), HOST.match(current.s3_url)
    is_labs = found and labs and canonical(found[2], found[3]) == canonical(labs[2], labs[3])
    return current.s3_url if is_labs else routed


def s3_login(access_key: object, secret_key: object) -> list[str] | None:
    """The lab's login for one of the project's. The server never learns the project's, so it works nowhere else."""
    return current.s3_logins[0] if [access_key, secret_key] in current.s3_logins else None


def real_path(path: str) -> str:
    """Where a path inside the project's containers lies on this machine."""
    if not current.paths or not path.startswith(("/", "file:")):
        return path
    scheme, rest = re.split(r"(?=/(?!/))|$", path, maxsplit=1)
    if scheme.startswith("/") or f"{rest}/".startswith(current.real_folders):
        return path
    mount = max((mount for mount in current.paths if f"{rest}/".startswith(f"{mount}/")), key=len, default=None)
    if mount is None:
        return path
    source = current.paths[mount]
    # A file that is really there, and not in the project, is what the user means. `os.access` would come back here.
    if posix.access(rest, os.F_OK) and not posix.access(source + rest[len(mount) :], os.F_OK):
        return path
    if source not in current.told and "." not in os.path.basename(source):
        current.told.add(source)
        # Docker makes a mounted folder that is missing.
        with suppress(OSError):
            os.makedirs(source)
    return scheme + source + rest[len(mount) :]
