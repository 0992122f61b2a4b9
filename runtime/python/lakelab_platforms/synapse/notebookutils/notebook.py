from __future__ import annotations

import json
import re
from graphlib import TopologicalSorter
from typing import Any, NoReturn

from lakelab_platforms.refusal import missing_from, refuse, refuse_options
from lakelab_platforms.synapse import runs
from lakelab_platforms.synapse.notebookutils import env
from lakelab_platforms.synapse.notebookutils.common.exceptions import RunMultipleFailedException

__all__ = ["exit", "run", "runMultiple", "validateDAG"]
__getattr__ = missing_from("notebookutils.notebook")

DAG_KEYS = ("activities", "timeoutInSeconds", "concurrency")
ACTIVITY_KEYS = ("name", "path", "args", "dependencies", "retry", "retryIntervalInSeconds", "timeoutPerCellInSeconds")
DRAWING_OPTIONS = ("displayDAGViaGraphviz", "DAGLayout", "DAGSize")
EXIT_VALUE = re.compile(r"@activity\('([^']+)'\)\.exitValue\(\)")


def exit(value: object) -> NoReturn:
    raise runs.NotebookExit(str(value))


def run(path: str, timeout_seconds: int = 90, arguments: dict[str, Any] | None = None, workspace: str = "") -> str:
    """A time limit suits the platform's machines, so only the job's own holds."""
    if workspace and workspace != env.getWorkspaceName():
        refuse("notebookutils.notebook.run in another workspace")
    given = dict(arguments or {})
    takes_any_lakehouse = str(given.pop("useRootDefaultLakehouse", False)).lower() == "true"
    return runs.call(path, given, takes_any_lakehouse)


def validateDAG(dag: Any) -> bool:
    in_order(dag)
    return True


def runMultiple(dag: Any, config: dict[str, Any] | None = None) -> dict[str, dict[str, Any]]:
    """One at a time, each after those that it depends on."""
    refuse_options(
        "notebookutils.notebook.runMultiple", config or {}, ["displayDAGViaGraphviz", "DAGLayout", "DAGSize"]
    )
    results: dict[str, dict[str, Any]] = {}
    for activity in in_order(dag):
        results[activity["name"]] = outcome_of(activity, results)
    if errors := [outcome["exception"] for outcome in results.values() if outcome["exception"]]:
        raise RunMultipleFailedException(results) from errors[0]
    return results


def outcome_of(activity: dict[str, Any], earlier: dict[str, dict[str, Any]]) -> dict[str, Any]:
    if failed := [name for name in activity.get("dependencies", []) if earlier[name]["exception"]]:
        return {"exitVal": "", "exception": RuntimeError(f"It was not run, since {failed[0]} failed.")}

    def filled(value: object) -> object:
        return EXIT_VALUE.sub(lambda found: earlier[found[1]]["exitVal"], value) if isinstance(value, str) else value

    arguments = {name: filled(value) for name, value in (activity.get("args") or {}).items()}
    last = None
    for _ in range(1 + max(0, activity.get("retry", 0))):
        try:
            return {"exitVal": run(activity["path"], arguments=arguments), "exception": None}
        except Exception as error:
            last = error
    return {"exitVal": "", "exception": last}


def in_order(dag: Any) -> list[dict[str, Any]]:
    dag = json.loads(dag) if isinstance(dag, str) else dag
    if not isinstance(dag, dict):
        return [{"name": str(index), "path": path} for index, path in enumerate(dag)]
    refuse_options("notebookutils.notebook.runMultiple", dag, DAG_KEYS)
    by_name = {activity["name"]: activity for activity in dag["activities"]}
    if len(by_name) < len(dag["activities"]):
        raise ValueError("Two activities of the DAG have the same name.")
    for name, activity in by_name.items():
        refuse_options("an activity of runMultiple", activity, ACTIVITY_KEYS)
        if unknown := set(activity.get("dependencies", [])) - by_name.keys():
            raise ValueError(f"The activity {name} depends on {min(unknown)}, which the DAG does not have.")
    graph = {name: activity.get("dependencies", []) for name, activity in by_name.items()}
    return [by_name[name] for name in TopologicalSorter(graph).static_order()]
