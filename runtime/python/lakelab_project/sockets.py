"""Aliases and the seal for every client that is written in Python."""

from __future__ import annotations

import sys
from types import FrameType

from lakelab_project import rules
from lakelab_project.hooks import before, on_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Spark's own processes talk over loopback, so there only these libraries' connections are judged.
DATA_CLIENTS = {
    *("kafka", "aiokafka", "pykafka", "confluent_kafka", "botocore", "aiobotocore", "minio", "pg8000", "asyncpg"),
    *("pymysql", "mysql", "pytds", "oracledb", "pymongo", "cassandra", "redis", "elastic_transport", "elasticsearch"),
    *("opensearchpy", "clickhouse_driver", "clickhouse_connect", "trino", "snowflake", "pika", "neo4j"),
}

# The numeric addresses of names that were let through.
resolved: set[tuple[str, int]] = set()


def install() -> None:
    on_import("socket", patch)
    on_import("asyncio.base_events", lambda module: before(module.BaseEventLoop, "create_connection", route_loop))


def patch(socket: Any) -> None:
    lookup, by_name = socket.getaddrinfo, socket.gethostbyname

    def getaddrinfo(host: Any, port: Any, *args: Any, **kwargs: Any) -> Any:
        name = host.decode() if isinstance(host, bytes) else host
        if not name or not str(port).isdigit() or not int(port):
            return lookup(real_host(name) if name else host, port, *args, **kwargs)
        # A server looks its own address up too, so a local one is only judged when something connects to it.
        if is_local(name) and not rules.alias(name, port):
            return lookup(host, port, *args, **kwargs)
        found = lookup(*destination(name, int(port)), *args, **kwargs)
        resolved.update(entry[4][:2] for entry in found if not is_local(entry[4][0]))
        return found

    def route_connect(args: list[Any], _: object) -> None:
        connection, address = args
        is_tcp = connection.family in (socket.AF_INET, socket.AF_INET6) and connection.type == socket.SOCK_STREAM
        if is_tcp and isinstance(address, tuple) and isinstance(address[0], str) and address[:2] not in resolved:
            args[1] = (*destination(*address[:2]), *address[2:])

    socket.getaddrinfo = getaddrinfo
    socket.gethostbyname = lambda host: by_name(real_host(host))
    before(socket.socket, "connect", route_connect)
    before(socket.socket, "connect_ex", route_connect)


def route_loop(args: list[Any], kwargs: dict[str, Any]) -> None:
    """asyncio looks names up in another thread, where the caller cannot be seen."""
    if len(args) >= 4 and args[2] and args[3]:
        args[2:4] = destination(args[2], args[3])
    elif kwargs.get("host") and kwargs.get("port"):
        kwargs["host"], kwargs["port"] = destination(kwargs["host"], kwargs["port"])


def destination(host: str, port: int) -> tuple[str, int]:
    is_judged = (rules.current.sealed and not is_local(host)) or host in rules.current.unsupported or is_data_client()
    return rules.route(host, port) if is_judged else rules.alias(host, port) or (host, port)


def real_host(host: str) -> str:
    """For a look-up without a port."""
    for address, real in rules.current.aliases.items():
        if address.rpartition(":")[0] == host != "localhost":
            return real.rpartition(":")[0]
    return host


def is_local(host: str) -> bool:
    return host.startswith("127.") or host in (
        "localhost",
        "::1",
        "::",
        "0.0.0.0",
        "",
        sys.modules["socket"].gethostname(),
    )


def is_data_client() -> bool:
    frame: FrameType | None = sys._getframe()
    while frame:
        if str(frame.f_globals.get("__name__")).partition(".")[0] in DATA_CLIENTS:
            return True
        frame = frame.f_back
    return False
