"""Aliases and the seal for psycopg2 and psycopg, which connect through libpq."""

from __future__ import annotations

import os

from lakelab_project import rules
from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    patch_library("psycopg2", patch_psycopg2, is_native=True)
    patch_library("psycopg", patch_psycopg, is_native=True)


def postgres_address(given: dict[str, Any]) -> dict[str, str]:
    """The connection parameters to put over those given, as libpq would understand them."""
    hosts = str(given.get("hostaddr") or given.get("host") or os.environ.get("PGHOST") or "").split(",")
    ports = str(given.get("port") or os.environ.get("PGPORT") or "").split(",")
    asked = [(host, int(port or 5432)) for host, port in zip(hosts, ports * len(hosts))]  # noqa: B905 (any Python may load this)
    routed = [(host, port) if host.startswith("/") else rules.route(host or "localhost", port) for host, port in asked]
    if routed == [(host or "localhost", port) for host, port in asked]:
        return {}
    real = {"host": ",".join(host for host, _ in routed), "port": ",".join(str(port) for _, port in routed)}
    return {**real, "hostaddr": ""} if given.get("hostaddr") else real


def patch_psycopg2(module: Any) -> None:
    make_dsn, parse_dsn = module.extensions.make_dsn, module.extensions.parse_dsn

    def route(args: list[Any], _: object) -> None:
        args[0] = make_dsn(args[0], **postgres_address(parse_dsn(args[0])))

    before(module, "_connect", route)


def patch_psycopg(module: Any) -> None:
    parse = module.conninfo.conninfo_to_dict

    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        given = parse(args[1] if len(args) > 1 else kwargs.get("conninfo", ""))
        kwargs.update(postgres_address({**given, **{key: value for key, value in kwargs.items() if value is not None}}))

    before(module.Connection, "connect", route)
    before(module.AsyncConnection, "connect", route)
    module.connect = module.Connection.connect
