"""Calls of procedures. A procedure is followed once with stand-ins for its parameters, which each call then fills."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from .catalog import Table, UnknownTable
from .queries import union
from .rows import NOTHING, UNKNOWN_COLUMNS, Field, Gap, Origin, Rows, Value, in_role, opaque, unite
from .session import Session
from .statement import Call, Parameter, Script
from .tokens import Tokens

# Its columns are the parameters.
_ARGUMENTS = Table("", "@ arguments")


class Summary(NamedTuple):
    parameters: list[Parameter]
    outputs: dict[str, Value]
    status: Value
    result_sets: list[Rows]
    # Only what the parameters put into each table. The rest is the procedure's own lineage.
    writes: list[tuple[Table, Rows]]


Summarise = Callable[[Table], Summary | None]


def bind_parameters(script: Script, session: Session) -> None:
    for variable, _ in script.parameters:
        session.locals.replace(variable, _scalar(frozenset([Origin(_ARGUMENTS, variable)])))


def summary_of(script: Script, session: Session, writes: list[tuple[Table, Rows]]) -> Summary:
    session.locals.branches = ()
    outputs = {name: _value(session.locals.read(name) or Rows()) for name, is_output in script.parameters if is_output}
    given = [(target, _mapped(rows, lambda value: frozenset(filter(_is_argument, value)))) for target, rows in writes]
    fed = [(target, rows) for target, rows in given if _value(rows)]
    return Summary(script.parameters, outputs, unite(map(_value, session.results)), session.result_sets, fed)


def run_call(call: Call, session: Session, summarise: Summarise, evaluate: Callable[[Tokens], Rows]) -> Rows | None:
    """Gives the rows that the procedure selects, or None if it is not known."""
    try:
        procedure = session.catalog.procedure(call.procedure, session.schemas)
    except UnknownTable:
        procedure = None
    summary = summarise(procedure) if procedure else None
    if summary is None:
        gap = Gap(UNKNOWN_COLUMNS, f"A value comes from {'.'.join(call.procedure)}, which could not be followed.")
        # Postgres does not mark its output arguments in the call.
        marked = [argument.variable for argument in call.arguments] if session.catalog.dialect == "tsql" else []
        for variable in filter(None, [call.status, *marked]):
            session.locals.replace(variable, _scalar(frozenset([gap])))
        return None
    positions = [parameter.variable for parameter in summary.parameters]
    named = {each.parameter or "".join(positions[at : at + 1]): each for at, each in enumerate(call.arguments)}
    given = {name: _value(evaluate(argument.value)) for name, argument in named.items()}

    def filled(value: Value) -> Value:
        return unite(_argument_value(each, given) for each in value)

    session.writes += [(target, _mapped(rows, filled)) for target, rows in summary.writes]
    for name, argument in named.items():
        if argument.variable and name in summary.outputs:
            session.locals.replace(argument.variable, _scalar(filled(summary.outputs[name])))
    if call.status:
        session.locals.replace(call.status, _scalar(filled(summary.status)))
    return _mapped(reduce(union, summary.result_sets), filled) if summary.result_sets else opaque()


def _argument_value(origin: Origin | Gap, given: dict[str, Value]) -> Value:
    if not isinstance(origin, Origin) or origin.table != _ARGUMENTS:
        return frozenset([origin])
    value = given.get(origin.column or "", NOTHING)
    return in_role(value, origin.role) if origin.role else value


def _is_argument(origin: Origin | Gap) -> bool:
    return isinstance(origin, Origin) and origin.table == _ARGUMENTS


def _mapped(rows: Rows, change: Callable[[Value], Value]) -> Rows:
    fields = tuple(Field(each.name, change(each.value)) for each in rows.fields)
    unlisted = tuple(each if isinstance(each, Table) else change(each) for each in rows.unlisted)
    return Rows(fields, unlisted, change(rows.shaped_by))


def _value(rows: Rows) -> Value:
    return rows.whole() | rows.shaped_by


def _scalar(value: Value) -> Rows:
    return Rows((Field(None, value),))
