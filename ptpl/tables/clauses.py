"""What a model says about a table after its file's name."""

from typing import NamedTuple

NO_HEADER = 0


class TableClauses(NamedTuple):
    """`range` is cells such as `B6:C8`, or a name for them. `header` is a row's number, or NO_HEADER."""

    sheet: str | None = None
    range: str | None = None
    header: int | None = None
    decimal: str | None = None


NO_CLAUSES = TableClauses()
