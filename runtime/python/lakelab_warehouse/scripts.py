"""SQL scripts as a warehouse: the objects that they create, and what else each script does."""

import codecs
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lakelab_sql.catalog import Catalog, Table
from lakelab_sql.lineage import script_lineage
from lakelab_sql.names import Name, read_name
from lakelab_sql.postgres_script import read_search_path
from lakelab_sql.table_shape import CONSTRAINTS, read_creation
from lakelab_sql.tokens import Dialect, Tokens, find, find_pair, key_at, split, tokenize
from lakelab_sql.tsql_pieces import pieces

from .files import MAX_CHARACTERS, Refusal
from .overloads import signature
from .snapshot import Snapshot, WarehouseObject, catalog_of, guess_dialect, shows_dialect

_ROUTINES = {**dict.fromkeys(["PROC", "PROCEDURE", "TRIGGER"], "Stored Procedure"), "FUNCTION": "Function"}
# What psql and sqlcmd handle themselves, and the rows of pg_dump's COPY.
_CLIENT_LINES = {
    "postgres": re.compile(r"^copy [^\n]* from stdin;$.*?^\\\.$|^\\[a-z][^\n]*", re.I | re.M | re.S),
    "tsql": re.compile(r"^:(?:r|setvar|on error|connect)\b[^\n]*|(?<=^go)[ \t]+\d+[ \t]*$", re.I | re.M),
}
_GO = re.compile(r"[ \t]*go(?:[ \t]+\d+)?[ \t;]*(?:--.*)?", re.I)
_MOVES_ROWS = ("INSERT", "UPDATE", "DELETE", "MERGE", "INTO", "EXEC", "EXECUTE", "DO", "CALL", "COPY", "AS", "RENAME")
_OPENINGS = ("SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "WITH", "CREATE", "ALTER")


def read_scripts(
    paths: dict[Path, str],
    dialect: Dialect | None,
    database: str | None,
    encoding: str | None,
    earlier: Sequence[WarehouseObject],
) -> Snapshot:
    """`paths` gives each file's shown name. Files are read in the order of those, and a later definition wins."""
    notes: list[str] = []
    if sum(path.stat().st_size for path in paths if path.exists()) > MAX_CHARACTERS:
        raise Refusal("warehouse-size", f"It holds more than {MAX_CHARACTERS:,} characters.", "Import it in parts.")
    ordered = sorted(paths.items(), key=lambda item: _natural(item[1]))
    texts = [(shown, _read_text(path, shown, encoding, notes)) for path, shown in ordered]
    reader = _Reader(dialect or guess_dialect([text for _, text in texts], set(), notes), earlier)
    for shown, text in texts:
        reader.read(shown, text)
    unread = [each.id for each in reader.unread]
    if unread and len(unread) + reader.empty_files == len(texts):
        raise Refusal("warehouse-files", f"{unread[0]} holds no SQL that the lab can read as {reader.dialect}.")
    if reader.empty_files == len(texts):
        raise Refusal("warehouse-files", f"{texts[0][0]} holds no statement.")
    if len(reader.databases) > 1 and not database:
        message = f"The scripts use several databases: {', '.join(sorted(reader.databases.values()))}."
        raise Refusal("warehouse-mixed", message, "Import one at a time, or take them for one with --database.")
    objects = [*reader.objects.values(), *reader.scripts]
    catalog = catalog_of(objects, reader.dialect, database or next(iter(reader.databases.values()), ""))
    catalog.is_partial = all(each.is_earlier for each in objects if each.type in ("Table", "View"))
    files = [shown for shown, _ in texts if shown not in unread]
    snapshot = Snapshot(catalog, None, objects, None, ["definitions", "objects"], notes)
    snapshot.files, snapshot.unread = files, reader.unread
    snapshot.fits_any_dialect = not dialect and not any(shows_dialect(text) for _, text in texts)
    return snapshot


class _Reader:
    def __init__(self, dialect: Dialect, earlier: Sequence[WarehouseObject]) -> None:
        self.dialect = dialect
        self.naming = Catalog(dialect)
        self.objects = {(self.naming.unlisted(each.table[:2]), ""): each for each in earlier}
        self.scripts: list[WarehouseObject] = []
        self.unread: list[WarehouseObject] = []
        self.empty_files = 0
        self.file = ""
        self.databases: dict[str, str] = {}
        self.search_path: tuple[str, ...] = ()
        # The keys of objects that a script has dropped or renamed. They stay until their name is used again.
        self.gone: set[tuple[Table, str]] = set()
        self.signatures: dict[Table, set[str]] = {}

    def read(self, shown: str, text: str) -> None:
        text = _CLIENT_LINES[self.dialect].sub(lambda match: _blank(match[0]), text)
        self.search_path = ()
        self.file = shown
        rest, position = [], 0
        statements = list(self._statements(text))
        self.empty_files += not statements
        for statement in statements:
            start, end = statement[0].start, statement[-1].end
            if self._define(statement, text[start:end] + ";" * (statement[-1].key != ";")):
                # Blanks keep the numbers of the other lines.
                rest += [text[position:start], _blank(text[start:end])]
                position = end
        remainder = "".join([*rest, text[position:], "\n;"])
        script = WarehouseObject(shown, Table("", shown), "Script", remainder, file=shown)
        moves_rows = any(token.key in _MOVES_ROWS for token in tokenize(remainder, self.dialect))
        if statements and self._is_other_text(statements[0], text):
            self.unread.append(script)
        elif moves_rows or self._has_mistake(remainder, ("syntax", "unsupported")):
            self.scripts.append(script)

    def _is_other_text(self, first: Tokens, text: str) -> bool:
        """It does not start as SQL does, and nothing in it defines or fills a table."""
        if first[0].key in _OPENINGS or not self._has_mistake(f"{text[first[0].start : first[-1].end]}\n;"):
            return False
        defines = any(each.file == self.file and not each.is_earlier for each in self.objects.values())
        return not defines and not script_lineage(text, Catalog(self.dialect)).writes

    def _has_mistake(self, sql: str, reasons: Sequence[str] = ("syntax",)) -> bool:
        return any(each.reason in reasons for each in script_lineage(sql, Catalog(self.dialect)).problems)

    def _statements(self, text: str) -> Iterator[Tokens]:
        tokens = tokenize(text, self.dialect)
        if self.dialect == "postgres":
            yield from _postgres_statements(tokens)
            return
        for batch in _batches(tokens, text):
            # A routine or a view is the rest of its batch.
            header = find_pair(batch, ("CREATE", "ALTER"), (*_ROUTINES, "VIEW"))
            is_granted = any(token.key in ("GRANT", "DENY", "REVOKE") for token in batch[:header])
            if header is None or is_granted:
                yield from pieces(batch)
                continue
            start = header - (3 if key_at(batch, header - 2) == "OR" else 1)
            yield from pieces(batch[:start])
            yield from pieces(batch[start:]) if batch[header].key == "VIEW" else [batch[start:]]

    def _define(self, statement: Tokens, sql: str) -> bool:
        """True if the statement is now an object's definition, and so no part of the script."""
        key = statement[0].key
        kind = 3 if key_at(statement, 1) == "OR" else 1
        if key == "USE" and (name := read_name(statement, 1, self.dialect)[0]) and name[-1].lower() != "master":
            self.databases[name[-1].lower()] = name[-1]
        elif key == "SET" and find(statement, "SEARCH_PATH") < len(statement):
            self.search_path = read_search_path(statement[find(statement, "SEARCH_PATH") + 2 :])
        elif key_at(statement, kind) in _ROUTINES and self._defines_routine(key, statement[kind].key):
            name = read_name(statement, kind + 1, self.dialect)[0]
            has_list = self.dialect == "postgres" and find(statement, "(") < len(statement)
            overload = signature(statement[find(statement, "(")].inside if has_list else [])
            return self._add(name, _ROUTINES[statement[kind].key], sql, overload)
        elif (creation := read_creation(statement, self.dialect)) and not creation.is_temporary:
            if any(token.key == "VIEW" for token in statement[:6]):
                return bool(creation.query) and self._add(creation.name, "View", sql)
            if find_pair(statement, ("NOT",), ("EXISTS",)) and not creation.query and self._exists(creation.name):
                return True
            # CREATE TABLE AS is a write too, and stays in the script.
            return self._add(creation.name, "Table", None if creation.query else sql) and not creation.query
        elif (key, key_at(statement, 1)) == ("ALTER", "TABLE"):
            self._alter(statement)
        elif key == "DROP":
            self._drop([token for token in statement[1:] if token.key not in ("IF", "EXISTS", "FOREIGN")])
        return False

    def _exists(self, name: Name) -> bool:
        key = (self._table(name), "")
        return key in self.objects and self.objects[key].type == "Table" and key not in self.gone

    def _drop(self, tokens: Tokens) -> None:
        kind = key_at(tokens, 0)
        for item in split(tokens[1:]):
            name, index = read_name(item, 0, self.dialect)
            if name and kind == "SCHEMA":
                schema = self._table((name[-1], "any")).schema
                self.gone.update(key for key in self.objects if key[0].schema == schema)
            elif name and kind == "TABLE":
                self.gone.add((self._table(name), ""))
            elif name and kind in ("FUNCTION", "PROCEDURE", "ROUTINE") and self.dialect == "postgres":
                table = self._table(name)
                listed = signature(item[index].inside) if key_at(item, index) == "(" else None
                self.gone.update(key for key in self._overloads(table) if listed in (None, key[1]))

    def _overloads(self, table: Table) -> list[tuple[Table, str]]:
        return [(table, each) for each in self.signatures.get(table, ())]

    def _defines_routine(self, verb: str, kind: str) -> bool:
        return verb in ("CREATE", "ALTER") if self.dialect == "tsql" else verb == "CREATE" and kind != "TRIGGER"

    def _alter(self, statement: Tokens) -> None:
        """After a change of its columns, a table's CREATE no longer tells them."""
        named = [token for token in statement if token.key not in ("ONLY", "IF", "EXISTS")]
        name, index = read_name(named, 2, self.dialect)
        is_of_columns = key_at(named, index + 1) not in (*CONSTRAINTS, "DEFAULT", "TO")
        changes = bool(name) and key_at(named, index) in ("ADD", "DROP", "RENAME") and is_of_columns
        if name and (key_at(named, index), key_at(named, index + 1)) in (("RENAME", "TO"), ("SET", "SCHEMA")):
            self.gone.add((self._table(name), ""))
        if changes and (table := self.objects.get((self._table(name), ""))):
            table.definition, table.is_earlier = None, False

    def _add(self, name: Name, kind: str, sql: str | None, overload: str = "") -> bool:
        if not name or name[-1].startswith("#"):
            return False
        table = self._table(name)
        if (replaced := self.objects.get((table, ""))) and replaced.is_earlier:
            del self.objects[table, ""]
        for key in self.gone.intersection(self._overloads(table)):
            self.objects.pop(key, None)
        self.gone.discard((table, overload))
        if overload:
            self.signatures.setdefault(table, set()).add(overload)
        self.objects[table, overload] = WarehouseObject(f"{table}{overload}", table, kind, sql, file=self.file)
        return True

    def _table(self, name: Name) -> Table:
        return self.naming.unlisted(name[-2:], next((each for each in self.search_path if each != "$user"), ""))


def _batches(tokens: Tokens, text: str) -> list[Tokens]:
    batches: list[Tokens] = [[]]
    line_end = -1
    for token in tokens:
        if token.key == "GO":
            end = text.find("\n", token.start) % (len(text) + 1)
            if _GO.fullmatch(text[text.rfind("\n", 0, token.start) + 1 : end]):
                line_end = end
                batches.append([])
        if token.start >= line_end:
            batches[-1].append(token)
    return batches


def _postgres_statements(tokens: Tokens) -> Iterator[Tokens]:
    """A body after BEGIN ATOMIC has semicolons of its own."""
    start, is_atomic = 0, False
    for index, token in enumerate(tokens):
        is_atomic = is_atomic or (token.key == "ATOMIC" and key_at(tokens, index - 1) == "BEGIN")
        if token.key == ";" and (
            not is_atomic or (key_at(tokens, index - 2), key_at(tokens, index - 1)) == (";", "END")
        ):
            yield from [tokens[start:index]] if start < index else []
            start, is_atomic = index + 1, False
    yield from [tokens[start:]] if start < len(tokens) else []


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


def _blank(text: str) -> str:
    return ";" + "\n" * text.count("\n")
