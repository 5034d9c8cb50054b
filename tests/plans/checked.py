"""Checks a plan given as JSON tables, for tests."""

import json

from ptpl.api import check_plan
from ptpl.plans.reading import read_plan
from ptpl.report.rows import result_of
from tests.support import model_from


def flows(text):
    """`S C 10 product=a period=2; ...` as rows."""
    rows = (line.split() for line in text.replace(";", "\n").splitlines() if line.strip())
    return [
        {"origin": origin, "destination": destination, "quantity": float(quantity)}
        | dict(word.split("=") for word in more)
        for origin, destination, quantity, *more in rows
    ]


def check_file(model, path):
    model = model_from(model) if isinstance(model, str) else model
    return result_of(model, check_plan(model, read_plan(path)), {}, 0.0)


def check_tables(folder, model, tables):
    path = folder / "given.json"
    path.write_text(json.dumps(tables))
    return check_file(model, path)


def said(result, severity="error"):
    return [row["message"] for row in result.diagnostics if row["severity"] == severity]


def codes(result):
    return sorted({row["code"] for row in result.diagnostics if row["severity"] == "error"})


def amounts(rows, *keys):
    """Quantities by the values of some columns."""
    return {tuple(row[key] for key in keys) if keys[1:] else row[keys[0]]: row["quantity"] for row in rows}
