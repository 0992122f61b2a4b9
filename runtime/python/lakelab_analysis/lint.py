"""Finds harmful habits. Reads a request as JSON on standard input and prints the answer."""

import json
import sys
from typing import TypedDict

from lakelab_analysis.data_rules import DATA_RULES
from lakelab_analysis.lineage_rules import LINEAGE_RULES, LOCAL_COLLECTION
from lakelab_analysis.local_imports import with_local_imports
from lakelab_analysis.rule import Rule
from lakelab_analysis.source import Source, line_of

ACCEPTED = b"# lab: ignore"


class Finding(TypedDict):
    file: str
    line: int
    rule: str
    message: str
    fix: str


def lint(file: str) -> list[Finding]:
    try:
        source = Source.read(file)
    except (SyntaxError, ValueError) as error:
        line, message = getattr(error, "lineno", None) or 1, getattr(error, "msg", str(error))
        return [Finding(file=file, line=line, rule="syntax-error", message=message, fix="Correct it and lint again.")]
    rules = DATA_RULES if switches_lineage_off(source) else [*LINEAGE_RULES, *DATA_RULES]
    return [finding for finding in findings(source, rules) if ACCEPTED not in source.lines[finding["line"] - 1]]


def switches_lineage_off(source: Source) -> bool:
    settings = ([source.text(given).lower() for given in call.args] for call in source.calls)
    return ["spark.lakelab.lineage.enabled", "false"] in settings


def missing_edge_causes(file: str) -> list[Finding]:
    sources = with_local_imports(file, [])
    harmful = [finding for source in sources for finding in findings(source, LINEAGE_RULES)]
    return harmful or [finding for source in sources for finding in findings(source, [LOCAL_COLLECTION])]


def findings(source: Source, rules: list[Rule]) -> list[Finding]:
    found = {(line_of(node), rule.name): rule for rule in rules for node in rule.find(source)}
    return [
        Finding(file=source.file, line=line, rule=name, message=rule.message, fix=rule.fix)
        for (line, name), rule in sorted(found.items())
    ]


if __name__ == "__main__":
    request = json.load(sys.stdin)
    inspect = missing_edge_causes if request["purpose"] == "missing-edge" else lint
    json.dump([finding for file in request["files"] for finding in inspect(file)], sys.stdout)
