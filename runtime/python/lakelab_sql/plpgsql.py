"""Walks a PL/pgSQL block, and keeps the SQL in it."""

from dataclasses import replace

from .constant_text import constant_text, inner_tokens
from .names import read_name, spelling
from .statement import RESULT, Argument, Branches, Call, Script, Statement, dynamic_sql, select, select_all
from .tokens import Token, Tokens, find, group, holds_query, key_at, split, words

_IGNORED = {"RAISE", "NULL", "EXIT", "CONTINUE", "GET", "ASSERT", "CLOSE", "MOVE"}
# The word that ends the head of each construct.
_HEAD_ENDS = {
    **dict.fromkeys(["IF", "ELSIF", "ELSEIF", "WHEN"], "THEN"),
    **dict.fromkeys(["WHILE", "FOR", "FOREACH"], "LOOP"),
}


def read_block(script: Script, tokens: Tokens) -> None:
    reader = _Reader(script)
    index = 0
    while index < len(tokens):
        index = reader.read(tokens, index)


def read_call(tokens: Tokens) -> Call:
    name, after = read_name(tokens, 1, "postgres")
    arguments = []
    for part in split(tokens[after].inside) if after < len(tokens) else []:
        is_named = key_at(part, 1) in ("=>", ":=")
        value = part[2:] if is_named else part
        variable, end = read_name(value, 0, "postgres")
        parameter = f"@{spelling(part[0], 'postgres')}" if is_named else None
        arguments.append(Argument(parameter, value, f"@{variable[0]}" if end == len(value) == 1 else None))
    return Call(name or ("",), arguments)


