"""Asks the Avro library that Spark ships about schemas. Reads JSON from standard input, and prints its answers."""

import json
import sys
from pathlib import Path

from py4j.java_gateway import JavaGateway
from py4j.protocol import Py4JJavaError

java, spark_home = sys.argv[1], Path(sys.argv[2])
jars = [jar for start in ("avro-1", "jackson-", "slf4j-api", "commons-") for jar in spark_home.glob(f"jars/{start}*")]
gateway = JavaGateway.launch_gateway(
    jarpath=str(next(spark_home.glob("jars/py4j*"))),
    classpath=":".join(map(str, jars)),
    java_path=java,
    javaopts=["-XX:TieredStopAtLevel=1"],
    die_on_exit=True,
    enable_auth=True,
)
avro = gateway.jvm.org.apache.avro
new_parser, check = avro.Schema.Parser, avro.SchemaCompatibility.checkReaderWriterCompatibility


def is_valid(text):
    try:
        new_parser().parse(text)
    except Py4JJavaError:
        return False
    return True


def can_read(reader, writer):
    return check(new_parser().parse(reader), new_parser().parse(writer)).getType().name() == "COMPATIBLE"


asked = json.load(sys.stdin)
print(json.dumps({"valid": list(map(is_valid, asked["schemas"])), "readable": [can_read(*p) for p in asked["pairs"]]}))
