"""The syntax tree. Nodes compare by meaning: spans, comments and the spelling of numbers play no part."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ptpl.base.diagnostics import Source, Span

Kind = Literal["supplier", "pc", "warehouse", "customer", "product", "order", "lot", "recipe", "lane", "changeover"]
Shape = Literal["incremental", "all_units", "curve", "truckload"]


@dataclass(slots=True)
class Node:
    span: Span = field(compare=False, repr=False)


# Expressions


@dataclass(slots=True)
class Number(Node):
    """`8%` has the value 0.08, and `inf` is a number. The span keeps the spelling."""

    value: float


@dataclass(slots=True)
class Constant(Node):
    """`true`, `false` or `none`."""

    value: bool | None


@dataclass(slots=True)
class Text(Node):
    """A string: literal stretches, escapes resolved, and the expressions interpolated between them."""

    parts: tuple[str | Expression, ...]


@dataclass(slots=True)
class Name(Node):
    """An identifier, with its accents composed (NFC)."""

    text: str


@dataclass(slots=True)
class Parenthesized(Node):
    inner: Expression


@dataclass(slots=True)
class Unary(Node):
    operator: Literal["-", "not"]
    operand: Expression


@dataclass(slots=True)
class Chain(Node):
    """Left-associative operators of one precedence: `or`, `and`, `+ -` or `* /`.

    It is flat, so that a sum of thousands of terms needs no deep recursion.
    """

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


@dataclass(slots=True)
class Binary(Node):
    """A comparison, `in`, `..` or `^`."""

    operator: str
    left: Expression
    right: Expression


@dataclass(slots=True)
class Conditional(Node):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(slots=True)
class Member(Node):
    """`owner.name`."""

    owner: Expression
    name: Name


@dataclass(slots=True)
class Index(Node):
    owner: Expression
    indices: tuple[Expression, ...]


@dataclass(slots=True)
class Argument(Node):
    name: Name | None
    value: Expression


@dataclass(slots=True)
class Call(Node):
    """In `sum(e for a in xs)` the one argument is a Comprehension that is not bracketed."""

    function: Expression
    arguments: tuple[Argument, ...]


@dataclass(slots=True)
class ListOf(Node):
    items: tuple[Expression, ...]


@dataclass(slots=True)
class Binding(Node):
    """`name in items`."""

    name: Name
    items: Expression


@dataclass(slots=True)
class Loop(Node):
    """`a in xs, b in ys where condition`."""

    bindings: tuple[Binding, ...]
    condition: Expression | None


@dataclass(slots=True)
class Comprehension(Node):
    element: Expression
    loop: Loop
    bracketed: bool


@dataclass(slots=True)
class TariffShape(Node):
    shape: Shape
    block: Entries


Expression = (
    Number
    | Constant
    | Text
    | Name
    | Parenthesized
    | Unary
    | Chain
    | Binary
    | Conditional
    | Member
    | Index
    | Call
    | ListOf
    | Comprehension
    | TariffShape
)


# Entries of a block


@dataclass(slots=True)
class Pair(Node):
    """`key: value`. The key is a string only where it names a recipe's input."""

    key: Name | Text
    value: Expression


@dataclass(slots=True)
class TierEntry(Node):
    """`from load: value` in a tariff."""

    word: Literal["from", "above", "at"]
    load: Expression
    value: Expression


@dataclass(slots=True)
class ProductBlock(Node):
    """`product p { … }` inside a site or lane."""

    product: Expression
    block: Entries


@dataclass(slots=True)
class ExpansionBlock(Node):
    """`expansion annex { … }` inside a site or lane."""

    name: Expression
    block: Entries


@dataclass(slots=True)
class ForEntries(Node):
    loop: Loop
    block: Entries


@dataclass(slots=True)
class IfEntries(Node):
    condition: Expression
    then: Entries
    otherwise: Entries | IfEntries | None


Entry = Pair | TierEntry | ProductBlock | ExpansionBlock | ForEntries | IfEntries


@dataclass(slots=True)
class Entries(Node):
    entries: tuple[Entry, ...]


# Statements


@dataclass(slots=True)
class Title(Node):
    """`model NAME`."""

    name: Name | Text


@dataclass(slots=True)
class Edition(Node):
    number: Number


@dataclass(slots=True)
class Periods(Node):
    value: Expression


@dataclass(slots=True)
class Discount(Node):
    rate: Expression