class _Reader:
    def __init__(self, script: Script) -> None:
        self.script = script
        # Each open construct, and its current branch. The body of BEGIN always runs, so it is branch -1.
        self.open: list[tuple[int, int]] = []
        # The index of each open loop's first statement.
        self.loops: list[int] = []
        self.cursors: dict[str, Tokens] = {}
        # Variables that hold a constant text, with the branch in which they got it.
        self.texts: dict[str, tuple[str, Branches]] = {}

    def read(self, tokens: Tokens, start: int) -> int:
        """Reads one statement, or the head of a construct. Gives the index after it."""
        key = tokens[start].key
        if key in ("<<", "#"):
            return start + 3
        if key == "DECLARE":
            end = find(tokens, "BEGIN", start=start)
            for declaration in split([token for token in tokens[start:end] if token.key != "DECLARE"], ";"):
                self._declare(declaration)
            return end
        if key in ("LOOP", "WHILE", "FOR", "FOREACH"):
            self.loops.append(len(self.script.statements))
        if key in ("BEGIN", "LOOP", "CASE"):
            self.open.append((tokens[start].start, 0 if key == "LOOP" else -1))
            return find(tokens, "WHEN", start=start + 1) if key == "CASE" else start + 1
        if key in ("ELSE", "ELSIF", "ELSEIF", "WHEN") and self.open:
            construct, branch = self.open.pop()
            self.open.append((construct, branch + 1))
        if key in ("ELSE", "EXCEPTION", ";"):
            return start + 1

        end = find(
            tokens,
            _HEAD_ENDS.get(key, ";"),
            start=start + (2 if key == "END" and key_at(tokens, start + 1) == "CASE" else 1),
        )
        piece = tokens[start:end]
        if key in ("IF", "WHILE", "FOR", "FOREACH"):
            self.open.append((tokens[start].start, 0))
        if key == "END":
            del self.open[-1:]
            if key_at(piece, 1) == "LOOP" and self.loops:
                self.script.repeat_from(self.loops.pop(), len(self._branches()))
        elif key in ("FOR", "FOREACH"):
            self._loop(piece)
        elif key not in _HEAD_ENDS:
            self._statement(piece)
        elif holds_query(piece):
            self._add(select(piece[1:]), piece).is_condition = True
        return end + 1

    def _declare(self, tokens: Tokens) -> None:
        (variable,) = self._variables(tokens[:1])
        cursor, value = find(tokens, "CURSOR"), find(tokens, ":=", "=", "DEFAULT")
        if cursor < len(tokens):
            for parameter in split(tokens[cursor + 1].inside) if cursor + 1 < len(tokens) else []:
                self._variables(parameter[:1])
            self.cursors[variable] = tokens[find(tokens, "FOR", "IS") + 1 :]
            return
        row_type, after = read_name(tokens, 1, "postgres")
        if row_type and key_at(tokens, after + 1) != "TYPE" and key_at(tokens, after) != "[":
            self.script.row_types[variable] = row_type
        if value < len(tokens):
            self._set(variable, tokens[value + 1 :], tokens)

    def _set(self, variable: str, value: Tokens, written: Tokens) -> None:
        text = constant_text(value, "postgres", self._texts())
        is_row = len(value) == 2 and value[0].key == "ROW"
        self._add(select(value[1].inside if is_row else value), written, variable)
        if text is not None:
            self.texts[variable] = (text, self._branches())

    def _texts(self) -> dict[str, str]:
        branches = self._branches()
        return {name[1:]: text for name, (text, given) in self.texts.items() if branches[: len(given)] == given}

    def _loop(self, head: Tokens) -> None:
        source = find(head, "IN")
        variables = self._variables(head[1:source])
        rows = head[source + (2 if head[0].key == "FOREACH" else 1) :]
        if head[0].key == "FOREACH":
            rows = select(rows)
        elif find(rows, "..") < len(rows) or not rows:
            rows = words("SELECT NULL")
        self._add(self.cursors.get(f"@{spelling(rows[0], 'postgres')}", rows), head, *variables)

    def _statement(self, piece: Tokens) -> None:
        key = piece[0].key
        target, after = read_name(piece, 0, "postgres")
        after += key_at(piece, after) == "["
        if target and key_at(piece, after) in (":=", "="):
            self._assign(piece, target, after)
        elif key == "RETURN":
            is_query = key_at(piece, 1) == "QUERY"
            value = piece[2:] if is_query or key_at(piece, 1) == "NEXT" else piece[1:]
            if value:
                self._add(value if is_query else select(value), piece, RESULT)
        elif key == "OPEN" and len(piece) > 1:
            (cursor,) = self._variables(piece[1:2])
            self._add(piece[find(piece, "FOR") + 1 :] or self.cursors.get(cursor, words("SELECT NULL")), piece, cursor)
        elif key == "FETCH":
            into = find(piece, "INTO")
            (cursor,) = self._variables(piece[into - 1 : into])
            self._add(select_all(cursor), piece, *self._variables(piece[into + 1 :]))
        elif key == "CALL":
            self._add(piece, piece).call = read_call(piece)
        elif key not in _IGNORED:
            self._sql(select(piece[1:]) if key == "PERFORM" else piece, piece)

    def _assign(self, piece: Tokens, target: tuple[str, ...], operator: int) -> None:
        if operator == 1:
            self._set(f"@{target[0]}", piece[2:], piece)
        elif len(target) == 2:
            self._add(select(piece[operator + 1 :]), piece, f"@{target[0]}.{target[1]}")
        else:
            self._add(select([piece[0], *words("+"), *piece[operator + 1 :]]), piece, f"@{target[0]}")

    def _sql(self, tokens: Tokens, written: Tokens) -> None:
        """Here INTO names variables, and may come almost anywhere."""
        into = find(tokens, "INTO")
        if key_at(tokens, into - 1) in ("INSERT", "MERGE"):
            into = find(tokens, "INTO", start=into + 1)
        variables: list[str] = []
        index = into + (key_at(tokens, into + 1) == "STRICT")
        while index < len(tokens) and (not variables or tokens[index].key == ","):
            name, index = read_name(tokens, index + 1, "postgres")
            variables.append(f"@{'.'.join(name)}")
        self._add([*tokens[:into], *tokens[index:]], written, *variables)

    def _variables(self, tokens: Tokens) -> list[str]:
        names = [f"@{spelling(part[0], 'postgres')}" for part in split(tokens)] or ["@"]
        self.script.variables.update(names)
        return names

    def _branches(self) -> Branches:
        return tuple(each for each in self.open if each[1] >= 0)

    def _add(self, tokens: Tokens, written: Tokens, *into: str) -> Statement:
        statement = Statement(tokens, written, self._branches(), into)
        if key_at(tokens, 0) == "EXECUTE":
            statement.tokens = self._executed(tokens) or tokens
            statement.fault = dynamic_sql() if statement.tokens is tokens else None
        for variable in into:
            self.texts.pop(variable, None)
        self.script.statements.append(statement)
        return statement

    def _executed(self, tokens: Tokens) -> Tokens | None:
        """The one statement of a constant text, with the values after USING in place of $1, $2 and so on."""
        using = find(tokens, "USING")
        text = constant_text(tokens[1:using], "postgres", self._texts())
        statements = split(inner_tokens(text or "", "postgres", 0), ";")
        values = {f"${at + 1}": value for at, value in enumerate(split(tokens[using + 1 :]))}
        return _with_values(statements[0], values) if len(statements) == 1 else None


def _with_values(tokens: Tokens, values: dict[str, Tokens]) -> Tokens:
    def filled(token: Token) -> Token:
        if token.key in values:
            return group(values[token.key])
        return replace(token, inside=_with_values(token.inside, values)) if token.inside else token

    return [filled(token) for token in tokens]
