"""The table of schemes, ports and keys, which TypeScript and Scala read too."""

from __future__ import annotations

import json
import os
import re

RUNTIME = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
with open(os.path.join(RUNTIME, "extension", "resources", "lakelab-places.json"), encoding="utf-8") as file:
    TABLE = json.load(file)

URL: str = TABLE["url"]
HOST: str = TABLE["host"]
LOCAL_PATH: str = TABLE["localPath"]
DATA_CLIENTS = frozenset(TABLE["dataClients"]["python"])


def scheme(name: str) -> tuple[str, int]:
    """Its kind and its default port."""
    entry = TABLE["schemes"].get(name.lower(), {})
    return entry.get("kind", ""), entry.get("port", 443)


def key(name: str) -> tuple[str, int]:
    """The kind of value that a setting holds, and its default port."""
    for entry in TABLE["keys"]:
        if re.fullmatch(entry["pattern"], name.lower()):
            return entry["kind"], entry.get("port", 443)
    return "value", 0


def canonical(host: str) -> str:
    """One spelling per host."""
    name = host.strip("[]").lower()
    return "localhost" if name in TABLE["localHosts"] else name
