"""Blocks: the `for` and `if` entries that all of them share, and the blocks that hold only options."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from ptpl.base import limits
from ptpl.base.diagnostics import Label, ModelError, Span, fail
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.loops import Join
from ptpl.elaborate.evaluate.mentions import steps
from ptpl.elaborate.world.coercion import as_list, as_truth, in_range
from ptpl.elaborate.world.display import describe
from ptpl.elaborate.world.problems import with_rows
from ptpl.elaborate.world.tariffs import WrittenTier, as_tariff, check_tier_word, shaped
from ptpl.elaborate.world.values import Code, Scope, Value
from ptpl.model.schema import AMOUNT, ANY, OPTIONS, Attribute, attributes_of
from ptpl.syntax import nodes

Target = TypeVar("Target")
Filler = Callable[[Scope, Target], None]
"""A compiled entry, which adds what it says to a target."""
Leaf = nodes.Pair | nodes.TierEntry | nodes.ProductBlock | nodes.ExpansionBlock
Branching = TypeVar("Branching", nodes.Conditional, nodes.If, nodes.IfEntries)
Choice = TypeVar("Choice")

_ENTRY_WORDS = {
    nodes.TierEntry: "a tariff's tier",
    nodes.ProductBlock: "a product's block",
    nodes.ExpansionBlock: "an expansion",
}


def compile_entries(
    compiler: Compiler, entries: Sequence[nodes.Entry], leaf: Callable[[Leaf], Filler[Target]]
) -> Filler[Target]:
    fillers = [_compile_entry(compiler, entry, leaf) for entry in entries]

    def fill(scope: Scope, target: Target) -> None:
        for filler in fillers:
            filler(scope, target)

    return fillers[0] if len(fillers) == 1 else fill


def _compile_entry(compiler: Compiler, entry: nodes.Entry, leaf: Callable[[Leaf], Filler[Target]]) -> Filler[Target]:
    if isinstance(entry, nodes.ForEntries):
        join = Join(compiler, entry.loop, steps(entry.block))
        body = compile_entries(compiler, entry.block.entries, leaf)

        def repeat(scope: Scope, target: Target) -> None:
            for inner in join.run(scope):
                try:
                    body(inner, target)
                except ModelError as error:
                    raise with_rows(error, inner) from None

        return repeat
    if isinstance(entry, nodes.IfEntries):
        chain = branches(entry)
        cases = [(compiler.condition(b.condition), compile_entries(compiler, b.then.entries, leaf)) for b in chain]
        rest = chain[-1].otherwise
        otherwise = compile_entries(compiler, rest.entries if isinstance(rest, nodes.Entries) else (), leaf)
        return lambda scope, target: chosen(cases, otherwise, scope)(scope, target)
    return leaf(entry)


def misplaced(entry: nodes.Node, where: str) -> ModelError:
    what = _ENTRY_WORDS.get(type(entry), "this")
    help = "write `cost: all_units { … }` or `cost: incremental { … }`" if isinstance(entry, nodes.TierEntry) else None
    return fail("misplaced-entry", f"{what} does not belong in {where}", entry.span, help)


def key_of(pair: nodes.Pair) -> str:
    if isinstance(pair.key, nodes.Name):
        return pair.key.text
    raise fail("misplaced-entry", "only a recipe's input can be named by a string", pair.key.span, "remove the quotes")


def given_twice(what: str, span: Span, first: Span) -> ModelError:
    related = [Label(first, "first given here")] if first != span else []
    return fail("given-twice", f"{what} is given twice", span, "keep one", related)


class BlockOptions(NamedTuple):
    """What a block of options holds; an option set to `none` has a span but no value. Only a tariff has tiers."""

    values: dict[str, Any]
    spans: dict[str, Span]
    tiers: list[WrittenTier]


def compile_options(compiler: Compiler, kind: str, block: nodes.Entries | None) -> Callable[[Scope], BlockOptions]:
    known = attributes_of(kind, OPTIONS)

    def leaf(entry: Leaf) -> Filler[BlockOptions]:
        if isinstance(entry, nodes.Pair):
            return _compile_option(compiler, kind, known, entry)
        if isinstance(entry, nodes.TierEntry) and "minimum" in known:
            check_tier_word(kind, entry)
            return _compile_tier(compiler, entry)
        raise misplaced(entry, f"`{kind}`")

    fill = compile_entries(compiler, block.entries if block else (), leaf)

    def read(scope: Scope) -> BlockOptions:
        options = BlockOptions({}, {}, [])
        fill(scope, options)
        return options

    return read


def _compile_option(
    compiler: Compiler, kind: str, known: Mapping[str, Attribute], pair: nodes.Pair
) -> Filler[BlockOptions]:
    name = key_of(pair)
    if name not in known:
        help = did_you_mean(name, known) or f"it takes {listed([f'`{option}`' for option in known])}"
        raise fail("unknown-attribute", f"`{kind}` has no option `{name}`", pair.key.span, help)
    option = known[name]
    code = compiler.word(pair.value, option.words) if option.words else compiler.compile(pair.value)

    def fill(scope: Scope, options: BlockOptions) -> None:
        value = code(scope)
        if value is None:
            options.spans.setdefault(name, pair.span)
        elif name in options.values:
            raise given_twice(f"`{name}`", pair.span, options.spans[name])
        else:
            options.values[name], options.spans[name] = _checked(option, value, pair.value.span), pair.span

    return fill


def _checked(option: Attribute, value: Value, span: Span) -> Value:
    subject = f"`{option.name}`"
    match option.type:
        case "flag":
            return as_truth(value, span, subject)
        case "cost":
            return as_tariff(value, span, subject)
        case "list":
            return as_list(value, span, subject)
        case "word" if value in option.words:
            return str(value)
        case "word":
            message = f"{subject} must be {listed([f'`{word}`' for word in option.words], 'or')}, not {describe(value)}"
            raise fail("wrong-type", message, span, did_you_mean(str(value)[:100], option.words))
    return in_range(value, option.range, span, subject)


def _compile_tier(compiler: Compiler, tier: nodes.TierEntry) -> Filler[BlockOptions]:
    load, value = compiler.quantity(tier.load), compiler.quantity(tier.value)

    def fill(scope: Scope, options: BlockOptions) -> None:
        start = in_range(load(scope), AMOUNT, tier.load.span, "a break")
        options.tiers.append(WrittenTier(tier, start, in_range(value(scope), ANY, tier.value.span, "a tier's price")))
        limits.TARIFF_PIECES.check(len(options.tiers), tier.span)

    return fill


def compile_tariff(compiler: Compiler, node: nodes.TariffShape) -> Code:
    read = compile_options(compiler, node.shape, node.block)

    def build(scope: Scope) -> Value:
        options = read(scope)
        return shaped(node, options.tiers, options.values)

    return build


def branches(first: Branching) -> list[Branching]:
    """The `if` and each `else if`. The last one's `otherwise` is the final `else`."""
    chain = [first]
    while isinstance(following := chain[-1].otherwise, type(first)):
        chain.append(following)
    return chain


def chosen(cases: Sequence[tuple[Callable[[Scope], bool], Choice]], otherwise: Choice, scope: Scope) -> Choice:
    for holds, choice in cases:
        if holds(scope):
            return choice
    return otherwise
