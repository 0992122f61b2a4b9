"""Reads {"paths", "dialect", "database", "encoding"} on standard input, and answers with the survey or a refusal."""

import json
import sys
from pathlib import Path

from lakelab_sql.lineage import RECURSION_LIMIT

from .files import Refusal
from .forms import read_warehouse
from .survey import survey


def main() -> None:
    question = json.load(sys.stdin.buffer)
    sys.setrecursionlimit(RECURSION_LIMIT)
    paths = [Path(path) for path in question["paths"]]
    try:
        answer = survey(read_warehouse(paths, *map(question.get, ("dialect", "database", "encoding"))))
    except Refusal as refusal:
        answer = {"refusal": {"code": refusal.code, "message": str(refusal), "hint": refusal.hint}}
    sys.stdout.write(json.dumps(answer))


main()
