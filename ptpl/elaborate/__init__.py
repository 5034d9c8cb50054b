"""Evaluates the syntax tree into a Model.

Expressions compile to closures (`expressions`), statements write what they declare into a `World` (`statements`), and
the World is then resolved column by column (`assemble`). The entry points load on first use, so that `attributes` can
be read without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ptpl.elaborate.entry import Elaboration, Symbol, analyse, elaborate, evaluate

__all__ = ["Elaboration", "Symbol", "analyse", "elaborate", "evaluate"]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("ptpl.elaborate.entry"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
