"""The hooks change the interpreter, so each case that installs them runs in a Python of its own."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import lakelab_project
from lakelab_project import rules, sockets, spark_settings

RULES = {
    "aliases": {"kafka:29092": "127.0.0.1:1001", "db:5432": "127.0.0.1:1002", "minio:9000": "127.0.0.1:1003"},
    "reachable": ["localhost:1001", "localhost:1002", "localhost:1003", "api.example"],
    "paths": {"/opt/app": "/real/app.d", "/opt/app/data": "/real/data.d"},
    "real_folders": ["/opt/app/checkout"],
    "s3_url": "http://127.0.0.1:1003",
    "sealed": True,
}


@pytest.fixture
def sealed(monkeypatch):
    monkeypatch.setattr(rules, "current", rules.Rules(json.dumps(RULES), '[["lab", "s3cret"], ["admin", "admin"]]'))


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("kafka.bootstrap.servers", "KAFKA:29092,localhost:1001", "127.0.0.1:1001,localhost:1001"),
        ("fs.s3a.endpoint", "minio:9000", "http://127.0.0.1:1003"),
        ("spark.sql.catalog.c.s3.endpoint", "http://minio:9000/", "http://127.0.0.1:1003"),
        ("url", "jdbc:postgresql://db/shop?user=a@b", "jdbc:postgresql://127.0.0.1:1002/shop?user=a@b"),
        ("url", "jdbc:derby:memory:x", "jdbc:derby:memory:x"),
        ("fs.s3a.access.key", "admin", "lab"),
        ("fs.s3a.secret.key", "admin", "s3cret"),
        ("c.s3.secret-access-key", "admin", "s3cret"),
        ("fs.s3a.secret.key", "wrong", "wrong"),
        ("checkpointLocation", "file:///opt/app/data/x", "file:///real/data.d/x"),
        ("path", "/opt/application", "/opt/application"),
        ("path", "/opt/app/checkout/x", "/opt/app/checkout/x"),
        ("subscribe", "kafka:29092", "kafka:29092"),
    ],
)
def test_settings_lead_to_the_lab(sealed, key, given, expected):
    assert spark_settings.setting(key, given) == expected


@pytest.mark.parametrize(
    ("key", "given", "named"),
    [
        ("kafka.bootstrap.servers", "kafka:29092,localhost:1", "localhost:1"),
        ("fs.s3a.bucket.b.endpoint", "s3.example", "s3.example:443"),
        ("url", "jdbc:sqlserver://prod.example;database=x", "prod.example:1433"),
        ("url", "jdbc:oracle:thin:@//prod.example:1522/x", "prod.example:1522"),
        ("url", "jdbc:postgresql:shop", "localhost:5432"),
        ("path", "abfss://c@account.example/x", "account.example"),
    ],
)
def test_the_seal_names_an_outside_address(sealed, key, given, named):
    with pytest.raises(rules.SealedError, match=named):
        spark_settings.setting(key, given)


def test_the_seal_covers_any_connection_beyond_this_machine(sealed):
    assert sockets.destination("api.example", 443) == ("api.example", 443)
    assert sockets.destination("127.0.0.1", 7) == ("127.0.0.1", 7)
    with pytest.raises(rules.SealedError):
        sockets.destination("other.example", 443)


def test_sql_is_changed_only_where_it_names_a_place(sealed):
    given = "create table t using jdbc options (url 'jdbc:postgresql://db:5432/x', 'path' = \"/opt/app/a\")"
    assert spark_settings.sql(given) == given.replace("db:5432", "127.0.0.1:1002").replace("/opt/app", "/real/app.d")
    query = "select * from csv.`{}/a` where path = '/opt/app/a'"
    assert spark_settings.sql(query.format("/opt/app")) == query.format("/real/app.d")


def run(code, **given):
    startup = Path(lakelab_project.__file__).parent / "startup"
    env = {**os.environ, "PYTHONPATH": str(startup), "LAKELAB_PROJECT": json.dumps(given)}
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, timeout=60)


CLIENTS = {
    "psycopg2": "import psycopg2; psycopg2.connect('postgresql://a@{address}/x?connect_timeout=2')",
    "confluent": "import confluent_kafka as k; k.Producer({{'bootstrap.servers': '{address}'}}).list_topics(timeout=2)",
    "kafka-python": "from kafka import KafkaProducer; KafkaProducer(bootstrap_servers=['{address}'])",
    "boto3": "import boto3; boto3.client('s3', endpoint_url='http://{address}', aws_access_key_id='a',"
    " aws_secret_access_key='b', region_name='us-east-1').list_buckets()",
}


@pytest.mark.parametrize("client", CLIENTS)
def test_a_sealed_client_is_stopped_before_it_connects(client):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        ended = run(f"try: {CLIENTS[client].format(address=address)}\nexcept Exception: pass", sealed=True)
        assert ended.returncode == 1
        assert f"SealedError: The job is sealed, and names {address}" in ended.stderr
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_an_unsealed_client_is_warned_and_connects():
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
        assert f"Warning: the job names {address}" in run(CLIENTS["psycopg2"].format(address=address)).stderr
        server.settimeout(1)
        server.accept()[0].close()


def test_python_reads_writes_and_imports_from_a_mounted_folder(tmp_path):
    (tmp_path / "settings.py").write_text("WORD = 'hello'")
    code = """
import glob, os, pathlib, shutil, sys
sys.path.append("/mounted/app")
import settings
os.makedirs("/mounted/app/out", exist_ok=True)
pathlib.Path("/mounted/app/out/a.txt").write_text(settings.WORD)
shutil.copy2("/mounted/app/out/a.txt", "/mounted/app/out/b.txt")
print([open(path).read() for path in glob.glob("/mounted/app/out/*.txt")])
"""
    ended = run(code, paths={"/mounted/app": str(tmp_path)})
    assert (ended.stdout, ended.stderr) == ("['hello', 'hello']\n", "")
    assert (tmp_path / "out" / "b.txt").exists()
    assert not os.path.exists("/mounted")


def test_under_lab_env_a_builder_may_name_its_master(monkeypatch):
    monkeypatch.setenv("SPARK_REMOTE", "sc://localhost:1")
    monkeypatch.setenv("PYTHONPATH", str(Path(lakelab_project.__file__).parent / "startup"))
    code = """
import os
from pyspark.sql import SparkSession
builder = SparkSession.builder.appName("a")
print("SPARK_REMOTE" in os.environ)
builder.master("local[1]")
print("SPARK_REMOTE" in os.environ)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]
