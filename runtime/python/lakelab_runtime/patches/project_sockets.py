"""Aliases and the seal for every client that is written in Python."""

from __future__ import annotations

import sys

from lakelab_project import connections, rules
from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    patch_library("socket", patch)
    patch_library("asyncio.base_events", lambda module: before(module.BaseEventLoop, "create_connection", route_loop))
    # Python calls the hook for many other events too, so only a sealed job pays for it.
    if rules.current.sealed:
        sys.addaudithook(audit)


def audit(event: str, args: tuple[Any, ...]) -> None:
    """The seal itself. Unlike a patch, it cannot be undone, and sees a connection whichever class makes it."""
    if event == "socket.connect":
        if is_tcp(*args):
            connections.judge(text(args[1][0]), args[1][1])
    elif event in ("socket.getaddrinfo", "socket.gethostbyname") and args[0]:
        connections.judge_name(text(args[0]))


def patch(socket: Any) -> None:
    """Applies aliases. It judges too, since Python looks a name up before it tells the audit hook of a connection."""
    lookup, by_name = socket.getaddrinfo, socket.gethostbyname

    def getaddrinfo(host: Any, port: Any, *args: Any, **kwargs: Any) -> Any:
        if not host:
            return lookup(host, port, *args, **kwargs)
        name = text(host)
        if not str(port).isdigit() or not int(port):
            name = connections.real_host(name)
        # A server looks its own address up too, so a local one is only judged when something connects to it.
        elif not connections.is_local(name) or rules.alias(name, port):
            name, port = connections.destination(name, int(port))
        found = lookup(name, port, *args, **kwargs)
        for entry in found:
            remember(entry[4][0], name)
        return found

    def gethostbyname(host: Any) -> str:
        name = connections.real_host(text(host))
        return remember(by_name(name), name)

    def route_connect(args: list[Any], _: object) -> None:
        if is_tcp(*args):
            args[1] = (*connections.destination(text(args[1][0]), args[1][1]), *args[1][2:])

    socket.getaddrinfo = getaddrinfo
    socket.gethostbyname = gethostbyname
    before(socket.socket, "connect", route_connect)
    before(socket.socket, "connect_ex", route_connect)


def remember(address: str, name: str) -> str:
    if address != name and not connections.is_numeric(name) and name != "localhost":
        connections.names.setdefault(address, set()).add(name)
    return address


def route_loop(args: list[Any], kwargs: dict[str, Any]) -> None:
    """asyncio looks names up in another thread, where the caller cannot be seen."""
    if len(args) >= 4 and args[2] and args[3]:
        args[2:4] = connections.destination(args[2], args[3])
    elif kwargs.get("host") and kwargs.get("port"):
        kwargs["host"], kwargs["port"] = connections.destination(kwargs["host"], kwargs["port"])


def is_tcp(connection: Any, address: Any) -> bool:
    """Connecting a UDP socket sends nothing, and is how many programs learn their own address."""
    socket = sys.modules["_socket"]
    is_internet = connection.family in (socket.AF_INET, socket.AF_INET6)
    return is_internet and connection.type == socket.SOCK_STREAM and isinstance(address, tuple) and len(address) > 1


def text(host: str | bytes) -> str:
    return host.decode() if isinstance(host, (bytes, bytearray)) else host
