"""A result's tables as DataFrames, whose columns and types do not depend on which rows there happen to be."""

from collections.abc import Mapping, Sequence
from datetime import date
from importlib import import_module
from typing import Any, NamedTuple

from ptpl.base.diagnostics import OptionError
from ptpl.base.wording import did_you_mean, listed
from ptpl.model.model import NetworkModel
from ptpl.report.dates import dates_of, iso_date
from ptpl.report.grids.grid import periods_of
from ptpl.report.numbers import is_number
from ptpl.report.result import COLUMNS, LABEL_COLUMNS, OF_ALL_FUTURES, Result
from ptpl.report.sheets import (
    FLAG_COLUMNS,
    NAME_COLUMNS,
    Sheet,
    report_sheet_names,
    sheets_of,
    with_index_parts,
)

_WHOLE_COLUMNS = ("future", "step", "line", "column")
_PANDAS_TYPES = {str: "str", float: "float64", int: "Int64", bool: "boolean", date: "datetime64[s]", object: "object"}


class _TypedColumn(NamedTuple):
    type: type
    values: list[Any]


def result_frame(result: Result, table: str, library: str) -> Any:
    model, columns = result._model, dict[str, Sequence[str]](COLUMNS)
    if isinstance(model, NetworkModel):
        columns["flows"] = list(dict.fromkeys([*COLUMNS["flows"], *model.lane_fields]))
    if hasattr(result, "futures"):
        columns = {name: own if name in OF_ALL_FUTURES else ["future", *own] for name, own in columns.items()}
        columns["committed"] = ("site", *COLUMNS["flows"])
    columns |= dict.fromkeys(("costs", "reports", "charges"), ("name", "value"))
    document = result.to_dict()
    if document.get(table) == []:
        columns.setdefault(table, ())
    if table in COLUMNS and table in document:
        document = {table: document[table]}  # which spares the work on all the others
    elif table not in COLUMNS:
        table = report_sheet_names(document.get("report_tables", ())).get(table, table)
    return frame_of(find_sheet(table, sheets_of(document), columns), library, periods_of(result, model))


def find_sheet(table: str, sheets: Sequence[Sheet], columns: Mapping[str, Sequence[str]]) -> Sheet:
    """The sheet of this name. `columns` are those of the tables that may have no rows."""
    found = next((sheet for sheet in sheets if sheet.name == table), None)
    if found and (found.rows or table not in columns):
        return found
    if table in columns:
        return Sheet(table, columns[table], [])
    known = list(dict.fromkeys([*(sheet.name for sheet in sheets), *columns]))
    advice = did_you_mean(table, known) or f"there are {listed(known, most=40)}"
    raise OptionError(f"there is no table {table!r}; {advice}")


def frame_of(sheet: Sheet, library: str, periods: Sequence[Any] = ()) -> Any:
    if library not in ("pandas", "polars"):
        raise OptionError(f"the library is `pandas` or `polars`, not {library!r}")
    try:
        module = import_module(library)
    except ImportError:
        raise ImportError(f"this needs {library}, which is not installed; run `pip install {library}`") from None
    sheet = with_index_parts(sheet)
    typed = {name: _typed(name, [row[at] for row in sheet.rows], periods) for at, name in enumerate(sheet.columns)}
    return (_pandas if library == "pandas" else _polars)(module, typed)


def _typed(name: str, values: list[Any], periods: Sequence[Any]) -> _TypedColumn:
    given = [value for value in values if value is not None]
    is_label = name in LABEL_COLUMNS
    sample = [*given, *periods] if is_label else given
    if not sample:
        return _TypedColumn(_usual_type(name), values)
    if all(isinstance(value, str) for value in sample):
        dates = dates_of(periods) | {text: iso_date(text) for text in set(sample) if is_label and iso_date(text)}
        if name not in NAME_COLUMNS and all(value in dates for value in sample):
            return _TypedColumn(date, [dates.get(value) for value in values])
        return _TypedColumn(str, values)
    if all(map(is_number, sample)):
        counts = is_label or name in _WHOLE_COLUMNS or name.startswith("index_")
        return _TypedColumn(int if counts and all(isinstance(value, int) for value in sample) else float, values)
    return _TypedColumn(bool if all(isinstance(value, bool) for value in sample) else object, values)


def _usual_type(name: str) -> type:
    if name in (*NAME_COLUMNS, *LABEL_COLUMNS, "index"):
        return str
    return bool if name in FLAG_COLUMNS else int if name in _WHOLE_COLUMNS else float


def _pandas(pandas: Any, columns: Mapping[str, _TypedColumn]) -> Any:
    # Before pandas 3, `str` would turn a blank into the text "None".
    types = _PANDAS_TYPES | ({str: "string"} if int(pandas.__version__.split(".")[0]) < 3 else {})
    return pandas.DataFrame(
        {name: pandas.Series(values, dtype=types[kind]) for name, (kind, values) in columns.items()}
    )


def _polars(polars: Any, columns: Mapping[str, _TypedColumn]) -> Any:
    """A column of mixed types becomes text."""
    types = {float: polars.Float64, int: polars.Int64, bool: polars.Boolean, date: polars.Date}
    series = []
    for name, (kind, values) in columns.items():
        cells = [None if value is None else str(value) for value in values] if kind is object else values
        series.append(polars.Series(name, cells, dtype=types.get(kind, polars.String), strict=False))
    return polars.DataFrame(series)
