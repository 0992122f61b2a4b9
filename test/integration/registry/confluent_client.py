"""Uses the lab's registry and Kafka through Confluent's own client. Run by registry.test.ts."""

import datetime as dt
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.schema_registry.common.schema_registry_client import ServerConfig
from confluent_kafka.schema_registry.error import SchemaRegistryError
from confluent_kafka.serialization import MessageField, SerializationContext

ID = {"name": "id", "type": "int"}
NOTE = {"name": "note", "type": "string"}
ORDER = {
    "id": 2**62 + 1,
    "total": Decimal("-12345678901234567.80"),
    "at": dt.datetime(2026, 3, 1, 8, 30, 0, 123456, dt.timezone.utc),
    "note": None,
}


def client():
    """A new one each time, since a client answers from its cache."""
    return SchemaRegistryClient({"url": os.environ["SCHEMA_REGISTRY_URL"]})


def record(*fields, references=()):
    return Schema(json.dumps({"type": "record", "name": "Row", "fields": fields}), "AVRO", list(references))


def ask(method, path, body=None):
    """For what the client has no call for."""
    url = f"{os.environ['SCHEMA_REGISTRY_URL']}/{path}"
    request = Request(url, body and json.dumps(body).encode(), method=method)
    with build_opener(ProxyHandler({})).open(request, timeout=60) as answer:
        return json.load(answer)


@contextmanager
def refused(status: int, code: int, words: str = "") -> Iterator[None]:
    with pytest.raises(SchemaRegistryError) as caught:
        yield
    assert (caught.value.http_status_code, caught.value.error_code) == (status, code)
    assert words in caught.value.error_message


@pytest.fixture
def subject():
    return f"test/{uuid.uuid4()}-value"


def test_a_schema_has_one_id_however_it_is_spelt(subject):
    first = client().register_schema(subject, record(ID))
    respelt = Schema('{"fields": [{"type": {"type": "int"}, "name": "id"}], "name": "Row", "type": "record"}')
    assert client().register_schema(subject, respelt) == first
    assert client().register_schema(f"{subject}2", record(ID)) == first
    second = client().register_schema(subject, record(ID, {**NOTE, "default": ""}))
    assert client().get_versions(subject) == [1, 2]
    assert client().get_latest_version(subject).schema_id == second != first
    assert client().lookup_schema(subject, record(ID)).version == 1
    assert json.loads(client().get_schema(first).schema_str)["fields"] == [ID]
    assert subject in client().get_subjects()


def test_errors_have_confluents_codes(subject):
    with refused(404, 40401):
        client().get_latest_version(subject)
    client().register_schema(subject, record(ID))
    with refused(404, 40402):
        client().get_version(subject, 2)
    with refused(422, 42202):
        client().get_version(subject, 0)
    with refused(404, 40403):
        client().get_schema(999_999)
    with refused(404, 40403):
        client().lookup_schema(subject, record(NOTE))
    with refused(404, 40408):
        client().get_compatibility(subject)
    with refused(422, 42203):
        client().set_compatibility(subject, "SIDEWAYS")
    with refused(422, 42201, "whole"):
        client().register_schema(subject, record({"name": "id", "type": "whole"}))
    with refused(422, 42201, "PROTOBUF"):
        client().register_schema(subject, Schema('syntax = "proto3";', "PROTOBUF"))
    with refused(422, 42209):
        client().register_schema(subject, record({**ID, "doc": "x" * 2**20}))
    with refused(409, 409, "note is not written, and has no default"):
        client().register_schema(subject, record(ID, NOTE))
    assert client().get_versions(subject) == [1]


@pytest.mark.parametrize(
    ("level", "allowed"),
    [
        ("NONE", "widen narrow require retype"),
        ("BACKWARD", "widen require"),
        ("BACKWARD_TRANSITIVE", "widen"),
        ("FORWARD", "narrow require"),
        ("FORWARD_TRANSITIVE", "narrow require"),
        ("FULL", "require"),
        ("FULL_TRANSITIVE", ""),
    ],
)
def test_each_level_allows_its_own_changes(subject, level, allowed):
    size, note = {"name": "size", "type": "long"}, {**NOTE, "default": ""}
    assert client().set_compatibility(subject, level)["compatibility"] == level
    client().register_schema(subject, record(size))
    client().register_schema(subject, record(size, note))
    changes = {
        "widen": record({**size, "type": "double"}, note),
        "narrow": record({**size, "type": "int"}, note),
        "require": record(size, NOTE),
        "retype": record({**size, "type": "string"}, note),
    }
    found = [name for name, schema in changes.items() if client().test_compatibility_all_versions(subject, schema)]
    assert found == allowed.split()
    assert client().test_compatibility(subject, changes["retype"]) == (level == "NONE")