@dataclass(slots=True)
class Param(Node):
    """The value of an `uncertain` one is the list of those that it may take, and only it has a block."""

    word: Literal["param", "tariff", "uncertain"]
    name: Name
    value: Expression
    block: Entries | None = None


@dataclass(slots=True)
class TableClause(Node):
    """Says where in a file its table is, or which decimal mark it has: `sheet "Rates"`, `header 6`."""

    word: Literal["sheet", "range", "header", "decimal"]
    value: Expression


@dataclass(slots=True)
class TableFile(Node):
    path: Expression
    clauses: tuple[TableClause, ...]


@dataclass(slots=True)
class TableDefinition(Node):
    name: Name
    file: TableFile


@dataclass(slots=True)
class Parameter(Node):
    name: Name
    default: Expression | None


@dataclass(slots=True)
class FunctionDefinition(Node):
    name: Name
    parameters: tuple[Parameter, ...]
    body: Expression


@dataclass(slots=True)
class FieldDefinition(Node):
    name: Name


@dataclass(slots=True)
class MeasureDefinition(Node):
    name: Name


@dataclass(slots=True)
class Import(Node):
    module: Name


@dataclass(slots=True)
class Include(Node):
    path: Text


@dataclass(slots=True)
class Declaration(Node):
    """A site, product, order or lot. Its name is a Name, a Text, or such as `row.id` or `names[i]`."""

    kind: Kind
    name: Expression
    block: Entries | None


@dataclass(slots=True)
class RecipeDeclaration(Node):
    product: Expression
    mode: Expression | None
    sites: Expression | None
    block: Entries | None


@dataclass(slots=True)
class LaneDeclaration(Node):
    origin: Expression
    destination: Expression
    mode: Expression | None
    block: Entries | None


@dataclass(slots=True)
class ChangeoverDeclaration(Node):
    origin: Expression
    destination: Expression
    sites: Expression | None
    block: Entries | None


@dataclass(slots=True)
class RowDeclarations(Node):
    """`KIND from "file" [where e] { … }`."""

    kind: Kind
    file: TableFile
    condition: Expression | None
    block: Entries | None


@dataclass(slots=True)
class Default(Node):
    kind: Kind
    block: Entries


@dataclass(slots=True)
class Body(Node):
    """Statements in braces."""

    statements: tuple[Statement, ...]


@dataclass(slots=True)
class For(Node):
    loop: Loop
    body: Body


@dataclass(slots=True)
class If(Node):
    condition: Expression
    then: Body
    otherwise: Body | If | None


@dataclass(slots=True)
class ServiceBlock(Node):
    block: Entries


@dataclass(slots=True)
class Policy(Node):
    block: Entries


@dataclass(slots=True)
class Scenario(Node):
    name: Name | Text
    block: Entries


@dataclass(slots=True)
class Var(Node):
    name: Name
    loop: Loop | None
    block: Entries | None


@dataclass(slots=True)
class Formula(Node):
    """`constraint NAME: e`, `charge NAME: e` or `report NAME: e`; as `NAME[x in xs]`, one for each pass."""

    word: Literal["constraint", "charge", "report"]
    name: Name | Text
    loop: Loop | None
    value: Expression


@dataclass(slots=True)
class Goal(Node):
    sense: Literal["minimize", "maximize"]
    value: Expression
    block: Entries | None


@dataclass(slots=True)
class Solve(Node):
    method: Name | None
    block: Entries | None


@dataclass(slots=True)
class Formulate(Node):
    word: Literal["formulate", "relax"]
    formulation: Name
    cuts: bool


@dataclass(slots=True)
class Broken(Node):
    """A statement that did not parse. `declares` is the name it seems to declare, so its uses stay quiet."""

    declares: str | None


Statement = (
    Title
    | Edition
    | Periods
    | Discount
    | Param
    | TableDefinition
    | FunctionDefinition
    | FieldDefinition
    | MeasureDefinition
    | Import
    | Include
    | Declaration
    | RecipeDeclaration
    | LaneDeclaration
    | ChangeoverDeclaration
    | RowDeclarations
    | Default
    | For
    | If
    | ServiceBlock
    | Policy
    | Scenario
    | Var
    | Formula
    | Goal
    | Solve
    | Formulate
    | Broken
)


@dataclass(slots=True)
class Module:
    """One parsed file. Each comment's span starts at its `#` and stops before the line end."""

    statements: tuple[Statement, ...]
    source: Source = field(compare=False)
    comments: tuple[Span, ...] = field(compare=False)
