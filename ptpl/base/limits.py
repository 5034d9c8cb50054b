"""Every limit on a model's size. Each sits well above real use, so that passing one means a mistake."""

from typing import NamedTuple

from ptpl.base.diagnostics import ModelError, Span, fail


class Limit(NamedTuple):
    most: int
    counted: str

    def exceeded(self, span: Span | None, help: str | None = None) -> ModelError:
        return fail("limit", f"this passes the limit of {self.most:,} {self.counted}", span, help)

    def check(self, amount: float, span: Span | None, help: str | None = None) -> None:
        if amount > self.most:
            raise self.exceeded(span, help)


MODEL_BYTES = Limit(20_000_000, "bytes in a model file")
TABLE_BYTES = Limit(500_000_000, "bytes in a table file")
UNPACKED_BYTES = Limit(500_000_000, "bytes in an unpacked workbook")
PACKING = Limit(100, "unpacked bytes for each byte of a large workbook")
TABLE_CELLS = Limit(50_000_000, "cells in a table")
TABLE_COLUMNS = Limit(16_384, "columns in a table")
NESTING = Limit(60, "levels of nesting")
STEPS = Limit(300_000_000, "evaluation steps")
CALL_DEPTH = Limit(100, "functions that call one another")
NESTED_CALLS = Limit(200_000, "deeply nested calls within one call of a function")
NAMES = Limit(4_000_000, "sites, products or orders")
MODES = Limit(500_000, "modes")
ORDERS = Limit(10_000_000, "demands, counting one for each customer, product and period")
MODEL_CELLS = Limit(20_000_000, "values of one attribute, over all things, products and periods")
HANDLING_CELLS = Limit(500_000_000, "pairs of a product and a distinct list of handled products")
TEXT_LENGTH = Limit(100_000, "characters in a text")
LIST_LENGTH = Limit(10_000_000, "items in a list")
PERIODS = Limit(10_000, "periods")
CENTERS = Limit(1_000, "centers")
TARIFF_PIECES = Limit(10_000, "pieces in a tariff")
MEASURE_TOTALS = Limit(64, "sums that one measure takes the greatest of")
CHANGEOVERS = Limit(2_000_000, "changeovers, counting one for each site")
PROGRAM_COLUMNS = Limit(10_000_000, "variables in the program")
FIRM_PERIODS = Limit(10_000_000, "sites and lanes times periods in a policy model")
LOOPED_FIRMS = Limit(5_000, "firms on loops in a steady state")
FUTURES = Limit(100_000, "futures")
SWEEP_RUNS = Limit(100_000, "runs in a sweep")
