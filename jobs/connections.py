"""Spark's options for Kafka and Postgres, from the environment, which keeps secrets out of process arguments."""

import os
from urllib.parse import unquote, urlsplit

KAFKA_SECURITY = {
    "KAFKA_SECURITY_PROTOCOL": "kafka.security.protocol",
    "KAFKA_SASL_MECHANISM": "kafka.sasl.mechanism",
    "KAFKA_SASL_JAAS_CONFIG": "kafka.sasl.jaas.config",
    "KAFKA_SSL_CA_LOCATION": "kafka.ssl.truststore.location",
}


def kafka_options() -> dict[str, str]:
    options = {option: os.environ[name] for name, option in KAFKA_SECURITY.items() if os.environ.get(name)}
    if "kafka.ssl.truststore.location" in options:
        options["kafka.ssl.truststore.type"] = "PEM"
    return {"kafka.bootstrap.servers": _required("KAFKA_BOOTSTRAP_SERVERS"), **options}


def postgres_options() -> dict[str, str]:
    url = urlsplit(_required("DATABASE_URL"))
    address = url.netloc.rpartition("@")[2]
    query = f"?{url.query}" if url.query else ""
    return {
        "url": f"jdbc:postgresql://{address}{url.path}{query}",
        "user": unquote(url.username or ""),
        "password": unquote(url.password or ""),
        "driver": "org.postgresql.Driver",
    }


def _required(name: str) -> str:
    if value := os.environ.get(name):
        return value
    raise SystemExit(f'{name} is not set. Run this job with `lab submit`, or after `eval "$(lab env)"`.')
