"""The kinds of model that a file can describe."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from numpy.typing import NDArray

from ptpl.base.diagnostics import Diagnostic, Span
from ptpl.model.algebra import Algebra
from ptpl.model.baseline import Baseline, Handover
from ptpl.model.firms import Firms, Parties
from ptpl.model.futures import Futures
from ptpl.model.network import Horizon, Network, Sites
from ptpl.model.settings import FIRM_METHODS, FUTURES_METHODS, NETWORK_METHODS, Settings


@dataclass(frozen=True)
class About:
    """A model's metadata: its title, settings, parameters, scenarios, input files and warnings."""

    title: str  # from `model NAME`, else the file's name
    settings: Settings
    params: Mapping[str, object]  # the top-level ones, as they were finally set
    scenarios: Sequence[str]
    inputs: Sequence[Path]  # every file that was read, so that no output overwrites one
    notes: Sequence[Diagnostic]  # warnings and notes from reading it


@dataclass(frozen=True)
class NetworkModel:
    about: About
    network: Network
    algebra: Algebra
    lane_fields: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # by lane and period; only ever shown
    baseline: Baseline | None = None
    handover: Handover | None = None

    methods: ClassVar[Sequence[str]] = NETWORK_METHODS
    exact_method: ClassVar[str] = "mip"  # the one that solves the model's whole program

    @property
    def horizon(self) -> Horizon:
        return self.network.horizon

    @property
    def sites(self) -> Sites:
        return self.network.sites

    def wrong_kind(self, method: str) -> tuple[str, Span | None]:
        """Why a method for another kind of model does not apply, and the line that says so."""
        return "it needs " + ("an `uncertain` param" if method in FUTURES_METHODS else "a `policy` block"), None


@dataclass(frozen=True)
class FuturesModel:
    """A model with `uncertain` params. `in_future` gives the ordinary model of one future, or raises ModelError."""

    about: About
    futures: Futures
    in_future: Callable[[int], NetworkModel]
    is_portable: bool = True  # it can be pickled, and so sent to other processes

    methods: ClassVar[Sequence[str]] = FUTURES_METHODS
    exact_method: ClassVar[str] = "mip"

    @property
    def first(self) -> NetworkModel:
        return self.in_future(0)

    @property
    def horizon(self) -> Horizon:
        return self.first.horizon

    @property
    def sites(self) -> Sites:
        return self.first.sites

    def wrong_kind(self, method: str) -> tuple[str, Span | None]:
        param = self.futures.params[0]
        return f"it plans for one future, and `{param.name}` is uncertain", param.span


@dataclass(frozen=True)
class PolicyModel:
    about: About
    firms: Firms

    methods: ClassVar[Sequence[str]] = FIRM_METHODS
    exact_method: ClassVar[str] = "policy"

    @property
    def horizon(self) -> Horizon:
        return self.firms.horizon

    @property
    def sites(self) -> Parties:
        return self.firms.parties

    def wrong_kind(self, method: str) -> tuple[str, Span | None]:
        return "it plans for one owner, and a `policy` block makes the firms independent", self.firms.span


AnyModel = NetworkModel | FuturesModel | PolicyModel