def test_a_deleted_version_stays_readable_until_it_is_deleted_for_good(subject):
    own = client().register_schema(subject, record({**ID, "doc": subject}))
    client().register_schema(subject, record(ID))
    assert client().delete_version(subject, 1) == 1
    assert (client().get_versions(subject), client().get_versions(subject, deleted=True)) == ([2], [1, 2])
    assert subject in client().get_schema(own).schema_str
    with refused(404, 40406):
        client().delete_version(subject, 1)
    assert client().delete_subject(subject) == [2]
    assert subject not in client().get_subjects()
    client().register_schema(subject, record(NOTE))
    assert client().get_versions(subject) == [3]
    client().delete_subject(subject)
    client().delete_subject(subject, permanent=True)
    with refused(404, 40403):
        client().get_schema(own)


def test_a_schema_that_is_referred_to_cannot_be_deleted(subject):
    client().register_schema(subject, Schema('{"type": "enum", "name": "shop.Size", "symbols": ["S"]}'))
    sized = record({"name": "size", "type": "shop.Size"}, references=[SchemaReference("shop.Size", subject, 1)])
    found = client().get_schema(client().register_schema(f"{subject}2", sized))
    assert found.references[0].subject == subject
    with refused(422, 42206):
        client().delete_subject(subject)


def test_a_schema_with_references_is_found_and_served_with_them_written_out(subject):
    size = {"type": "enum", "name": "Size", "namespace": "shop", "symbols": ["S"], "doc": subject}
    client().register_schema(f"{subject}2", Schema(json.dumps(size)))
    fields = [{"name": name, "type": "shop.Size"} for name in ("small", "large")]
    own = client().register_schema(
        subject, record(*fields, references=[SchemaReference("shop.Size", f"{subject}2", -1)])
    )
    assert client().get_schema(own).references[0].version == 1

    whole = record({**fields[0], "type": size}, fields[1])
    assert client().lookup_schema(subject, whole).schema_id == client().register_schema(subject, whole) == own
    assert client().get_versions(subject) == [1]
    served = [client().get_schema(own, fmt="resolved"), client().get_latest_version(subject, fmt="resolved").schema]
    assert [json.loads(each.schema_str) for each in served] == [json.loads(whole.schema_str)] * 2


def test_a_subjects_settings_are_kept_apart_and_go_with_its_last_version(subject):
    client().register_schema(subject, record(ID))
    client().set_compatibility(subject, "NONE")
    assert ask("PUT", f"config/{quote(subject, safe='')}", {"normalize": True}) == {"normalize": True}
    assert ask("GET", f"config/{quote(subject, safe='')}") == {"normalize": True, "compatibilityLevel": "NONE"}
    with refused(422, 42203, "compatibilityGroup"):
        client().set_config(subject, ServerConfig(compatibility_group="major"))
    client().delete_version(subject, 1)
    with refused(404, 40408):
        client().get_compatibility(subject)


def test_a_verbose_test_gives_the_reason_why_a_schema_is_invalid():
    body = {"schema": '"whole"'}
    answer = ask("POST", "compatibility/subjects/any/versions?verbose=true", body)
    assert answer == {"is_compatible": False, "messages": ["Invalid schema: undefined type name: whole"]}
    with refused(422, 42201):
        client().test_compatibility("any", Schema(body["schema"]))


def test_a_header_may_name_the_schema():
    topic = f"{os.environ['TOPIC']}-headers"
    context = SerializationContext(topic, MessageField.VALUE, [])
    settings = {"schema.id.serializer": header_schema_id_serializer}
    row = {"id": 7, "note": "fragile"}
    serialized = AvroSerializer(client(), record(ID, NOTE).schema_str, conf=settings)(row, context)
    assert (serialized, AvroDeserializer(client())(serialized, context)) == (b"\x0e\x0efragile", row)
    producer = Producer({"bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"]})
    producer.produce(topic, serialized, headers=context.headers)
    assert producer.flush(60) == 0


def test_it_reads_what_the_lab_published_and_sends_the_same():
    topic, kafka = os.environ["TOPIC"], {"bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"]}
    context = SerializationContext(topic, MessageField.VALUE)
    consumer = Consumer({**kafka, "group.id": topic})
    consumer.assign([TopicPartition(topic, 0, 0)])
    published = consumer.poll(60).value()
    consumer.close()
    assert AvroDeserializer(client())(published, context) == ORDER

    serialized = AvroSerializer(client(), Path(os.environ["SCHEMA"]).read_text())(ORDER, context)
    assert serialized == published
    producer = Producer(kafka)
    producer.produce(topic, serialized)
    assert producer.flush(60) == 0
