"""SQL scripts as a warehouse: the objects that they leave, and what else each script does."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.lineage import Lineage, script_lineage
from lakelab_sql.tokens import Dialect

from .defined import ROUTINE_TYPES, Defined
from .files import Refusal
from .replay import Replay
from .script_files import read_texts, some_of
from .script_steps import ScriptFile, read_steps
from .snapshot import Snapshot, WarehouseObject, catalog_of, guess_dialect, shows_dialect

_MOVES_ROWS = ("INSERT", "UPDATE", "DELETE", "MERGE", "EXEC", "EXECUTE", "DO", "CALL")
_OPENINGS = ("SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "WITH", "CREATE", "ALTER")


def read_scripts(
    paths: dict[Path, str],
    dialect: Dialect | None,
    database: str | None,
    encoding: str | None,
    earlier: Sequence[WarehouseObject],
) -> Snapshot:
    """`paths` gives each file's shown name."""
    notes: list[str] = []
    texts = read_texts(paths, encoding, notes)
    read_as = dialect or guess_dialect([text for _, text in texts], set(), notes)
    every = [read_steps(shown, text, read_as) for shown, text in texts]
    unread = [each for each in every if _is_other_text(each, read_as)]
    files = [each for each in every if each not in unread]
    if not any(each.written or each.steps for each in files):
        what = f"no SQL that the lab can read as {read_as}" if unread else "no statement"
        raise Refusal("warehouse-files", f"{(unread or files)[0].name} holds {what}.")
    replay = _replayed(files, read_as, database or _only_database(files), earlier)
    objects, removed = _lasting_objects(replay)
    if own := [str(each.table) for each in removed if not each.is_earlier]:
        notes.append(f"Left out, since a later statement drops them: {some_of(own)}.")
    scripts = [_script_object(each, replay.lineages[each]) for each in files if _does_more(each, replay.lineages[each])]
    # Routines see the tables as the scripts leave them. As a copy, the catalog has no summaries of earlier calls.
    catalog = copy(replay.defined.catalog)
    catalog.keeps_to_path = False
    snapshot = Snapshot(catalog, None, [*objects, *scripts], None, ["definitions", "objects"], notes)
    snapshot.files = [each.name for each in files]
    snapshot.unread = [_script_object(each, Lineage()) for each in unread]
    snapshot.dropped = sorted({each.table for each in earlier} - {each.table for each in objects})
    snapshot.subjects = sorted(replay.defined.subjects)
    snapshot.fits_any_dialect = not dialect and not any(shows_dialect(text) for _, text in texts)
    return snapshot


def _only_database(files: list[ScriptFile]) -> str:
    databases = {name.lower(): name for file in files for name in file.databases}
    if len(databases) > 1:
        message = f"The scripts use several databases: {', '.join(sorted(databases.values()))}."
        raise Refusal(
            "warehouse-mixed", message, "Import one at a time, or name one database for all of them with --database."
        )
    return next(iter(databases.values()), "")


def _replayed(files: list[ScriptFile], dialect: Dialect, database: str, earlier: Sequence[WarehouseObject]) -> Replay:
    """Files that are sorted by kind use objects that a later file defines. A rehearsal finds those first."""
    rehearsal = Replay(files, _starting_with(earlier, Catalog(dialect, database=database)))
    rehearsal.run()
    ahead = rehearsal.defined
    views = [each for each in ahead.all() if each.type == "View"]
    ahead.bind_views([each for each in views if each.table not in ahead.catalog.columns])
    objects = _lasting_objects(rehearsal)[0]
    catalog = catalog_of(objects, dialect, database)
    for each in objects:
        # This fixes the spelling that the SQL's names for it get.
        catalog.unlisted(each.table[:2])
    catalog.is_partial = all(
        each.is_earlier or not each.definition for each in objects if each.type in ("Table", "View")
    )
    catalog.absent = set(catalog.tables)
    catalog.synonyms = dict(ahead.catalog.synonyms)
    # Of several tables that have one name in turn, none tells the columns of what came before them.
    catalog.columns = {table: columns for table, columns in ahead.catalog.columns.items() if ahead.lives[table] < 2}
    lasting = {(each.table, each.definition) for each in ahead.all()}
    replay = Replay(files, _starting_with(earlier, catalog), lambda each: (each.table, each.definition) not in lasting)
    replay.run()
    if dialect == "tsql":
        # A T-SQL view finds its tables by name whenever it is read.
        for each in replay.defined.all():
            each.lineage = None if each.type == "View" else each.lineage
    return replay


def _starting_with(earlier: Sequence[WarehouseObject], catalog: Catalog) -> Defined:
    catalog.keeps_to_path = catalog.dialect == "postgres"
    defined = Defined(catalog)
    defined.add_earlier([replace(each, table=catalog.unlisted(each.table[:2])) for each in earlier])
    return defined


def _lasting_objects(replay: Replay) -> tuple[list[WarehouseObject], list[WarehouseObject]]:
    """Those that stay, and those that are gone. A dropped routine stays if it may have been run."""
    objects = replay.defined.all()
    removed: list[WarehouseObject] = []
    dropped = [each for namesakes in replay.defined.dropped.values() for each in namesakes]
    called = set(replay.called)
    for each in dropped:
        if each.type in ROUTINE_TYPES and each.table.name.lower() in replay.called:
            called.update(re.findall(r"\w+", (each.definition or "").lower()))
    for each in dropped:
        stays = each.type == "Table" or (each.type in ROUTINE_TYPES and each.table.name.lower() in called)
        (objects if stays else removed).append(each)
    return objects, removed


def _does_more(file: ScriptFile, lineage: Lineage) -> bool:
    """More than to define objects."""
    return bool(lineage.writes or lineage.problems) or any(each[0].key in _MOVES_ROWS for each in file.written)


def _script_object(file: ScriptFile, lineage: Lineage) -> WarehouseObject:
    lineage.problems = list(dict.fromkeys(lineage.problems))
    return WarehouseObject(file.name, Table("", file.name), "Script", file.remainder(), file=file.name, lineage=lineage)


def _is_other_text(file: ScriptFile, dialect: Dialect) -> bool:
    """It does not start as SQL does, and nothing in it defines or fills a table."""
    if not file.written or file.definitions or file.written[0][0].key in _OPENINGS:
        return False
    text, first = file.script.text, file.written[0]
    problems = script_lineage(f"{text[first[0].start : first[-1].end]}\n;", Catalog(dialect)).problems
    return any(each.reason == "syntax" for each in problems) and not script_lineage(text, Catalog(dialect)).writes
