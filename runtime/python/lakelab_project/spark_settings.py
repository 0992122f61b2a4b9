"""Translates what a job tells Spark. Spark then sees only real addresses, so a dataset has one name in lineage."""

from __future__ import annotations

import re

from lakelab_project import rules

S3_ENDPOINT = r"s3a?\.(bucket\..+\.)?endpoint$"
SERVER_URL = r"(jdbc:|(mongodb(\+srv)?|thrift|redis|bolt|neo4j|hdfs)://)"
URL_KEY = r"(catalog\.\w+\.uri|schema\.registry\.url)$"
CLOUD_PATH = r"(gs|abfss?|wasbs?|adl|oss)://[^/]+"
DEFAULT_PORTS = {
    "bootstrap.servers": 9092,
    "cassandra.connection.host": 9042,
    "es.nodes": 9200,
    "redis.host": 6379,
    "sfurl": 443,
}
QUOTED = r"""(['"])(.*?)\2"""


def setting(key: str, value: str) -> str:
    """For a Spark or Hadoop setting, or an option of a reader or a writer."""
    name = key.lower()
    if not value or name.startswith(("spark.lakelab.", "spark.executorenv.")):
        return value
    for ending, port in DEFAULT_PORTS.items():
        if name.endswith(ending):
            return rules.route_hosts(value, port)
    if re.search(S3_ENDPOINT, name):
        return rules.route_s3(value)
    if re.match(SERVER_URL, value) or re.search(URL_KEY, name):
        return rules.route_url(value)
    if re.search(r"(access|secret)[.-]key(-id)?$", name):
        part, logins = int("secret" in name.rpartition("s3")[2]), rules.current.s3_logins
        return logins[0][part] if any(login[part] == value for login in logins) else value
    if name.endswith(("jars", "files")):
        return ",".join(map(rules.real_path, value.split(",")))
    return place(value)


def place(path: str) -> str:
    """For what a job reads or writes: a path, or a database's URL."""
    if re.match(SERVER_URL, path):
        return rules.route_url(path)
    cloud = re.match(CLOUD_PATH, path)
    if cloud and not rules.is_reachable(re.split("[/@]", cloud[0])[-1], 443):
        rules.outside(cloud[0])
    return rules.real_path(path)


def sql(text: str) -> str:
    """Only where SQL names a place. A text that is merely compared or stored stays as it is."""

    def options(clause: re.Match[str]) -> str:
        def one(pair: re.Match[str]) -> str:
            return pair[1] + pair[2] + setting(pair[1].strip("'\"`= \t\n"), pair[3]) + pair[2]

        return re.sub(rf"""(['"`]?[\w.-]+['"`]?\s*=?\s*){QUOTED}""", one, clause[0])

    text = re.sub(
        r"(?is)^(\s*set\s+([\w.-]+)\s*=\s*)([^\s;]+)", lambda found: found[1] + setting(found[2], found[3]), text
    )
    text = re.sub(r"""(?i)\boptions\s*\((?:'[^']*'|"[^"]*"|[^)'"])*\)""", options, text)
    text = re.sub(
        rf"(?i)(\b(?:location|directory|inpath|vacuum|history|detail)\s+){QUOTED}",
        lambda found: found[1] + found[2] + place(found[3]) + found[2],
        text,
    )
    return re.sub(r"(?<=\w\.`)[^`]+(?=`)", lambda found: place(found[0]), text)
