"""Tells an audit of a part of the pipeline that did not run. src/scenario/steps/trial/gate.ts collects these."""

import os
import uuid
from contextlib import suppress
from pathlib import Path


def note_skipped_task(name: str) -> None:
    note(f"The task {name} was skipped, so what it writes is not tested.")


def note_early_end(notebook: str, cells_left: int) -> None:
    left = "last cell" if cells_left == 1 else f"last {cells_left} cells"
    note(f"{os.path.basename(notebook)} ended itself before its {left}, so what is written there is not tested.")


def note_failure(notebook: str, error: BaseException) -> None:
    """The job may go on all the same, as when its caller catches the error."""
    cause = f"{type(error).__name__}: {error}".splitlines()[0][:200]
    note(f"{os.path.basename(notebook)} failed, so the rest of it and what waits for it are not tested: {cause}")


def note(sentence: str) -> None:
    if folder := os.environ.get("LAKELAB_GATE"):
        draft = Path(folder, f".{uuid.uuid4()}")
        # The audit removes the folder when it has stopped the job.
        with suppress(FileNotFoundError):
            draft.write_text(sentence, encoding="utf-8")
            draft.rename(Path(folder, f"{draft.name[1:]}.untested"))
