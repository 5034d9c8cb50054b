"""How a model is to be solved: what its file says, with the caller's options laid over that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, get_args

from ptpl.base.diagnostics import OptionError, Span
from ptpl.base.wording import did_you_mean, listed

NETWORK_METHODS = ("mip", "rounding", "location", "spo", "identical", "designated", "divisible", "lpr", "periodic")
FIRM_METHODS = ("policy", "simulate", "steady")
FUTURES_METHODS = ("mip", "benders")
METHODS = ("auto", *NETWORK_METHODS, "benders", *FIRM_METHODS)
FORMULATIONS = ("incremental", "multiple_choice", "convex_combination", "logarithmic", "disaggregated")

Backend = Literal["auto", "pyomo", "highs"]
_FORMULATING_METHODS = ("auto", "mip")
_METHODS_OF_ANOTHER_PROBLEM = ("periodic", *FIRM_METHODS)  # `mip` in their place would answer a different question


@dataclass(frozen=True)
class CycleOptions:
    """The options of `solve with periodic`; `every_period` is split into constraint names and assets."""

    max_cycle: int = 30
    every_period_rules: frozenset[str] = frozenset()
    every_period_assets: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    formulation: str | None = None
    relax: bool = False
    cuts: bool = False
    gap: float = 1e-4
    time_limit: float | None = None
    threads: int | None = None
    solver: str = "highs"
    backend: Backend = "auto"
    cycle: CycleOptions = CycleOptions()
    cluster: str | None = None  # the address of a Dask scheduler, to spread futures over
    method_span: Span | None = None  # the `solve` statement, unless the caller chose the method
    formulation_span: Span | None = None


@dataclass(frozen=True)
class Overrides:
    """The caller's options, which override the settings in the model's file.

    None leaves a setting as the file has it. Raises OptionError for a value that no model could accept.
    """

    method: str | None = None
    formulate: str | None = None
    relax: str | None = None
    cuts: bool | None = None
    gap: float | None = None
    time_limit: float | None = None
    threads: int | None = None
    solver: str | None = None
    backend: str | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        _require_choice("method", self.method, METHODS)
        _require_choice("formulation", self.formulate, FORMULATIONS)
        _require_choice("formulation", self.relax, FORMULATIONS)
        _require_choice("back end", self.backend, get_args(Backend))
        require_number(self.gap, Real, 0, 1, "the gap is a share from 0 to 1, such as 0.01 for 1%")
        require_number(self.time_limit, Real, 0, math.inf, "the time limit is a number of seconds, 0 or more")
        require_number(self.threads, Integral, 1, 1024, "the count of threads is a whole number from 1 to 1,024")
        if self.cluster is not None and not (isinstance(self.cluster, str) and self.cluster.strip()):
            raise OptionError("`--cluster` needs an address; give the one that `dask scheduler` prints")
        if self.formulate and self.relax:
            raise OptionError("`formulate` asks for a plan and `relax` for a bound: give only one of them")

    def applied_to(self, settings: Settings) -> Settings:
        if self.method and self.method != settings.method:
            settings = _with_method(settings, self.method)
        if self.formulate or self.relax or self.cuts:
            settings = self._with_formulating_method(settings)
        if formulation := self.formulate or self.relax:
            settings = _with_formulation(settings, formulation, relax=bool(self.relax))
        plain = ("cuts", "gap", "time_limit", "threads", "solver", "backend", "cluster")
        return replace(settings, **{name: value for name in plain if (value := getattr(self, name)) is not None})

    def _with_formulating_method(self, settings: Settings) -> Settings:
        if settings.method in _FORMULATING_METHODS:
            return settings
        if self.method or settings.method in _METHODS_OF_ANOTHER_PROBLEM:
            raise OptionError(f"`formulate`, `relax` and `cuts` are options of `mip`, not of `{settings.method}`")
        return _with_method(settings, "mip")


def _with_method(settings: Settings, method: str) -> Settings:
    settings = replace(settings, method=method, method_span=None, cycle=CycleOptions())
    return settings if method in _FORMULATING_METHODS else _with_formulation(settings, None, relax=False)


def _with_formulation(settings: Settings, formulation: str | None, *, relax: bool) -> Settings:
    return replace(settings, formulation=formulation, relax=relax, cuts=False, formulation_span=None)


def _require_choice(noun: str, value: str | None, known: Sequence[str]) -> None:
    if value is not None and value not in known:
        advice = did_you_mean(str(value), known) or f"choose {listed(known, 'or', most=len(known))}"
        raise OptionError(f"there is no {noun} `{value}`; {advice}")


def require_number(value: Any, kind: type, least: float, most: float, rule: str) -> None:
    is_number = isinstance(value, kind) and not isinstance(value, bool)
    if value is not None and not (is_number and least <= value <= most):
        raise OptionError(f"{rule}, not {value!r}")
