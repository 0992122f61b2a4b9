"""The text of SQL scripts, in the order in which they run."""

import codecs
import re
from pathlib import Path, PurePosixPath

from .files import MAX_CHARACTERS, Refusal

_VERSIONED = re.compile(r"V(\d+(?:[._]\d+)*)__.*")
_REPEATABLE = re.compile(r"R__.*")
_UNDO_FILE = re.compile(r"U\d+(?:[._]\d+)*__.*|(?:.*\.)?(?:down|rollback)\.sql|\d+\.undo\..*")
_UNDO_FOLDERS = ("down", "revert", "rollback", "undo")
# As goose, sql-migrate, dbmate, Play and MyBatis mark the halves of a migration.
_UNDO_PART = re.compile(
    r"^(?:-- ?|# --- )(?:\+goose down|\+migrate down|migrate:down|!downs|// ?@undo)\b"
    r".*?(?=^(?:-- ?|# --- )(?:\+goose up|\+migrate up|migrate:up|!ups)\b|\Z)",
    re.I | re.M | re.S,
)
_NAMES_SHOWN = 10


def read_texts(paths: dict[Path, str], encoding: str | None, notes: list[str]) -> list[tuple[str, str]]:
    """Each file's shown name and text. What undoes a migration is left out, unless there is nothing else."""
    if sum(path.stat().st_size for path in paths if path.exists()) > MAX_CHARACTERS:
        raise Refusal("warehouse-size", f"It holds more than {MAX_CHARACTERS:,} characters.", "Import it in parts.")
    names = set(paths.values())
    forward = [path for path in paths if not _undoes(paths[path], names)] or list(paths)
    undoing = [paths[path] for path in paths.keys() - set(forward)]
    texts = []
    for path in _in_running_order(forward, paths):
        text = _read_text(path, paths[path], encoding, notes)
        text, parts = _UNDO_PART.subn(lambda match: "\n" * match[0].count("\n"), text)
        undoing += [f"a part of {paths[path]}"] if parts else []
        texts.append((paths[path], text))
    if undoing:
        notes.append(f"Scripts that undo a migration were left out: {some_of(undoing)}.")
    return texts


def some_of(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(sorted(names)[:_NAMES_SHOWN]) + more


def _undoes(shown: str, names: set[str]) -> bool:
    path = PurePosixPath(shown)
    has_twin = shown.endswith(("_down.sql", "-down.sql")) and f"{shown.removesuffix('down.sql')}up.sql" in names
    return has_twin or path.parent.name.lower() in _UNDO_FOLDERS or bool(_UNDO_FILE.fullmatch(path.name))


def _in_running_order(paths: list[Path], shown: dict[Path, str]) -> list[Path]:
    """By name. Flyway's files go by version, in any folder, and its repeatable ones after those."""
    ordered = sorted(paths, key=lambda path: _natural(shown[path]))
    ranks = {path: rank for path in ordered if (rank := _flyway_rank(PurePosixPath(shown[path]).name))}
    migrations = iter(sorted(ranks, key=lambda path: ranks[path]))
    return [next(migrations) if path in ranks else path for path in ordered]


def _flyway_rank(name: str) -> list[int]:
    if versioned := _VERSIONED.fullmatch(name):
        return [0, *map(int, re.split(r"[._]", versioned[1]))]
    return [1] if _REPEATABLE.fullmatch(name) else []


def _read_text(path: Path, shown: str, encoding: str | None, notes: list[str]) -> str:
    try:
        data = path.read_bytes()
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or data[1:2] == b"\0"
        try:
            text = data.decode("utf-16" if is_wide else "utf-8-sig")
        except UnicodeError:
            if is_wide:
                raise
            text = data.decode(encoding or "windows-1252")
            notes += [] if encoding else [f"{shown} is not Unicode, and was read as windows-1252. See --encoding."]
    except (OSError, UnicodeError, LookupError) as error:
        raise Refusal("warehouse-file", f"{shown} cannot be read as text: {error}") from error
    return text.replace("\r\n", "\n").replace("\0", "")


def _natural(name: str) -> list[str]:
    """V2 goes before V10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
