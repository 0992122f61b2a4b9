"""Reads {"paths", "dialect", "database"} on standard input, and answers with the survey or with a refusal."""

import json
import sys
from pathlib import Path

from .files import Refusal, read_files
from .snapshot import read_snapshot
from .survey import survey

# sqlglot takes about twenty frames for each pair of brackets.
RECURSION_LIMIT = 3000


def main() -> None:
    question = json.load(sys.stdin.buffer)
    sys.setrecursionlimit(RECURSION_LIMIT)
    try:
        files = read_files([Path(path) for path in question["paths"]])
        answer = survey(read_snapshot(files, question.get("dialect"), question.get("database")))
    except Refusal as refusal:
        answer = {"refusal": {"code": refusal.code, "message": str(refusal), "hint": refusal.hint}}
    sys.stdout.write(json.dumps(answer))


main()
