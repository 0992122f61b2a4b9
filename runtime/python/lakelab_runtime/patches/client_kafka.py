"""Aliases and the seal for confluent-kafka, which connects from C, and for kafka-python."""

from __future__ import annotations

from lakelab_project import rules
from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before, before_init

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    patch_library("confluent_kafka.cimpl", patch_confluent, is_native=True)
    patch_library("kafka", patch_kafka)


def patch_confluent(module: Any) -> None:
    def routed(config: dict[str, Any]) -> dict[str, Any]:
        keys = [key for key in ("bootstrap.servers", "metadata.broker.list") if isinstance(config.get(key), str)]
        return {**config, **{key: rules.route_hosts(config[key], 9092) for key in keys}}

    def route(args: list[Any], kwargs: dict[str, Any]) -> None:
        args[1:] = [routed(arg) if isinstance(arg, dict) else arg for arg in args[1:]]
        kwargs.update(routed(kwargs))

    for name in ("Producer", "Consumer", "_AdminClientImpl"):
        before_init(module, name, route)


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
