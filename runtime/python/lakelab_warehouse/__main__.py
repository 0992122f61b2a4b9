"""Reads {"paths", "dialect", "database", "encoding", "earlier"} on standard input, and gives a survey or a refusal."""

import json
import sys
from pathlib import Path

from lakelab_sql.catalog import Table
from lakelab_sql.lineage import RECURSION_LIMIT

from .files import Refusal
from .forms import read_warehouse
from .snapshot import WarehouseObject
from .survey import survey


def main() -> None:
    question = json.load(sys.stdin.buffer)
    sys.setrecursionlimit(RECURSION_LIMIT)
    paths = [Path(path) for path in question["paths"]]
    dialect, database, encoding = map(question.get, ("dialect", "database", "encoding"))
    earlier = [
        WarehouseObject(
            each["name"],
            Table(each["schema"], each["name"]),
            each["type"],
            each["definition"],
            file=each["file"],
            is_earlier=True,
        )
        for each in question.get("earlier") or []
    ]
    try:
        answer = survey(read_warehouse(paths, dialect, database, encoding, earlier))
    except Refusal as refusal:
        answer = {"refusal": {"code": refusal.code, "message": str(refusal), "hint": refusal.hint}}
    sys.stdout.write(json.dumps(answer))


main()
