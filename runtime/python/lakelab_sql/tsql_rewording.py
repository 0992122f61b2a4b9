"""T-SQL that sqlglot refuses or misreads, in words that it reads and that have the same lineage."""

from .names import local_token, quoted, read_name, spelling, string_value
from .statement import select_all
from .tokens import Token, Tokens, find, group, key_at, split, words
from .tsql_pieces import COMPOUND_ASSIGNMENTS, VERBS

_WRITING = VERBS - {"SELECT"}
_BARE_HINTS = {"NOLOCK", "READUNCOMMITTED", "READPAST", "HOLDLOCK", "UPDLOCK", "ROWLOCK", "TABLOCK", "TABLOCKX"}
_JOIN_SIDES = {"INNER", "OUTER", "LEFT", "RIGHT", "FULL"}
_AFTER_OUTPUT = ("FROM", "WHERE", "VALUES", "SELECT", "DEFAULT", "OUTPUT")
_BEFORE_ITEM = ("SELECT", "DISTINCT", ",")
_OUTPUT_ROWS = "output rows"
# Their first argument is a table, whose keys they give.
_TABLE_READERS = {"CHANGETABLE", "CONTAINSTABLE", "FREETEXTTABLE", "SEMANTICKEYPHRASETABLE"}


def reword_tsql(tokens: Tokens) -> Tokens:
    tokens = _simplify(tokens)
    verb = find(tokens, *VERBS)
    if key_at(tokens, verb) not in _WRITING:
        return tokens
    ctes, statement = tokens[:verb], tokens[verb:]
    # Rows from OUTPUT become a CTE that writes, which is how Postgres says the same.
    for index, token in enumerate(statement):
        if key_at(token.inside, 0) in _WRITING:
            ctes = _with_output_rows(ctes, _move_output(token.inside)[0])
            statement[index] = group(select_all(_OUTPUT_ROWS))
    statement, output_table = _move_output(statement)
    if not output_table:
        return [*ctes, *statement]
    insert = [*words("INSERT INTO"), *output_table, *select_all(_OUTPUT_ROWS)]
    return [*_with_output_rows(ctes, statement), *insert]


def _with_output_rows(ctes: Tokens, statement: Tokens) -> Tokens:
    return [*ctes, *words("," if ctes else "WITH"), local_token(_OUTPUT_ROWS), *words("AS"), group(statement)]


def _move_output(statement: Tokens) -> tuple[Tokens, Tokens]:
    """The statement with OUTPUT at its end, and the table and columns after that clause's INTO."""
    if statement[0].key == "DELETE" and key_at(statement, 1) == "FROM":
        is_twice = find(statement, "FROM", start=2) < len(statement)
        statement = [statement[0], *statement[2:]] if is_twice else statement
    elif statement[0].key == "DELETE" and find(statement, "FROM") == len(statement):
        statement = [statement[0], *words("FROM"), *statement[1:]]
    clauses = []
    while (start := _output_clause(statement)) is not None:
        end = find(statement, *_AFTER_OUTPUT, start=start + 1)
        clauses.append(statement[start:end])
        statement = [*statement[:start], *statement[end:]]
    first = clauses[0] if clauses else []
    into = find(first, "INTO")
    return [*statement, *first[:into]], first[into + 1 :]


def _output_clause(statement: Tokens) -> int | None:
    start = find(statement, "OUTPUT", start=2)
    is_name = key_at(statement, start + 1) in ("=", ",", ".", "FROM") or key_at(statement, start - 1) in (
        "=",
        ",",
        "AS",
    )
    return None if start == len(statement) or is_name else start


def _simplify(tokens: Tokens) -> Tokens:
    kept: Tokens = []
    index = 0
    while index < len(tokens):
        if skipped := _noise_length(tokens, index):
            index += skipped
            continue
        token = tokens[index]
        if replaced := _rare_form(tokens, index):
            kept += replaced[0]
            index += replaced[1] - 1
        elif token.key in COMPOUND_ASSIGNMENTS:
            # A variable keeps what it held. That a column does is no lineage.
            kept += [*words("="), *([kept[-1], *words("+")] if key_at(tokens, index - 1).startswith("@") else [])]
        elif token.key == "." and key_at(tokens, index - 1) == key_at(tokens, index + 2) == "(":
            # sqlglot loses the columns in front of a method, as in (SELECT … FOR XML).value(…).
            kept += words("+")
        elif token.kind == "string" and key_at(tokens, index + 1) == "=" and key_at(tokens, index - 1) in _BEFORE_ITEM:
            kept += words(quoted(string_value(token)))
        elif token.key == "WITH" and key_at(tokens, index + 1) == "XMLNAMESPACES":
            has_more = key_at(tokens, index + 3) == ","
            kept += [token] if has_more else []
            index += 2 + has_more
        elif token.key == "(" and _is_insert_list(token, kept):
            # T-SQL takes any qualifier in this list, and heeds none.
            kept.append(group([each for item in split(token.inside) for each in (*words(","), item[-1])][1:]))
        else:
            kept.append(_reworded(token, is_called=key_at(tokens, index + 1) == "("))
        index += 1
    return kept


