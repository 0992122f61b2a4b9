"""Reduces a T-SQL procedure, function, trigger or batch to plain statements."""

from collections import deque

from .names import read_name
from .statement import RESULT, Branches, Script, Statement, Unreadable, dynamic_sql, select, select_all
from .tokens import Tokens, find, find_pair, holds_query, key_at, split, tokenize, words
from .tsql_pieces import COMPOUND_ASSIGNMENTS, INERT, is_block_word, pieces

_ROUTINES = ("PROC", "PROCEDURE", "FUNCTION", "TRIGGER")
_RUNS_TEXT = {"sp_executesql", "sp_execute", "sp_prepexec", "sp_msforeachdb", "sp_msforeachtable", "sp_execute_remote"}
_IGNORED = INERT | {"THROW", "ENABLE", "DISABLE", "BEGIN", "END", "ELSE"}


def read_tsql(text: str) -> Script:
    script = Script(text)
    tokens = tokenize(text, "tsql")
    header = find_pair(tokens, ("CREATE", "ALTER"), _ROUTINES)
    reader = _Reader(script)
    body = tokens if header is None else reader.read_header(tokens[header:])
    reader.pending.extend(pieces(body))
    while reader.pending:
        reader.read_statement(())
    return script


class _Reader:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.pending: deque[Tokens] = deque()
        self.cursors: dict[str, Tokens] = {}
        self.returned_table: str | None = None

    def read_header(self, tokens: Tokens) -> Tokens:
        """Gives the body."""
        self.script.name, index = read_name(tokens, 1, "tsql")
        self.script.is_function = tokens[0].key == "FUNCTION"
        if tokens[0].key == "TRIGGER":
            self.script.trigger_table, index = read_name(tokens, index + 1, "tsql")
        returns = find(tokens, "RETURNS", start=index)
        self.script.is_scalar = "TABLE" not in (key_at(tokens, returns + 1), key_at(tokens, returns + 2))
        if tokens[0].key == "FUNCTION" and key_at(tokens, returns + 2) == "TABLE":
            self.returned_table = tokens[returns + 1].text.lower()
            self._declare(tokens[returns + 1 : returns + 4], ())
        for at in range(index, len(tokens)):
            key, previous = tokens[at].key, tokens[at - 1].key
            if key == "AS" and not previous.startswith("@") and previous not in ("EXEC", "EXECUTE"):
                if key_at(tokens, at + 1) == "EXTERNAL":
                    raise Unreadable("other-language", "It is written in .NET.")
                return tokens[at + 1 :]
            if key in ("BEGIN", "RETURN"):
                return tokens[at:]
        raise Unreadable("syntax", "The definition has no body.")

    def read_statement(self, branches: Branches) -> None:
        piece = self.pending.popleft()
        if piece[0].key in ("IF", "WHILE"):
            first = len(self.script.statements)
            self._read_branches(piece, branches)
            if piece[0].key == "WHILE":
                self.script.repeat_from(first, len(branches))
        elif is_block_word(piece, "BEGIN"):
            inner = (*branches, (piece[0].start, 0)) if key_at(piece, 1) == "CATCH" else branches
            while self.pending and not is_block_word(self.pending[0], "END"):
                self.read_statement(inner)
            if self.pending:
                self.pending.popleft()
        elif any(token.kind == "unclosed" for token in piece):
            self._add(piece, piece, branches)
        else:
            self._read_plain(piece, branches)

    def _read_branches(self, piece: Tokens, branches: Branches) -> None:
        """A chain of ELSE IF is one construct, so that its length costs no recursion."""
        construct, branch = piece[0].start, 0
        condition: Tokens | None = piece
        while self.pending:
            if condition and holds_query(condition):
                self._add([*words("SELECT 1 WHERE"), *condition[1:]], condition, branches).is_condition = True
            if not is_block_word(self.pending[0], "END"):
                self.read_statement((*branches, (construct, branch)))
            if piece[0].key == "WHILE" or not condition or not self.pending or self.pending[0][0].key != "ELSE":
                return
            self.pending.popleft()
            condition = self.pending.popleft() if self.pending and self.pending[0][0].key == "IF" else None
            branch += 1

    def _read_plain(self, piece: Tokens, branches: Branches) -> None:
        key = piece[0].key
        if key == "DECLARE":
            is_cursor = find(piece, "CURSOR") < find(piece, "FOR") < len(piece)
            for declaration in [piece[1:]] if is_cursor else split(piece[1:]):
                self._declare(declaration, branches)
        elif key == "SET":
            if key_at(piece, 1).startswith("@"):
                self._declare(piece[1:], branches)
        elif key == "OPEN":
            if query := self.cursors.get(piece[-1].text.lower()):
                self._add(query, query, branches, f"@ cursor {piece[-1].text.lower()}")
        elif key == "FETCH":
            into = find(piece, "INTO")
            variables = [part[0].text.lower() for part in split(piece[into + 1 :])]
            self._add(select_all(f"@ cursor {piece[into - 1].text.lower()}"), piece, branches, *variables)
        elif key == "RETURN":
            self._return(piece, branches)
        elif key in ("EXEC", "EXECUTE"):
            self._execute(piece, branches)
        elif key not in _IGNORED and key_at(piece, 1) != "STATISTICS" and not _declares_parameters(piece):
            self._add(piece, piece, branches)

    def _declare(self, tokens: Tokens, branches: Branches) -> None:
        variable = tokens[0].text.lower()
        table, equals, query = find(tokens, "TABLE"), find(tokens, "=", *COMPOUND_ASSIGNMENTS), find(tokens, "FOR")
        if find(tokens, "CURSOR") < query < len(tokens):
            self.cursors[variable] = tokens[query + 1 : find(tokens, "FOR", start=query + 1)]
        elif table < len(tokens):
            self._add([*words("CREATE TABLE"), tokens[0], *tokens[table + 1 :]], tokens, branches)
        elif equals < len(tokens):
            kept = [] if tokens[equals].key == "=" else [tokens[0], *words("+")]
            self._add(select([*kept, *tokens[equals + 1 :]]), tokens, branches, variable)
        else:
            self.script.variables.add(variable)

    def _return(self, piece: Tokens, branches: Branches) -> None:
        if self.returned_table:
            self._add(select_all(self.returned_table), piece, branches, RESULT)
        elif (
            len(piece) == 1
            and self.script.is_function
            and self.pending
            and self.pending[0][0].key in ("SELECT", "WITH")
        ):
            self._return([*piece, *self.pending.popleft()], branches)
        elif len(piece) > 1:
            is_query = piece[1].key in ("SELECT", "WITH") or (piece[1].key == "(" and _is_query(piece[1:]))
            self._add(piece[1:] if is_query else select(piece[1:]), piece, branches, RESULT)

    def _execute(self, piece: Tokens, branches: Branches) -> None:
        called = piece[3:] if key_at(piece, 2) == "=" else piece[1:]
        name, _ = read_name(called, 0, "tsql")
        if not name or name[-1].startswith("@") or name[-1].lower() in _RUNS_TEXT:
            self._add(piece, piece, branches).fault = dynamic_sql()
        elif name[-1].lower() == "sp_rename":
            self._add([*words("SP_RENAME"), *called[1:]], piece, branches)
        for argument in split(called):
            # The procedure has put something else into it.
            if argument[-1].key in ("OUT", "OUTPUT") and key_at(argument, len(argument) - 2).startswith("@"):
                self._add(words("SELECT NULL"), piece, branches, argument[-2].text.lower())

    def _add(self, tokens: Tokens, written: Tokens, branches: Branches, *into: str) -> Statement:
        statement = Statement(tokens, written, branches, into)
        self.script.statements.append(statement)
        return statement


def _is_query(tokens: Tokens) -> bool:
    is_whole = len(tokens) == 1 or tokens[1].key in ("UNION", "EXCEPT", "INTERSECT")
    return is_whole and key_at(tokens[0].inside, 0) in ("SELECT", "WITH", "(")


def _declares_parameters(piece: Tokens) -> bool:
    """A logged prepared statement starts with `(@p1 int)`."""
    return len(piece) == 1 and key_at(piece[0].inside, 0).startswith("@")
