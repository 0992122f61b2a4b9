"""What the caller asks for, and what the script's process reports back to its keeper."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Job:
    """Mirrors `JobOrder` in src/spark/job-order.ts."""

    mode: str
    file: str
    args: list[str]
    cwd: str
    env: dict[str, str]
    conf: dict[str, str]
    # The run, job and submission. They win over any other setting.
    labels: dict[str, str]
    py_files: list[str]
    jars: list[str]
    master: str
    # Private to this job, and removed after it.
    folder: str
    # Whether the Connect server shares this machine's files and loopback.
    server_is_local: bool
    # Whether the caller waits to hear that the script's streams are reading.
    reports_reading: bool = False
    # Run in place of `file`, as by `python -m`.
    module: str | None = None
    main_class: str | None = None
    # Searched last, for the job's own packages.
    import_roots: list[str] = field(default_factory=list)
    # Says where the lab lends JVMs.
    lender_file: str = ""

    def report(self, **facts: object) -> None:
        """Writes through at once, so that the facts outlive a process that is killed."""
        with self._report_file.open("a") as file:
            file.write(json.dumps(facts) + "\n")

    def reported(self, name: str) -> list[Any]:
        if not self._report_file.exists():
            return []
        whole_lines = self._report_file.read_text().split("\n")[:-1]
        return [facts[name] for facts in map(json.loads, whole_lines) if name in facts]

    def error(self) -> str | None:
        """One line on why the script failed, for its lineage."""
        for failure in self.reported("failure"):
            return f"[{failure['errorClass']}] {failure['message']}".splitlines()[0]
        return None

    @property
    def _report_file(self) -> Path:
        return Path(self.folder, "report.jsonl")
