"""CSV files, workbooks and rows in memory, read as people really save them.

Each source gives a `Grid` of texts; `layout` finds the table in it; a `TableColumn` says what its texts mean.
"""

from ptpl.tables.clauses import NO_CLAUSES, NO_HEADER, TableClauses
from ptpl.tables.column import CellNumber, CellValue, TableColumn, UnusableCell
from ptpl.tables.memory import table_from_memory
from ptpl.tables.names import fold, snake_case
from ptpl.tables.reader import TableReader
from ptpl.tables.shown import shown_date
from ptpl.tables.table import Table

__all__ = [
    "NO_CLAUSES",
    "NO_HEADER",
    "CellNumber",
    "CellValue",
    "Table",
    "TableClauses",
    "TableColumn",
    "TableReader",
    "UnusableCell",
    "fold",
    "shown_date",
    "snake_case",
    "table_from_memory",
]
