"""Reads a model with `uncertain` params again for each of its futures."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from ptpl.base.diagnostics import Diagnostic, ModelError, fail
from ptpl.base.sharing import sharing
from ptpl.elaborate.evaluate.mentions import mentions, walk
from ptpl.model.algebra import Objective
from ptpl.model.futures import Futures
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.syntax import nodes

_READ_AT_ONCE = 32  # the others are read when the model is solved, where that work can be spread


class FutureReader:
    """Gives the model of any future, made of the first future's arrays wherever the two agree.

    `read` evaluates the model in one future. `reopen` reads it from the start, for a copy in another process.
    """

    def __init__(
        self,
        futures: Futures,
        first: NetworkModel,
        read: Callable[[int], NetworkModel],
        reopen: Callable[[], FutureReader],
    ) -> None:
        self.futures = futures
        self._first = first
        self._read = read
        self._reopen = reopen
        self._kept = {0: first}

    def __reduce__(self) -> tuple[object, ...]:
        return self._reopen, ()

    def __call__(self, future: int) -> NetworkModel:
        """Raises ModelError, which names the future."""
        if future in self._kept:
            return self._kept[future]
        try:
            model = self._read(future)
            _require_alike(model, self._first)
        except ModelError as error:
            errors = (found for found in error.diagnostics if found.severity == "error")
            raise ModelError(self.futures.located(found, future) for found in errors) from None
        return sharing(model, self._first)

    def whole_model(self, modules: Iterable[nodes.Module]) -> FuturesModel:
        """The model of all futures. Some are read now, so that most mistakes show at once; all, to find their files."""
        at_once = len(self.futures) if any(map(_may_choose_files, modules)) else _READ_AT_ONCE
        notes = {_topic(note): note for note in self._first.about.notes}
        for future in self.futures.spread(at_once):
            self._kept[future] = model = self(future)
            for note in model.about.notes:
                notes.setdefault(_topic(note), self.futures.located(note, future))
        about = self._first.about
        params = {**about.params, **{param.name: list(param.values) for param in self.futures.params}}
        inputs = list(dict.fromkeys(path for model in self._kept.values() for path in model.about.inputs))
        return FuturesModel(replace(about, params=params, inputs=inputs, notes=[*notes.values()]), self.futures, self)


def _may_choose_files(module: nodes.Module) -> bool:
    """Whether the name of a file is computed, or a file is read only under a condition."""
    return any(
        isinstance(node, nodes.TableFile | nodes.Include)
        and (isinstance(statement, nodes.If | nodes.For) or bool(mentions(node.path)))
        for statement in module.statements
        for node in walk(statement)
    )


def _topic(note: Diagnostic) -> tuple[object, ...]:
    return note.code, note.span, note.help


def _require_alike(model: NetworkModel, first: NetworkModel) -> None:
    """Raises ModelError unless a future has the periods, the products and the kinds of goal that the first has."""
    horizon, products = model.network.horizon, model.network.products
    if horizon.labels != first.network.horizon.labels:
        span = horizon.span or first.network.horizon.span
        raise fail("futures-differ", "the periods are not those of the first future", span, "use the same in all")
    for one, other, lacking in (
        (products, first.network.products, "the first"),
        (first.network.products, products, "this"),
    ):
        for name in sorted(set(one.names) - {None, *other.names}, key=str):
            message = f"the product {name} does not exist in {lacking} future"
            help = "declare it in all futures, and let its demand or its supply differ"
            raise fail("futures-differ", message, one.declared.span(one.names.index(name)), help)
    if [*map(_kind, model.algebra.goals)] != [*map(_kind, first.algebra.goals)]:
        message = "the goals differ from those of the first future in number, in direction or in their options"
        raise fail("futures-differ", message, model.algebra.objective.span, "only a goal's amount may differ")


def _kind(goal: Objective) -> tuple[object, ...]:
    return goal.maximize, goal.within, goal.tail, goal.caution
