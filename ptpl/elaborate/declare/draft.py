"""The state of one evaluation of a model, from its first statement until the model is built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ptpl.base.diagnostics import Span
from ptpl.elaborate.declare.algebra import Formulas
from ptpl.elaborate.declare.changeovers import DeclaredChangeovers
from ptpl.elaborate.declare.inputs import Inputs
from ptpl.elaborate.declare.overrides import ParamOverrides
from ptpl.elaborate.declare.recipes import Recipes
from ptpl.elaborate.declare.solving import Solving
from ptpl.elaborate.declare.uncertain import Uncertainties
from ptpl.elaborate.declare.unit_columns import GivenWay, UnitColumns
from ptpl.elaborate.evaluate.blocks import BlockOptions, given_twice
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.expressions import ExpressionCompiler
from ptpl.elaborate.evaluate.loops import Join
from ptpl.elaborate.evaluate.namespace import ModuleValue, Namespace
from ptpl.elaborate.world.sheets import TableValue
from ptpl.elaborate.world.world import World
from ptpl.model.network import Service
from ptpl.syntax import nodes
from ptpl.tables import Table


@dataclass(frozen=True)
class Foresight:
    """What must be known before the first statement, though it may be written anywhere."""

    has_policy: bool = False
    scenario: Mapping[str, nodes.Pair] | None = None
    given_way: GivenWay = field(default_factory=GivenWay)


class StartAgain(Exception):
    """Restarts evaluation, which has met something that it should have foreseen, such as a `policy` block."""

    def __init__(self, foresight: Foresight) -> None:
        super().__init__(foresight)
        self.foresight = foresight


class Draft:
    """All that the statements have built so far: the world, the params, the recipes, the formulas and the settings."""

    def __init__(
        self,
        inputs: Inputs,
        foresight: Foresight,
        params: Mapping[str, object],
        texts: Mapping[str, str],
        scenario: str | None,
    ) -> None:
        self.inputs, self.foresight = inputs, foresight
        self.world = world = World(foresight.has_policy)
        self.compiler = ExpressionCompiler(world, Namespace(world))
        self.overrides = ParamOverrides(params, texts, scenario, self.compiler)
        self.overrides.chosen = foresight.scenario
        self.uncertainties = Uncertainties()
        self.unit_columns = UnitColumns(world, foresight.given_way)
        self.recipes = Recipes(world)
        self.changeovers = DeclaredChangeovers(world)
        self.formulas = Formulas(world)
        self.solving = Solving(world)
        self.title: tuple[int, str] | None = None  # with its depth among the includes
        self.service: Service | None = None
        self.policy: tuple[BlockOptions, Span] | None = None
        self.modules: dict[Path, ModuleValue] = {}
        self.files_run: list[nodes.Module] = []
        self.sheets: dict[Table, TableValue] = {}
        self.declaring_sheets: dict[TableValue, nodes.RowDeclarations] = {}
        self._singles: dict[str, Span] = {}

    def only_once(self, what: str, span: Span) -> None:
        if what in self._singles:
            raise given_twice(what, span, self._singles[what])
        self._singles[what] = span


@dataclass(frozen=True)
class Frame:
    """The context in which a statement is compiled: its file and the loops around it.

    `files` are those being read, outermost first, and `loop_names` are the loops' variables.
    """

    draft: Draft
    compiler: Compiler
    folder: Path
    files: Mapping[str, str] = field(default_factory=dict)  # from identity to name
    loop_names: tuple[str, ...] = ()
    loop: Join | None = None  # the one in whose every pass the statement runs

    @property
    def ranges(self) -> Mapping[str, int]:
        """The loop variables that are sure to run through a range `a..b`, each with the length of its range."""
        return self.loop.ranges if self.loop else {}

    @property
    def world(self) -> World:
        return self.draft.world

    @property
    def is_module(self) -> bool:
        return self.compiler is not self.draft.compiler
