"""The two kinds of model that a file can describe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ptpl.diagnostics import Diagnostic
from ptpl.model.algebra import Algebra
from ptpl.model.firms import Firms
from ptpl.model.network import Network
from ptpl.model.settings import Settings


@dataclass(frozen=True)
class About:
    """What every model has besides its mathematics."""

    title: str  # from `model NAME`, else the file's name
    settings: Settings
    params: Mapping[str, object]  # the top-level ones, as they were finally set
    scenarios: Sequence[str]
    inputs: Sequence[Path]  # every file that was read, so that no output overwrites one
    notes: Sequence[Diagnostic]  # warnings and notes from reading it


@dataclass(frozen=True)
class Model:
    about: About
    network: Network
    algebra: Algebra


@dataclass(frozen=True)
class PolicyModel:
    about: About
    firms: Firms


AnyModel = Model | PolicyModel