def _is_insert_list(brackets: Token, before: Tokens) -> bool:
    start = len(before) - 1
    while start > 0 and "." in (before[start].key, before[start - 1].key):
        start -= 1
    if key_at(before, start - 1) not in ("INSERT", "INTO"):
        return False
    items = split(brackets.inside)
    return bool(items) and all(item[-1].is_name and read_name(item, 0, "tsql")[1] == len(item) for item in items)


def _rare_form(tokens: Tokens, index: int) -> tuple[Tokens, int] | None:
    """What to write for the tokens that start here, and how many those are."""
    previous, key, following = (key_at(tokens, index + offset) for offset in (-1, 0, 1))
    inside = tokens[index + 1].inside if following == "(" else []
    if key in ("PARSE", "TRY_PARSE") and inside:
        culture = inside[find(inside, "USING") + 1 :]
        return [group(_simplify([*inside[: find(inside, "AS")], *(words("+") if culture else []), *culture]))], 2
    if key in _TABLE_READERS and inside:
        return inside[key == "CHANGETABLE" : find(inside, ",")], 2
    if (previous, key, following) == ("THEN", "INSERT", "DEFAULT"):
        # It changes which rows there are, and fills no column.
        return words("DELETE"), 3
    if key == "{" and following in ("FN", "D", "T", "TS", "GUID"):
        end = _closing_brace(tokens, index)
        return [group(_simplify(tokens[index + 2 : end]))], end - index + 1
    if (key, following) == ("$PARTITION", "."):
        return words("COALESCE"), 3
    is_method = following == "." and key_at(tokens, index + 3) == "(" and previous in ("SET", ",")
    if is_method and tokens[index + 2].text.lower() in ("write", "modify"):
        # SET column.WRITE(text, …) changes a part of the column.
        changed = [tokens[index], *words("= CONCAT"), group([tokens[index], *words(","), *tokens[index + 3].inside])]
        return _simplify(changed), 4
    return None


def _closing_brace(tokens: Tokens, start: int) -> int:
    depth = 0
    for index in range(start, len(tokens)):
        depth += (tokens[index].key == "{") - (tokens[index].key == "}")
        if depth == 0:
            return index
    return len(tokens)


def _reworded(token: Token, is_called: bool) -> Token:
    if token.kind == "group":
        return group(_simplify(token.inside))
    if token.is_name and (name := spelling(token, "tsql")).startswith("#" if token.kind == "quoted" else ("#", "@")):
        return local_token(name.lower())
    return words("NULL")[0] if token.key == "$ACTION" and not is_called else token


def _noise_length(tokens: Tokens, index: int) -> int:
    """How many tokens from here on only steer the optimizer, the locks or the format of the result."""
    previous, key, following = (key_at(tokens, index + offset) for offset in (-1, 0, 1))
    if key in ("WITH", "OPTION") and following == "(":
        return 2
    if key == "TOP" and following == "(" and previous in _WRITING:
        return 2 + (key_at(tokens, index + 2) == "PERCENT")
    if key == "(" and key_at(tokens[index].inside, 0) in _BARE_HINTS:
        return 1
    if previous in _JOIN_SIDES and following == "JOIN":
        return int(key in ("HASH", "LOOP", "MERGE", "REMOTE"))
    if (key == "!" and following in ("<", ">")) or (previous, key) == ("BY", "ALL"):
        return 1
    if key == "::":
        return int(previous in ("FROM", "JOIN", "APPLY"))
    if key == "COLLATE":
        return read_name(tokens, index + 1, "tsql")[1] - index
    if (key == "FOR" and following in ("XML", "JSON", "BROWSE")) or (key, following) == ("WHERE", "CURRENT"):
        return len(tokens) - index
    return 0
