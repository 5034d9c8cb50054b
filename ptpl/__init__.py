"""PTPL: a declarative language and compiler for production and transportation planning.

>>> import ptpl
>>> result = ptpl.load("model.ptpl", params={"fuel": 0.3}).solve(time_limit=60)
>>> result.status, result.objective, result.flows
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ptpl.base.version import __version__

__all__ = [
    "Diagnostic",
    "Difference",
    "Model",
    "ModelError",
    "Result",
    "__version__",
    "diff",
    "load",
    "loads",
    "read_plan",
]

if TYPE_CHECKING:
    from ptpl.api import Model, diff, load, loads, read_plan
    from ptpl.base.diagnostics import Diagnostic, ModelError
    from ptpl.plans.difference import Difference
    from ptpl.report.result import Result
else:
    # Every command imports this package, so each name is fetched only when it is asked for.
    _HOMES = {
        "Diagnostic": "ptpl.base.diagnostics",
        "Difference": "ptpl.plans.difference",
        "Model": "ptpl.api",
        "ModelError": "ptpl.base.diagnostics",
        "Result": "ptpl.report.result",
        "diff": "ptpl.api",
        "load": "ptpl.api",
        "loads": "ptpl.api",
        "read_plan": "ptpl.api",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ptpl' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
