"""How a model is to be solved: what its file says, with the caller's options laid over that."""

from dataclasses import dataclass
from typing import Literal

from ptpl.diagnostics import Span

NETWORK_METHODS = ("mip", "rounding", "spo", "identical", "designated", "divisible", "lpr", "periodic")
FIRM_METHODS = ("policy", "simulate", "steady")
METHODS = ("auto", *NETWORK_METHODS, *FIRM_METHODS)
FORMULATIONS = ("incremental", "multiple_choice", "convex_combination", "logarithmic", "disaggregated")

Backend = Literal["auto", "pyomo", "highs"]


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
    method_span: Span | None = None  # the `solve` statement, unless the caller chose the method
    formulation_span: Span | None = None
