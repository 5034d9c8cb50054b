"""The things that a model has declared so far, and how a name or a cell finds one of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ptpl.base import limits
from ptpl.base.diagnostics import Label, ModelError, Span, fail
from ptpl.base.wording import listed
from ptpl.elaborate.world.budget import Meter
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.expansions import ExpansionRegister
from ptpl.elaborate.world.periods import Calendar
from ptpl.elaborate.world.problems import Problems, already_reported
from ptpl.elaborate.world.registers import LaneRegister, Register, Thing, Words
from ptpl.elaborate.world.values import Value
from ptpl.model.columns import Place
from ptpl.model.schema import FIRM_ATTRIBUTES, NETWORK_ATTRIBUTES, SITES, Attribute, attributes_of
from ptpl.tables.names import quoted

NAMED_KINDS = frozenset({*SITES, "product", "order"})
_SUPPLIER = SITES.index("supplier")


class Catalog:
    """The registers of things, with the periods, the modes, the families and the state of evaluation."""

    def __init__(self, has_policy: bool) -> None:
        self.has_policy = has_policy
        self.problems = Problems()
        self.meter = Meter()
        self.calendar = Calendar(self.problems)
        self.modes = Words()
        self.families = Words()
        self.edition = 1
        self.discount: tuple[float, Span] | None = None
        self.undiscounted: Span | None = None
        """A use of `present` that came before any `discount`."""
        self.measures: dict[str, Attribute] = {}
        """The attribute of products that holds each measure which the model declares."""
        self.sites = Register("site", SITES)
        self.products = Register("product", ("product",))
        self.orders = Register("order", ("order",))
        self.lots = Register("lot", ("lot",))
        self.lanes = LaneRegister(self.sites, self.modes)
        self.expansions = ExpansionRegister()
        self.all_registers = (self.sites, self.products, self.orders, self.lots, self.lanes, self.expansions)
        self.registers = {kind: register for register in self.all_registers for kind in register.kinds}
        self.described = FIRM_ATTRIBUTES if has_policy else NETWORK_ATTRIBUTES
        self.attributes = {kind: attributes_of(kind, self.described) for kind in self.registers}
        self.places: list[Place] = []
        self.repeatable: set[int] = set()
        """The places where a table may repeat one value on each of a thing's rows for products and periods."""
        self.price_lists: dict[str, Span] = {}
        """By kind of thing: the first statement that takes prices by product from a table."""
        self.empty_joins = 0
        """Rises whenever the `where` of a list leaves no item."""
        self.lost_names: set[str] = set()
        """The names that a failed statement would have declared."""
        self.running: list[Value] = []
        """The functions that are being evaluated, outermost first."""
        self.writes: defaultdict[str, int] = defaultdict(int)
        """By attribute: how often it has been given."""
        self.revision = 0
        """Rises with every statement that may have declared something."""
        self.reads = 0
        """Rises whenever an expression looks at what has been declared."""

    def place(self, span: Span, table: str | None = None) -> int:
        self.places.append(Place(span, table))
        return len(self.places) - 1

    def attribute(self, name: str, register: Register | None = None) -> Attribute:
        """The language's own attribute of this name. Where several kinds have one, that of the register's things."""
        named = [attribute for attribute in self.described if attribute.name == name]
        kinds = set(() if register is None else register.kinds)
        return next((one for one in named if kinds & set(one.kinds)), named[0])

    def revision_of(self, names: Iterable[str]) -> int:
        """A counter that rises whenever one of these attributes is given to anything."""
        self.reads += 1
        return sum(map(self.writes.__getitem__, names))

    def may_lack(self, name: str, kinds: Iterable[str] = NAMED_KINDS) -> bool:
        """Whether an earlier mistake may be why nothing has this name."""
        return name in self.lost_names or not self.problems.missing.isdisjoint(kinds)

    def lose_attributes(self, kind: str) -> None:
        """Marks every attribute of a kind as failed, so that after a mistake none is reported as missing."""
        self.registers[kind].failed.update(self.attributes[kind])

    def thing_named(self, name: str) -> Thing | None:
        for register in (self.sites, self.products, self.orders):
            if (index := register.find(name)) is not None:
                return register.thing(index)
        return None

    def has_namesakes(self, folded: str) -> bool:
        """Whether several declared things have this name but for its case, so that each spelling means its own."""
        declared = (self.sites.names, self.products.names, self.orders.names, self.modes, self.calendar.names)
        return any(names.has_namesakes(folded) for names in declared)

    def find(self, register: Register, value: Value, span: Span, subject: str | None = None) -> int:
        """The site or product that a value is, or names."""
        if isinstance(value, Thing):
            if value.register is not register:
                raise wrong_type(f"a {register.noun}", value, span, subject)
            return value.index
        if not isinstance(value, str | float):
            raise wrong_type(f"a {register.noun}", value, span, subject)
        name = as_name(value, span, subject)
        index = register.find(name)
        if index is None:
            raise self.unknown(register, name, span, subject or "")
        return index

    def site_of_kind(self, kind: str, value: Value, span: Span, subject: str | None = None) -> int:
        site = self.find(self.sites, value, span, subject)
        if self.sites.kind_of(site) != kind:
            raise wrong_type(f"a {kind}", self.sites.thing(site), span, subject)
        return site

    def unknown(self, register: Register, name: str, span: Span, topic: str = "") -> ModelError:
        if self.may_lack(name, register.kinds):
            return already_reported()
        if other := self.thing_named(name):
            return fail("wrong-type", f"{quoted(name)} is a {other.kind}, not a {register.noun}", span)
        help = self.problems.suggest(name, register.names.numbers, span, topic)
        message = f"there is no {register.noun} {quoted(name)}"
        return fail(f"unknown-{register.noun}", message, span, help or "it must be declared before it is used")

    def declare(self, kind: str, name: str, place: int, row: int = 0) -> int:
        """The thing of this kind and name, new or declared before."""
        register, span = self.registers[kind], self.places[place].span
        index = register.find(name)
        if index is not None and register.kind_of(index) == kind:
            return index
        if index is None or register.name(index) != name:
            rival = {self.sites: self.products, self.products: self.sites}.get(register)
            if rival is None or name not in rival.names.numbers:
                limits.NAMES.check(len(register) + 1, span)
                register.names.add(name)
                return register.record(register.kinds.index(kind), place, row)
            register, index = rival, rival.names.numbers[name]
        first = Label(self.places[register.place[index]].span, "first declared here")
        message = f"{quoted(name)} is already a {register.kind_of(index)}, so it cannot be a {kind}"
        self.lost_names.add(name)
        raise fail("declared-twice", message, span, "give each its own name", [first])

    def mode(self, value: Value, span: Span, subject: str | None = None) -> int:
        """The mode of this name, new or used before; -1 for none."""
        if value is None:
            return -1
        name = as_name(value, span, subject)
        mode = self.modes.find(name)
        if mode is None:
            limits.MODES.check(len(self.modes.texts) + 1, span)
            return self.modes.add(name)
        return mode

    def family(self, value: Value, span: Span, subject: str | None = None) -> int:
        """The number of a word that names a family or a product. Which it is shows only when all is declared."""
        name = as_name(value, span, subject)
        known = self.families.find(name)
        return self.families.add(name) if known is None else known

    def impossible_lane(self, origin: int, destination: int, span: Span) -> ModelError | None:
        if origin == destination:
            return fail("bad-lane", f"this lane starts and ends at `{self.sites.name(origin)}`", span)
        if self.sites.kind[destination] == _SUPPLIER:
            message = f"a lane cannot end at {self.sites.describe(destination)}"
            return fail(
                "bad-lane", message, span, "suppliers only send; to take in goods, make it a `pc` or `warehouse`"
            )
        return None

    def attribute_at(self, kind: str, key: str, span: Span) -> Attribute:
        known = self.attributes[kind]
        if key in known:
            return known[key]
        if self.may_lack(key, ["field"]):
            raise already_reported()
        takers = [other for other in self.attributes if key in self.attributes[other] and other != "expansion"]
        model = " in a `policy` model" * self.has_policy
        if takers:
            help = f"it belongs on {listed([article(taker) for taker in takers], 'or')}"
            raise fail("misplaced-attribute", f"`{key}` means nothing on {article(kind)}{model}", span, help)
        if not self.has_policy and key in attributes_of(kind, FIRM_ATTRIBUTES):
            raise fail("misplaced-attribute", f"`{key}` means something only in a model with a `policy` block", span)
        help = self.problems.suggest(key, known, span) or f"to keep data of your own, declare `field {key}` first"
        raise fail("unknown-attribute", f"{article(kind)}{model} has no attribute `{key}`", span, help)


def article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
