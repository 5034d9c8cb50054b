"""The expansions declared so far. Each stands in the block of a site or lane, or of a `default`."""

from collections import defaultdict
from typing import NamedTuple

from ptpl.elaborate.world.registers import Register, Words


class Owner(NamedTuple):
    """Whose an expansion is, and its name among the register's `words`."""

    register: Register
    thing: int  # for a `default`, the number of its kind
    is_default: bool
    word: int


class ExpansionRegister(Register):
    def __init__(self) -> None:
        super().__init__("expansion", ("expansion",))
        self.words = Words()
        self.owners: list[Owner] = []
        self._numbers: dict[Owner, int] = {}
        self.blanks: defaultdict[int, set[str]] = defaultdict(set)
        """By expansion: the attributes that came to `none`, as a blank cell does."""

    def declare(self, register: Register, index: int, is_default: bool, name: str, place: int, row: int) -> int:
        """The expansion of this owner and name, new or declared before."""
        word = self.words.find(name)
        owner = Owner(register, index, is_default, self.words.add(name) if word is None else word)
        if owner not in self._numbers:
            self._numbers[owner] = self.record(0, place, row)
            self.owners.append(owner)
        return self._numbers[owner]

    def name(self, index: int) -> str | None:
        return self.words.texts[self.owners[index].word]

    def describe(self, index: int) -> str:
        register, thing, is_default, _ = self.owners[index]
        whose = f"`default {register.kinds[thing]}`" if is_default else register.describe(thing)
        return f"the expansion `{self.name(index)}` of {whose}"
