"""Postgres tells routines of one name apart by the types of their inputs."""

from lakelab_sql.tokens import Tokens, find, key_at, render, split

_SYNONYMS = {
    "int": "integer",
    "int4": "integer",
    "int2": "smallint",
    "int8": "bigint",
    "bool": "boolean",
    "decimal": "numeric",
    "float": "double precision",
    "float8": "double precision",
    "float4": "real",
    "varchar": "character varying",
    "char": "character",
    "time": "time without time zone",
    "timetz": "time with time zone",
    "timestamp": "timestamp without time zone",
    "timestamptz": "timestamp with time zone",
}
# After a parameter's first word, these show that the word began its type, and was not its name.
_TYPE_GOES_ON = ("(", "[", ".", "%", "PRECISION", "VARYING", "WITH", "WITHOUT")


def signature(parameters: Tokens) -> str:
    """The same for two lists that Postgres takes for one routine's."""
    return f"({', '.join(_type_of(each) for each in split(parameters) if each[0].key != 'OUT')})"


def _type_of(parameter: Tokens) -> str:
    tokens = parameter[parameter[0].key in ("IN", "INOUT", "VARIADIC") : find(parameter, "DEFAULT", "=")]
    if len(tokens) > 1 and key_at(tokens, 1) not in _TYPE_GOES_ON:
        tokens = tokens[1:]
    name = " ".join(render([token]).lower() for token in tokens if token.key not in ("(", "["))
    return _SYNONYMS.get(name, name) + "[]" * any(token.key == "[" for token in tokens)
