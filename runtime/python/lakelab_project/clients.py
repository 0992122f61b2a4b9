"""Aliases and the seal for clients that connect from C or Rust, and the project's S3 logins."""

from __future__ import annotations

import os
import re
import sys

from lakelab_project import rules
from lakelab_project.hooks import before, on_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    on_import("psycopg2", patch_psycopg2)
    on_import("psycopg", patch_psycopg)
    on_import("confluent_kafka.cimpl", patch_confluent)
    on_import("kafka", patch_kafka)
    on_import("botocore.signers", lambda module: before(module.RequestSigner, "__init__", sign_as_lab))
    on_import("botocore.endpoint", lambda module: before(module.Endpoint, "make_request", route_boto))
    on_import("minio", lambda module: before(module.Minio, "__init__", route_minio))
    on_import("pyarrow._s3fs", lambda module: subclass(module, "S3FileSystem", route_arrow))
    on_import("deltalake", patch_deltalake)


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
    def route(args: list[Any], _: object) -> None:
        args[0] = module.extensions.make_dsn(args[0], **postgres_address(module.extensions.parse_dsn(args[0])))

    before(module, "_connect", route)


def patch_psycopg(module: Any) -> None:
    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        given = module.conninfo.conninfo_to_dict(args[1] if len(args) > 1 else kwargs.get("conninfo", ""))
        kwargs.update(postgres_address({**given, **{key: value for key, value in kwargs.items() if value is not None}}))

    before(module.Connection, "connect", route)
    before(module.AsyncConnection, "connect", route)
    module.connect = module.Connection.connect


def subclass(module: Any, name: str, change: Any) -> None:
    """A class that is written in C cannot be changed, so a subclass takes its name."""
    base = getattr(module, name)
    derived = type(name, (base,), {"__module__": base.__module__, "__doc__": base.__doc__})
    before(derived, "__init__", change)
    setattr(module, name, derived)


def patch_confluent(module: Any) -> None:
    def routed(config: dict[str, Any]) -> dict[str, Any]:
        keys = [key for key in ("bootstrap.servers", "metadata.broker.list") if isinstance(config.get(key), str)]
        return {**config, **{key: rules.route_hosts(config[key], 9092) for key in keys}}

    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        args[1:] = [routed(arg) if isinstance(arg, dict) else arg for arg in args[1:]]
        kwargs.update(routed(kwargs))

    for name in ("Producer", "Consumer", "_AdminClientImpl"):
        subclass(module, name, route)


def patch_kafka(module: Any) -> None:
    """It may first connect from a thread of its own, where an error would not stop the job."""

    def route(_: object, kwargs: dict[str, Any]) -> None:
        servers = kwargs.get("bootstrap_servers", "localhost")
        kwargs["bootstrap_servers"] = rules.route_hosts(
            servers if isinstance(servers, str) else ",".join(servers), 9092
        ).split(",")

        # Kafka 4 no longer speaks what older brokers did. Left to itself, the client asks the broker.
        version = kwargs.get("api_version")
        addresses = [server.rpartition(":") for server in kwargs["bootstrap_servers"]]
        if isinstance(version, tuple) and version < (2, 1) and all(rules.is_reachable(a[0], a[2]) for a in addresses):
            del kwargs["api_version"]

    for client in (module.KafkaProducer, module.KafkaConsumer, module.KafkaAdminClient):
        before(client, "__init__", route)


def route_boto(args: list[Any], _: object) -> None:
    """Only judges: the request is signed for the host that it names, and the socket goes to the real one."""
    rules.route_url(args[2]["url"])


def sign_as_lab(args: list[Any], kwargs: dict[str, Any]) -> None:
    credentials = args[5] if len(args) > 5 else kwargs.get("credentials")
    # Reading the keys of any other kind would refresh them.
    is_fixed = type(credentials).__name__ in ("Credentials", "AioCredentials")
    if credentials and is_fixed and (login := rules.s3_login(credentials.access_key, credentials.secret_key)):
        credentials.access_key, credentials.secret_key = login


def route_minio(args: list[Any], kwargs: dict[str, Any]) -> None:
    kwargs.update(zip(("endpoint", "access_key", "secret_key"), args[1:4]))  # noqa: B905
    if len(args) <= 4:
        del args[1:]
    swap_login(kwargs, "access_key", "secret_key")
    if len(args) > 4:
        args[1:4] = [kwargs.pop(name) for name in ("endpoint", "access_key", "secret_key")]


def route_arrow(_: object, kwargs: dict[str, Any]) -> None:
    if kwargs.get("endpoint_override"):
        kwargs["endpoint_override"] = rules.route_s3(kwargs["endpoint_override"])
    swap_login(kwargs, "access_key", "secret_key")


def patch_deltalake(module: Any) -> None:
    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        args[:2] = [rules.real_path(arg) if isinstance(arg, str) else arg for arg in args[:2]]
        if options := dict(kwargs.get("storage_options") or {}):
            for key in [key for key in options if re.search("endpoint(_url)?$", key, re.IGNORECASE)]:
                options[key] = rules.route_s3(options[key])
            names = {key.lower().replace("aws_", ""): key for key in options}
            swap_login(options, names.get("access_key_id", ""), names.get("secret_access_key", ""))
            kwargs["storage_options"] = options

    before(module.DeltaTable, "__init__", route)
    before(module, "write_deltalake", route)
    vars(sys.modules["deltalake.writer"])["write_deltalake"] = module.write_deltalake


def swap_login(options: dict[str, Any], access_key: str, secret_key: str) -> None:
    if login := rules.s3_login(options.get(access_key), options.get(secret_key)):
        options[access_key], options[secret_key] = login
