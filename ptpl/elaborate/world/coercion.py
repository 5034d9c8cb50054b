"""A value as the type that its place needs, or an error that says what it is instead."""

import math

from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.linear import Amount, Relation
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.values import CellText, Items, Value, number_text
from ptpl.model.schema import LARGEST, Range
from ptpl.tables import CellNumber
from ptpl.tables.names import quoted


def as_number(value: Value, span: Span, subject: str | None = None) -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, Amount):
        return value.known(span)
    raise wrong_type("a number", value, span, subject)


def in_range(value: Value, allowed: Range, span: Span, subject: str) -> float:
    number = as_number(value, span, subject)
    if allowed.holds(number):
        return float(number)
    help = "solvers cannot work with numbers of 1e15 or more; use larger units" if abs(number) > LARGEST else None
    if math.isinf(number):
        help = "to rule something out, leave it out; a value of `none` counts as not given"
    raise fail("out-of-range", f"{subject} must be {allowed.wording}, but is {number_text(number)}", span, help)


def as_whole(value: Value, span: Span) -> int:
    number = as_number(value, span)
    if number % 1 != 0:
        raise wrong_type("a whole number", number, span)
    return int(number)


def flag_of(value: Value) -> bool | None:
    """The truth value of a boolean, or of a cell that spells yes or no; None for anything else."""
    if isinstance(value, bool):
        return value
    if isinstance(value, CellNumber) and float(value) in (0.0, 1.0):
        return bool(value)
    return value.flag if isinstance(value, CellText) else None


def as_truth(value: Value, span: Span, subject: str | None = None) -> bool:
    if value is True or value is False:
        return value
    if isinstance(value, Relation):
        return value.holds(span)
    flag = flag_of(value)
    if flag is None:
        raise wrong_type("true or false", value, span, subject)
    return flag


def as_list(value: Value, span: Span, subject: str | None = None) -> Items:
    if isinstance(value, Items):
        return value
    raise wrong_type("a list", value, span, subject)


def as_text(value: Value, span: Span, subject: str | None = None) -> str:
    """The value as it is interpolated. What came from a cell stays a cell's text."""
    match value:
        case str():
            return value
        case CellNumber():
            return CellText(value.text)
        case bool():
            return str(value).lower()
        case float() | Amount():
            return number_text(as_number(value, span))
        case Thing():
            return value.label
    raise wrong_type("text, a number or a thing", value, span, subject)


def as_name(value: Value, span: Span, subject: str | None = None) -> str:
    if not isinstance(value, str | float | Thing):
        raise wrong_type("a name", value, span, subject)
    name = as_text(value, span)
    if not name.strip():
        raise fail("no-value", f"{subject or quoted(span.text)} is empty, but must be a name", span)
    return name
