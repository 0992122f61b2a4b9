"""The lab, through its command line."""

import json
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

Row = dict[str, Any]
Rows = Iterable[Mapping[str, Any]]
RETRY_SECONDS = 0.25


class LabError(Exception):
    """The lab refused, or a job failed. `code` is the lab's error code or Spark's error class."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Lab:
    def __init__(self, folder: Path, scratch: Path | None = None) -> None:
        self.folder = folder
        # Gives a test names of its own.
        self.id = uuid.uuid4().hex[:8]
        self._scratch = scratch or Path(tempfile.gettempdir())
        self._background: list[tuple[subprocess.Popen[bytes], Path]] = []

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._raise_if_a_job_died()
        finally:
            for process, _output in self._background:
                process.terminate()
                process.wait()

    def publish(self, topic: str, records: Rows | str | Path, *options: str) -> Row:
        """Sends dicts, or the records of a file. The options are those of `lab publish`."""
        sent: Row = self._call("publish", topic, self._file_of(records), *options)
        return sent

    def load(self, table: str, rows: Rows | str | Path, kind: str = "delta") -> None:
        """Adds dicts, a file's rows or a query's to a table. `table` and `kind` are as in a scenario's datasets."""
        is_query = isinstance(rows, str) and not (len(rows) < 200 and (self.folder / rows).is_file())
        query = rows if is_query else "from '{}'".format(self._file_of(rows).replace("'", "''"))
        place = str(self.folder / table) if table.startswith(".") else table
        steps = [{"load": {"into": "loaded", "from": str(query).replace("${", "$${")}}]
        scenario = {
            "name": f"load {table}"[:100],
            "datasets": {"loaded": {kind: place, "shared": True}},
            "steps": steps,
        }
        result = self.run(self._write(".yaml", json.dumps(scenario)))
        if result["verdict"] != "pass":
            raise LabError("load-failed", self.explain(result))

    def submit(self, job: str | Path, *args: object, options: Iterable[str] = (), background: bool = False) -> Row:
        """Raises if the job fails. One in the background is not waited for. The options are those of `lab submit`."""
        command = ["submit", *options, str(job), *map(str, args)]
        if not background:
            return self._succeeded(self._call(*command))
        output = self._write(".json", "")
        with output.open("w") as file:
            process = subprocess.Popen(
                ["lab", "--json", *command], cwd=self.folder, stdin=subprocess.DEVNULL, stdout=file
            )
        self._background.append((process, output))
        return {}

    def sql(self, query: str, *, rows: int | None = None, within: float = 60) -> list[Row]:
        """DuckDB's SQL. With `rows`, it asks again until there are that many, or `within` seconds have passed."""
        deadline = time.monotonic() + (0 if rows is None else within)
        while True:
            self._raise_if_a_job_died()
            is_last_try = time.monotonic() >= deadline
            try:
                found: list[Row] = self._call("sql", "-", stdin=query)
                if is_last_try or len(found) >= (rows or 0):
                    return found
            except LabError as error:
                if is_last_try or error.code not in ("missing-table", "no-such-table", "no-such-topic"):
                    raise
            time.sleep(RETRY_SECONDS)

    def lineage(self, run: str | None = None) -> Row:
        """The graph of the whole lab, or of the run that `submit` or `run` gave."""
        graph: Row = self._call("lineage", "export", *(["--run", run] if run else []))
        return graph

    def run(self, scenario: str | Path, *options: str) -> Row:
        """Gives what `lab run --json` prints. A failed check is a verdict, and raises nothing."""
        result: Row = self._call("run", str(scenario), *options)
        return result

    @staticmethod
    def explain(result: Row) -> str:
        lines = [f"{result['scenario']}: {result['verdict']}"]
        for check in result["checks"]:
            if check["verdict"] in ("fail", "error"):
                lines += [check["name"], f"  expected: {check['expected']}", f"  actual:   {check['actual']}"]
                lines += [f"  {line}" for line in check.get("evidence", [])]
        return "\n".join([*lines, f"Reports and logs: {result['folder']}"])

    def _call(self, *command: str, stdin: str = "") -> Any:
        done = subprocess.run(
            ["lab", "--json", *command], cwd=self.folder, input=stdin, stdout=subprocess.PIPE, text=True
        )
        return self._answer(done.stdout)

    def _answer(self, output: str) -> Any:
        answer = json.loads(output) if output else {"error": {"code": "no-answer", "message": "lab printed nothing."}}
        if isinstance(answer, dict) and (error := answer.get("error")):
            raise LabError(error["code"], "\n".join(filter(None, [error["message"], error.get("hint")])))
        return answer

    def _succeeded(self, result: Row) -> Row:
        if result["end"] == "succeeded":
            return result
        failure = result.get("failure") or {"errorClass": result["end"], "message": result["end"]}
        raise LabError(failure["errorClass"], f"{result['job']} failed: {failure['message']}\nLog: {result['logFile']}")

    def _raise_if_a_job_died(self) -> None:
        for process, output in list(self._background):
            if process.poll() is not None:
                self._background.remove((process, output))
                self._succeeded(self._answer(output.read_text()))

    def _file_of(self, records: Rows | str | Path) -> str:
        if isinstance(records, str | Path):
            return str(self.folder / records)
        return str(self._write(".jsonl", "".join(f"{to_json(record)}\n" for record in records)))

    def _write(self, ending: str, text: str) -> Path:
        file = self._scratch / f"lab-{uuid.uuid4().hex}{ending}"
        file.write_text(text, encoding="utf-8")
        return file


def to_json(value: object) -> str:
    """A Decimal stays a number, with all its digits."""
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{json.dumps(str(key))}:{to_json(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(to_json, value))}]"
    return json.dumps(value, default=lambda other: other.isoformat())
