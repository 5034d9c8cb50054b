"""What a solve gives: the fields of `ptpl solve --json`, as attributes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import TYPE_CHECKING, Any

from ptpl.base.diagnostics import Diagnostic

if TYPE_CHECKING:
    from ptpl.model.model import AnyModel
    from ptpl.model.plan import Plan
    from ptpl.report.notebook import ShownPage

Row = dict[str, Any]

_AMOUNT = ("product", "period", "quantity")
ASSET_COLUMNS = ("site", "origin", "destination", "mode")

# The columns that each table always has. On a clock, `flows` and `deliveries` have more; with measures, `loads` has.
COLUMNS = {
    "flows": ("origin", "destination", "mode", *_AMOUNT),
    "made": ("site", "mode", *_AMOUNT),
    "stock": ("site", *_AMOUNT),
    "disposed": ("site", *_AMOUNT),
    "times": ("site", "start", "leave"),
    "deliveries": ("order", "customer", *_AMOUNT, "origin", "mode", "shipped"),
    "missed": ("order", "customer", *_AMOUNT),
    "loads": (*ASSET_COLUMNS, "product", "period", "load", "setups", "capacity", "cost", "tier"),
    "opened": (*ASSET_COLUMNS, "kind", "decided"),
    "vars": ("name", "index", "value"),
    "expired": ("site", *_AMOUNT),
    "ages": ("of", *ASSET_COLUMNS, "product", "period", "expires", "left", "quantity"),
    "shortfalls": ("site", *_AMOUNT),
    "changeovers": ("site", "period", "step", "from", "to", "setup", "cost"),
    "paths": ("order", "origin", "destination", "mode", *_AMOUNT, "arrives"),
    "periods": ("period",),
    "carried": ("of", "order", "site", "product", "period", "left", "quantity"),
    "committed": (*ASSET_COLUMNS, *_AMOUNT),
    "goals": ("goal", "value", "best", "bound", "within"),
    "timeline": ("thing", "expansion", "opens", "closes"),
    "costs_by_period": ("period", "kind", "paid", "discounted"),
    "sites": ("site", "kind", "lat", "lon", "x", "y"),
    "diagnostics": ("severity", "code", "message", "file", "line", "column", "help"),
}
# With futures, these tables are given once, and the rows of the others gain `future`.
OF_ALL_FUTURES = ("opened", "timeline", "committed", "sites", "periods", "costs_by_period", "goals", "diagnostics")
LABEL_COLUMNS = (
    "period",
    "shipped",
    "arrives",
    "expires",
    "opens",
    "closes",
)  # a number there is a name: 2027, not 2,027


@dataclass(kw_only=True, repr=False)
class Result:
    """A plan with its status and costs. Each table is a list of dicts, and `frame` gives it as a DataFrame.

    Some methods add fields of their own, such as `cycle` or `capital`; those are attributes too.
    """

    format: int = 1
    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    method: str | None = None
    formulation: str | None = None
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(("read", "build", "solve", "total"), 0))
    costs: dict[str, float] = field(default_factory=dict)
    revenue: float | None = None
    flows: list[Row] = field(default_factory=list)
    made: list[Row] = field(default_factory=list)
    stock: list[Row] = field(default_factory=list)
    disposed: list[Row] = field(default_factory=list)
    times: list[Row] = field(default_factory=list)
    deliveries: list[Row] = field(default_factory=list)
    missed: list[Row] = field(default_factory=list)
    loads: list[Row] = field(default_factory=list)
    opened: list[Row] = field(default_factory=list)
    vars: list[Row] = field(default_factory=list)
    reports: dict[str, Any] = field(default_factory=dict)
    diagnostics: list[Row] = field(default_factory=list)
    _details: dict[str, Any] = field(default_factory=dict)
    _model: AnyModel | None = field(default=None, compare=False)
    _plans: Sequence[Plan] = field(default=(), compare=False)  # one, or one for each future

    def to_dict(self) -> dict[str, Any]:
        """Every field by its name, as `--json` prints them."""
        return {name: getattr(self, name) for name in STANDARD_FIELDS} | self._details

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a `.json`, `.xlsx` or `.html` file, or a folder of CSV files, as `-o` does.

        Raises ValueError if the target cannot be written, or is one of the model's inputs.
        """
        from ptpl.report.outputs import save

        save(self, self._model, path)

    def frame(self, table: str, library: str = "pandas") -> Any:
        """A table as a DataFrame of `pandas` or `polars`, which has its columns and types even without rows."""
        from ptpl.report.frames import result_frame

        return result_frame(self, table, library)

    def report(self, height: int = 900) -> ShownPage:
        """The HTML report, for a notebook to show in a frame of so many pixels."""
        from ptpl.report.html import report
        from ptpl.report.notebook import ShownPage

        return ShownPage(report(self, self._model).to_bytes().decode(), height)

    def _repr_html_(self) -> str:
        from ptpl.report.notebook import summary_html

        return summary_html(self)

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["_details"][name]
        except KeyError:
            raise AttributeError(f"this result has no field {name!r}") from None

    def __getstate__(self) -> dict[str, Any]:
        """The model can be far larger than its result, so a copy goes without it."""
        return self.__dict__ | {"_model": None, "_plans": ()}

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, objective={self.objective!r}, method={self.method!r})"


STANDARD_FIELDS = tuple(found.name for found in fields(Result) if not found.name.startswith("_"))


def diagnostic_row(diagnostic: Diagnostic) -> Row:
    span = diagnostic.span
    place = (span.source.name, span.line, span.column) if span else (None, None, None)
    values = (diagnostic.severity, diagnostic.code, diagnostic.message, *place, diagnostic.help)
    return dict(zip(COLUMNS["diagnostics"], values, strict=True))
